"""The one path from a table to a result, which every command takes."""

import math
from collections.abc import Sequence

from aoi import NoFiniteAgeError, constant_ages, optimal_schedule, pairwise_check, schedule_age
from aoi.regret import limits, regret_bound
from codebook import Codebook
from phy import Code, blocklengths
from workflows.deciding import _advice
from workflows.results._documents import (
    CodeParameters,
    Constant,
    Entry,
    Evaluation,
    Limit,
    Measurement,
    Recommendation,
    Result,
    optimal_age,
)
from workflows.results._phrases import percent
from workflows.running._measure import Measured
from workflows.settings._conditions import Goal


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _seconds(age: float, goal: Goal) -> float | None:
    return _finite(age / goal.bit_rate) if goal.bit_rate and goal.alpha is None else None


def describe(measured: Measured, goal: Goal) -> Measurement:
    source = measured.source
    table = source.table
    columns = [table.n, table.epsilon]
    if table.frames is not None and table.errors is not None:
        columns += [table.frames, table.errors, *table.intervals(goal.confidence)]
        columns += table.intervals(goal.confidence, joint=True)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return Measurement(
        name=source.name,
        k=source.k,
        p=source.p,
        es_n0_db=source.es_n0_db,
        alpha=goal.alpha,
        confidence=goal.confidence,
        simulation=measured.simulation,
        searched=table.searched,
        table=[Entry(**dict(zip(Entry.model_fields, row, strict=False))) for row in rows],
    )


def _parameters(code: Code) -> CodeParameters:
    return CodeParameters(
        k=code.k,
        n=code.n,
        rate=code.k / code.n,
        base_graph=code.base_graph,
        lifting_size=code.lifting_size,
        filler_bits=code.filler_bits,
        repeated_bits=max(0, code.n - code.buffer_bits),
    )


def _recommend(
    table: Codebook, goal: Goal, floor: Codebook | None, k: int | None
) -> Recommendation:
    metric = goal.metric
    best = optimal_schedule(
        table, metric, max_period=goal.max_period, codebook_size=goal.codebook_size
    )
    ages = constant_ages(table, metric)
    regret = limit = None
    if table.frames is not None:
        regret = _finite(
            regret_bound(*limits(table, goal.confidence, floor), metric, best.schedule)
        )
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
        best_constant=Constant(n=int(table.n[ages.argmin()]), age=float(ages.min())),
        gain=1 - best.age / float(ages.min()),
        limit=limit,
        codes=None if k is None else [_parameters(Code(k, n)) for n in sorted(set(best.schedule))],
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
    source, simulation, search = measured.source, measured.simulation, measured.search
    floor = measured.sampler.floor if measured.sampler else None  # all that a search had on offer
    table, counted = source.table, source.table.frames is not None
    warnings = []
    try:
        # A user's table may be of any code, so only our own get 5G parameters.
        best = _recommend(table, goal, floor, source.k if simulation else None)
    except NoFiniteAgeError:
        best = None
        advice = _advice.no_finite_age(table, goal, search)
    if best is not None:
        every_n = bool(source.k and floor and len(floor) == len(blocklengths(source.k)))
        advice = _advice.advice(best, goal.confidence, counted=counted, every_n=every_n)
        warnings += _advice.doubts(table, floor or table, goal, best)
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
