"""The one path from a table to a result, which every command takes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from aoi import NoFiniteAgeError, constant_ages, pairwise_check, schedule_age
from aoi.regret import period_age
from codebook import Codebook, NamedTable
from phy import Link
from phy.channels import BITS_PER_SYMBOL
from workflows.deciding import _advice
from workflows.deciding._choose import Choice, choose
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


def _recommend(table: Codebook, goal: Goal, choice: Choice) -> Recommendation:
    best, blocks, constant = choice.optimum, choice.period, choice.constant
    ages, labels, limit = constant_ages(table, goal.metric), table.modulation, None
    age = best.age
    if choice.cautious:
        age = float(period_age(goal.metric, table.n, table.epsilon, blocks))
    if goal.max_period or goal.codebook_size:
        limit = Limit(
            max_period=goal.max_period,
            codebook_size=goal.codebook_size,
            unlimited_age=best.unlimited_age,
            cost=max(0.0, best.age / best.unlimited_age - 1),
        )
    return Recommendation(
        schedule=table.n[blocks].tolist(),
        age=age,
        age_low=_finite(choice.ages[0]),
        age_high=_finite(choice.ages[1]),
        age_seconds=_seconds(age, goal),
        lower_bound=best.lower_bound,
        gap=age / best.lower_bound - 1,
        regret_bound=_finite(choice.regret),
        best_constant=Constant(
            n=int(table.n[constant]),
            age=float(ages[constant]),
            modulation=None if labels is None else str(labels[constant]),
        ),
        gain=1 - age / float(ages[constant]),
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
    table, warnings = source.table, list(source.warnings)
    try:
        choice = choose(measured, goal)
    except NoFiniteAgeError:
        best, advice = None, _advice.no_finite_age(table, goal, search)
    else:
        best = _recommend(table, goal, choice)
        advice = _advice.advice(best, goal, measured)
        warnings += _advice.doubts(measured, goal, best, choice)
        warnings += _advice.code_doubts(table, goal, best)
    if search is not None and search.stopped == "max_frames":
        warnings.append(_advice.unfinished(search))
    return Result(
        **dict(describe(measured, goal)),
        pairwise_check=pairwise_check(table, goal.metric),
        recommendation=best,
        search=search,
        evaluation=None if schedule is None else _evaluate(table, goal, schedule, best),
        warnings=warnings,
        advice=advice,
    )
