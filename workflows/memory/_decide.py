"""From curves and a history to a result."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from aoi import NoFiniteAgeError, PairwiseCheck
from aoi.objectives import LeastAge, Objective
from codebook import Codebook, NamedTable
from codebook.curves import SIDES, Curve
from phy.arrays import Floats
from workflows.deciding import Decided, action_of, codes_of, describe, finite, range_doubts
from workflows.goals import Goal
from workflows.memory import _doubts
from workflows.memory._planner import Planner
from workflows.memory._statement import Period, Statement
from workflows.memory._stretch import stretch_of
from workflows.results import (
    Constant,
    CurvePoints,
    Entry,
    Evaluation,
    IndependentFades,
    Limit,
    Memory,
    Recommendation,
    Result,
    Simulation,
    block_text,
    percent,
    schedule_text,
)
from workflows.running import Measured, in_threads
from workflows.settings import Offer, Varying

_NO_CHECK = PairwiseCheck(None, None, None, None, (), None, {})  # It needs independent errors.
# A trace is what it is, so only one fade that outweighs all others refuses it.
_TRACE_LENIENCE = 10


@dataclass(frozen=True)
class OnHistory(Measured):
    """The table has each row's mean ε, and the planner has what that does not tell."""

    planner: Planner = field(kw_only=True)
    ages: Floats = field(kw_only=True)

    def constant_values(self, objective: Objective, z: float) -> Floats:
        return self.planner.constants

    def constant_ages(self, objective: Objective) -> Floats:
        return self.ages


@dataclass(frozen=True)
class Case:
    """A channel, a goal, and the curves' origin. A user's have no offer and no simulation."""

    name: str
    k: int | None
    channel: Varying
    goal: Goal
    tolerance: float
    offer: Offer | None = None
    simulation: Simulation | None = None
    warnings: tuple[str, ...] = ()


def _entry_fields(planner: Planner, goal: Goal, row: int) -> dict[str, Any]:
    (age, peak), (low, _), (high, _) = (planner.ages([row], side) for side in SIDES)
    duration = goal.metric.duration(planner.rows.n[row])
    between_deliveries = peak.mean - goal.delay - duration
    known = bool(np.isfinite(high.margin(goal.confidence))) and not goal.unsupported(
        age.relative_error / _TRACE_LENIENCE
    )
    return {
        "epsilon": float(np.clip(1 - duration / between_deliveries, 0, 1)),
        "age": finite(age.mean) if known else None,
        "age_low": finite(max(0, low.mean - low.margin(goal.confidence))) if known else None,
        "age_high": finite(high.mean + high.margin(goal.confidence)) if known else None,
        "epsilon_independent": float(planner.independent.epsilon[row]),
        **({} if goal.is_an_age else goal.value_fields(planner.value([row]))),
    }


def _points(curve: Curve) -> CurvePoints:
    return CurvePoints(
        n=curve.block.n,
        modulation=curve.block.label or None,
        es_n0_db=curve.snr_db.tolist(),
        epsilon=curve.epsilon.tolist(),
        frames=None if curve.frames is None else curve.frames.tolist(),
        errors=None if curve.errors is None else curve.errors.tolist(),
    )


def _named(table: Codebook, period: Sequence[int]) -> dict[str, Any]:
    labels = None if table.modulation is None else table.modulation[list(period)].tolist()
    return {"schedule": table.n[list(period)].tolist(), "modulations": labels}


def _excess(value: float, least: float) -> float | None:
    return finite(max(0.0, value / least - 1)) if least else None


def _for_independent_fades(planner: Planner) -> Period | None:
    try:
        return tuple(planner.objective.solve(planner.independent).rows)
    except NoFiniteAgeError:
        return None


def _independent(
    planner: Planner, goal: Goal, stated: Statement, period: Period, best: Period
) -> IndependentFades:
    table = planner.independent
    promised = float(goal.objective.period_value(table.n, table.epsilon, period))
    age = LeastAge(goal.metric).period_value(table.n, table.epsilon, period)
    known = not goal.unsupported(stated.sampling_error(period))
    fields = _named(table, period) | goal.value_fields(promised, "promised_")
    fields |= {f"age{side}": stated.age(period, side) if known else None for side in SIDES}
    return IndependentFades(
        **fields | goal.value_fields(stated.value(period)),
        promised_age=finite(age),
        cost=_excess(stated.value(period), stated.value(best)) if known else None,
    )


def _recommend(
    case: Case,
    table: Codebook,
    stated: Statement,
    best: Period,
    constant: Period,
    unlimited: Period,
) -> Recommendation:
    goal, (n, label), limit = case.goal, table.blocks[constant[0]], None
    own, least = stated.value(best), stated.value(constant)
    if goal.max_period or goal.codebook_size:
        freer = min(best, unlimited, key=stated.value)
        limit = Limit(
            max_period=goal.max_period,
            codebook_size=goal.codebook_size,
            unlimited_age=stated.age(freer) or math.inf,
            cost=_excess(own, stated.value(freer)) or 0.0,
        )
    return Recommendation(
        **_named(table, best),
        **stated.fields(best),
        lower_bound=None,
        gap=None,
        regret_bound=None,
        certificate=None,
        best_constant=Constant(
            n=n,
            modulation=label or None,
            **{f"age{side}": stated.age(constant, side) for side in SIDES},
            **goal.value_fields(least),
        ),
        gain=1 - own / least if least else 0.0,
        limit=limit,
        codes=codes_of(case.offer, table, best),
    )


def _advice(best: Recommendation, naive: IndependentFades | None, goal: Goal) -> str:
    said = f"{action_of(best)}, the best found: {goal.claim(best)}."
    if len(best.schedule) > 1:
        constant = block_text(best.best_constant.n, best.best_constant.modulation)
        said += f" That is {percent(best.gain)} below the best single blocklength, {constant}."
    if naive is not None and (naive.schedule, naive.modulations) != (
        best.schedule,
        best.modulations,
    ):
        promised, real = naive.promised_age, naive.age
        if not goal.is_an_age:
            promised, real = naive.promised_violation_probability, naive.violation_probability
        truth = (
            "far more than this history can measure"
            if real is None
            else f"about {goal.value_text(real).rpartition(' of ')[2]}"
        )
        said += (
            " The schedule for independent fades, "
            f"{schedule_text(naive.schedule, naive.modulations)}, promises "
            f"{goal.value_text(promised)}, and here would have {truth}."
        )
    return said


def _with_a_choice(
    case: Case, planner: Planner, table: Codebook, best: Period, own: Period | None
) -> dict[str, Any]:
    goal, fader, constant = case.goal, case.channel.fader, (planner.constant,)
    limited = goal.max_period or goal.codebook_size
    unlimited = tuple(planner.best(limited=False)) if limited else best
    naive = _for_independent_fades(planner)

    def statement(winner: Period) -> Statement:
        detailed, others = [winner, *filter(None, [own])], [constant, unlimited, naive or winner]
        return Statement(planner, fader, goal, case.tolerance, detailed, others)

    stated = statement(best)
    if stated.value(constant) < stated.value(best):  # The mix had won by luck.
        best, stated = constant, statement(constant)
    error = stated.sampling_error(best)
    lenience = 1 if fader.endless else _TRACE_LENIENCE
    if refusal := goal.unsupported(error / lenience):
        return {"recommendation": None, "advice": refusal, "warnings": []}
    if stated.age(best) is None:
        raise NoFiniteAgeError

    assert goal.bit_rate is not None
    recommendation = _recommend(case, table, stated, best, constant, unlimited)
    memory = Memory(
        history_seconds=stated.length / goal.bit_rate,
        sampling_error=finite(error),
        independent_fades=_independent(planner, goal, stated, naive, best) if naive else None,
        exceedance=stated.exceedance(best),
        stretch=stretch_of(planner, fader, best, constant),
    )
    warnings = _doubts.too_fast(fader, goal.metric.duration(table.n[list(best)]))
    if fader.endless:
        warnings += _doubts.of_the_history(error, case.tolerance)
    else:
        warnings += _doubts.of_a_trace(fader, goal.bit_rate, error)
    warnings += range_doubts(recommendation, table, case.offer)
    if case.offer is None:
        warnings += _doubts.of_the_curves(planner, best, case.tolerance)
    found = {
        "recommendation": recommendation,
        "memory": memory,
        "advice": _advice(recommendation, memory.independent_fades, goal),
        "warnings": warnings,
    }
    if own is not None:
        if refusal := goal.unsupported(stated.sampling_error(own) / lenience):
            warnings.append(f"Your schedule has no age to state. {refusal}")
            ages: dict[str, Any] = {"age": None, "age_seconds": None, "excess": None}
        else:
            least = min(stated.value(best), stated.value(unlimited))
            ages = stated.fields(own) | {"excess": _excess(stated.value(own), least)}
        found["evaluation"] = Evaluation(**_named(table, own), **ages)
    return found


def _with_no_choice(table: Codebook, goal: Goal) -> dict[str, Any]:
    advice, fields = goal.unmet(table) or ("", {})
    if table.epsilon.min() == 1:
        advice = (
            "No schedule has a finite age, as no block delivers at any SNR that this channel "
            "reaches: use longer blocks, a shorter payload or a better channel."
        )
    advice = advice or goal.unsupported(math.inf)
    return {"recommendation": None, "advice": advice, "warnings": [], **fields}


def decide_along(case: Case, planner: Planner, schedule: Sequence[int] | None = None) -> Decided:
    """`schedule` is the user's own, to evaluate."""
    goal = case.goal
    own = None if schedule is None else tuple(planner.rows_for(schedule))
    entries = in_threads(functools.partial(_entry_fields, planner, goal), range(len(planner.rows)))
    table = replace(planner.rows, epsilon=np.array([entry["epsilon"] for entry in entries]))
    try:
        fields = _with_a_choice(case, planner, table, tuple(planner.found), own)
    except NoFiniteAgeError:
        fields = _with_no_choice(table, goal)
    fields["warnings"] = [*case.warnings, *case.channel.warnings, *fields["warnings"]]

    source = NamedTable(case.name, table, case.k, **case.channel.facts.known)
    ages = np.array([entry["age"] or math.inf for entry in entries])
    measured = OnHistory(source, case.simulation, case.offer, planner=planner, ages=ages)
    described = describe(measured, goal)
    fields["table"] = [Entry(**dict(a) | b) for a, b in zip(described.table, entries, strict=True)]
    curves = [_points(curve) for curve in planner.curves]
    result = Result(
        **dict(described) | goal.fields | fields, pairwise_check=_NO_CHECK, curves=curves
    )
    return Decided(result, measured, goal)
