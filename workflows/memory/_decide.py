"""From curves and a history to a result."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from aoi import NoFiniteAgeError, PairwiseCheck
from aoi.objectives import LeastAge, Objective
from codebook import Codebook, NamedTable
from codebook.curves import SIDES, Curve
from phy.arrays import Floats
from phy.histories import Fader
from workflows.deciding import (
    Decided,
    action_of,
    codes_of,
    describe,
    finite,
    gain_text,
    range_doubts,
    rate_doubts,
)
from workflows.goals import Goal
from workflows.memory import _doubts
from workflows.memory._planner import Planner, comparing_survey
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
    schedule_text,
)
from workflows.running import Measured, in_threads
from workflows.settings import Offer, Varying

_NO_CHECK = PairwiseCheck(None, None, None, None, (), None, {})  # It needs independent errors.
# A trace is what it is, so only one fade that outweighs all others refuses it.
_TRACE_LENIENCE = 10


@dataclass(frozen=True)
class OnHistory(Measured):
    """The table has each row's mean ε, which does not tell its age. A planner does.

    That is made again when it is needed, as the histories of a whole sweep would fill the memory.
    """

    curves: list[Curve] = field(kw_only=True)
    fader: Fader = field(kw_only=True)
    constants: Floats = field(kw_only=True)

    def _planner(self, objective: Objective, confidence: float = 0.95) -> Planner:
        return Planner(self.curves, comparing_survey(self.fader), objective, confidence)

    def constant_values(self, objective: Objective, z: float) -> Floats:
        return self.constants

    def judge(self, objective: Objective) -> Callable[[Sequence[Sequence[int]]], list[float]]:
        return self._planner(objective).scores

    def assess(self, period: Sequence[int], goal: Goal) -> dict[str, Any]:
        found = with_limits(self._planner(goal.objective, goal.confidence), goal, period)
        return found | {"epsilon": self.table.epsilon[list(period)].tolist()}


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


def refusal_of(goal: Goal, fader: Fader, error: float) -> str:
    """Why a value with this relative sampling error must not be stated, if that is so."""
    return goal.unsupported(error if fader.endless else error / _TRACE_LENIENCE)


def with_limits(planner: Planner, goal: Goal, period: Sequence[int]) -> dict[str, Any]:
    """The age and the value on the planner's history, which is shorter than a statement's."""
    found: dict[str, Any] = {}
    for side, sign in zip(SIDES, (0, -1, 1), strict=True):
        age = planner.ages(period, side)[0]
        value = (
            age
            if goal.is_an_age
            else planner.objective.value_along(planner.survey, planner.rates[side], period)
        )
        if not side and goal.unsupported(age.relative_error / _TRACE_LENIENCE):
            return {"age": None}
        for name, batches in (("age", age), (goal.value_field, value)):
            margin = batches.margin(goal.confidence) if sign and batches.mean < math.inf else 0
            found[name + side] = finite(max(0, batches.mean + sign * margin))
        found |= goal.value_fields(found[goal.value_field + side] or 0, side=side)
    return found


def _entry_fields(planner: Planner, goal: Goal, row: int) -> dict[str, Any]:
    duration = goal.metric.duration(planner.rows.n[row])
    between_deliveries = planner.ages([row])[1].mean - goal.delay - duration
    return with_limits(planner, goal, [row]) | {
        "epsilon": float(np.clip(1 - duration / between_deliveries, 0, 1)),
        "epsilon_independent": float(planner.independent.epsilon[row]),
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
    said = [f"{action_of(best)}: {goal.claim(best)}.", gain_text(best)]
    said.append(f"It is the best found; the limits are for {goal.confidence_text} confidence.")
    if naive and (naive.schedule, naive.modulations) != (best.schedule, best.modulations):
        promised = goal.rough_text(getattr(naive, f"promised_{goal.value_field}"))
        real = goal.known(naive).value
        truth = "far more" if real is None else f"about {goal.rough_text(real)}"
        schedule = schedule_text(naive.schedule, naive.modulations)
        said.append(
            f"Assuming a fresh fade for every block would pick n={schedule} and promise "
            f"{promised}; its true {goal.value_name} here is {truth}."
        )
    return " ".join(filter(None, said))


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
    if refusal := refusal_of(goal, fader, error):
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
    durations = goal.metric.duration(table.n[list(best)])
    warnings = _doubts.of_the_channel(fader, durations, goal.bit_rate, error, case.tolerance)
    warnings += range_doubts(recommendation, table, case.offer) + rate_doubts(recommendation, goal)
    if case.offer is None:
        warnings += _doubts.of_the_curves(planner, best, case.tolerance)
    found = {
        "recommendation": recommendation,
        "memory": memory,
        "advice": _advice(recommendation, memory.independent_fades, goal),
        "warnings": warnings,
    }
    if own is not None:
        if refusal := refusal_of(goal, fader, stated.sampling_error(own)):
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
    kept: Any = {"curves": planner.curves, "constants": planner.constants}
    measured = OnHistory(source, case.simulation, case.offer, fader=case.channel.fader, **kept)
    described = describe(measured, goal)
    fields["table"] = [Entry(**dict(a) | b) for a, b in zip(described.table, entries, strict=True)]
    curves = [_points(curve) for curve in planner.curves]
    result = Result(
        **dict(described) | goal.fields | fields, pairwise_check=_NO_CHECK, curves=curves
    )
    return Decided(result, measured, goal)
