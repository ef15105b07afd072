"""The one path from a table to a result, which every command takes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from aoi import NoFiniteAgeError, constant_ages, optimal_schedule, pairwise_check, schedule_age
from aoi.regret import limits, regret_bound
from codebook import Codebook, NamedTable
from phy import Link
from phy.channels import BITS_PER_SYMBOL
from workflows.deciding import _advice
from workflows.results._documents import (
    CodeParameters,
    Constant,
    Entry,
    Evaluation,
    Limit,
    Measurement,
    OnChannel,
    Recommendation,
    Result,
    optimal_age,
)
from workflows.results._phrases import percent
from workflows.running._measure import Measured
from workflows.settings._conditions import Condition, Goal


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _seconds(age: float, goal: Goal) -> float | None:
    return _finite(age / goal.bit_rate) if goal.bit_rate and goal.alpha is None else None


def _coded_bits(source: NamedTable, n: int, modulation: str | None) -> int | None:
    bits = 1 if source.p is not None else BITS_PER_SYMBOL.get(modulation or "")
    return bits and n * bits


def describe(measured: Measured, goal: Goal) -> Measurement:
    source, table = measured.source, measured.source.table
    columns: dict[str, Any] = {
        name: getattr(table, name) for name in ("n", "epsilon", "frames", "errors", "modulation")
    }
    if table.frames is not None:
        columns["epsilon_low"], columns["epsilon_high"] = table.intervals(goal.confidence)
        columns["joint_low"], columns["joint_high"] = table.intervals(goal.confidence, joint=True)
    known = {name: values.tolist() for name, values in columns.items() if values is not None}
    known |= {"origin": source.origins} if source.origins else {}
    rows = (dict(zip(known, row, strict=True)) for row in zip(*known.values(), strict=True))
    return Measurement(
        **{name: getattr(source, name) for name in ("name", "k", *OnChannel.model_fields)},
        alpha=goal.alpha,
        confidence=goal.confidence,
        simulation=measured.simulation,
        searched=table.searched,
        table=[
            Entry(**row, coded_bits=_coded_bits(source, row["n"], row.get("modulation")))
            for row in rows
        ],
    )


def _parameters(link: Link) -> CodeParameters:
    code = link.code
    return CodeParameters(
        k=link.k,
        n=link.n,
        rate=code.k / code.n,
        base_graph=code.base_graph,
        lifting_size=code.lifting_size,
        filler_bits=code.filler_bits,
        repeated_bits=max(0, code.n - code.buffer_bits),
        modulation=getattr(link.channel, "modulation", None),
        coded_bits=code.n,
    )


def _recommend(table: Codebook, goal: Goal, floor: Codebook | None) -> Recommendation:
    metric = goal.metric
    best = optimal_schedule(
        table, metric, max_period=goal.max_period, codebook_size=goal.codebook_size
    )
    ages, rows = constant_ages(table, metric), table.best_rows()
    blocks = rows[np.searchsorted(table.n[rows], best.schedule)]
    constant, labels = rows[ages[rows].argmin()], table.modulation
    regret = limit = None
    if table.frames is not None:
        low, high = limits(table, goal.confidence, floor)
        regret = _finite(regret_bound(low, high.select(rows), metric, best.schedule))
    if goal.max_period or goal.codebook_size:
        limit = Limit(
            max_period=goal.max_period,
            codebook_size=goal.codebook_size,
            unlimited_age=best.unlimited_age,
            cost=max(0.0, best.age / best.unlimited_age - 1),
        )
    return Recommendation(
        schedule=list(best.schedule),
        age=best.age,
        age_seconds=_seconds(best.age, goal),
        lower_bound=best.lower_bound,
        gap=best.gap,
        regret_bound=regret,
        best_constant=Constant(
            n=int(table.n[constant]),
            age=float(ages[constant]),
            modulation=None if labels is None else str(labels[constant]),
        ),
        gain=1 - best.age / float(ages.min()),
        limit=limit,
        # A user's table may be of any code, so only our own get 5G parameters.
        codes=[*map(_parameters, goal.links(table.select(np.unique(blocks))))]
        if isinstance(goal, Condition)
        else None,
        modulations=None if labels is None else labels[blocks].tolist(),
        certificate=best.certificate,
    )


def _evaluate(
    table: Codebook, goal: Goal, schedule: Sequence[int], best: Recommendation | None
) -> Evaluation:
    age = schedule_age(table, goal.metric, schedule)
    excess = None
    if best is not None:
        excess = _finite(max(0.0, age / optimal_age(best) - 1))
    return Evaluation(
        schedule=list(schedule), age=_finite(age), age_seconds=_seconds(age, goal), excess=excess
    )


def decide(measured: Measured, goal: Goal, schedule: Sequence[int] | None = None) -> Result:
    """`schedule` is the user's own, to evaluate."""
    source, search = measured.source, measured.search
    floor = measured.sampler.floor if measured.sampler else None  # all that a search had on offer
    table = source.table
    warnings = list(source.warnings)
    try:
        best = _recommend(table, goal, floor)
    except NoFiniteAgeError:
        best = None
        advice = _advice.no_finite_age(table, goal, search)
    if best is not None:
        advice = _advice.advice(best, goal, measured)
        warnings += _advice.doubts(table, floor or table, goal, best)
        warnings += _advice.code_doubts(table, goal, best)
    if search is not None and search.stopped == "max_frames":
        warnings.append(
            f"The search spent its {search.max_frames:,} frames before the regret bound reached "
            f"{percent(search.tolerance)}. Raise --max-frames to go on from here."
        )
    return Result(
        **dict(describe(measured, goal)),
        pairwise_check=pairwise_check(table, goal.metric),
        recommendation=best,
        search=search,
        evaluation=None if schedule is None else _evaluate(table, goal, schedule, best),
        warnings=warnings,
        advice=advice,
    )
