"""Which schedule to recommend. The lowest of many noisy estimates is too low to trust."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from aoi import NoFiniteAgeError, Optimum, constant_ages, contenders, optimal_schedule
from aoi.regret import limits, period_age
from codebook import Codebook
from workflows.running._measure import Measured
from workflows.settings._conditions import Goal

_FEW_ERRORS = 10
_CLEARLY = 1.05  # A listed table's own optimum gives way only to an upper limit this much lower.


@dataclass(frozen=True)
class Choice:
    """Rows of the table: a period and the best constant. `optimum` goes by the estimates alone."""

    optimum: Optimum
    period: list[int]
    constant: int
    cautious: bool = False  # whether the period is another than the optimum's
    regret: float = math.inf
    ages: tuple[float, float] = (math.inf, math.inf)  # limits on the period's true age


def _solved(table: Codebook, goal: Goal) -> tuple[Optimum, list[int]]:
    best = optimal_schedule(
        table, goal.metric, max_period=goal.max_period, codebook_size=goal.codebook_size
    )
    rows = table.best_rows()
    return best, rows[np.searchsorted(table.n[rows], best.schedule)].tolist()


def _limits(
    measured: Measured, goal: Goal
) -> tuple[Codebook, Codebook, Callable[[list[int]], float]]:
    """The best and worst tables that the counts admit, and the regret bound of a period."""
    table = measured.source.table
    if measured.outcome is not None:
        evidence, leader = measured.outcome.evidence, measured.outcome.leader
        rows = evidence.trials.rows
        low, high = (replace(table, epsilon=end[rows]) for end in (evidence.low, evidence.high))
        return low, high, lambda period: evidence.regret(rows[period].tolist(), leader)
    low, high = limits(table, goal.confidence)
    lower = contenders(low, goal.metric, 0)[0]

    def regret(period: list[int]) -> float:
        return max(0.0, float(period_age(goal.metric, high.n, high.epsilon, period)) / lower - 1)

    return low, high, regret


def choose(measured: Measured, goal: Goal) -> Choice:
    table, metric, outcome = measured.source.table, goal.metric, measured.outcome
    optimum, period = _solved(table, goal)
    rows = table.best_rows()
    choice = Choice(optimum, period, int(rows[constant_ages(table, metric)[rows].argmin()]))
    if table.frames is None or table.errors is None:
        return choice
    low, high, regret = _limits(measured, goal)
    bound, rivals, margin = regret(period), [], 1.0
    if outcome is None:
        doubted, margin = bound == math.inf or table.errors[period].min() < _FEW_ERRORS, _CLEARLY
    elif doubted := outcome.stopped == "max_frames":
        # With no upper limit anywhere, the frames went to the row that the pilot liked best.
        finite = np.where(constant_ages(table, metric) < math.inf, table.frames, 0)
        rows = outcome.evidence.trials.rows.tolist()
        leader = int(finite.argmax()) if outcome.leader is None else rows.index(outcome.leader)
        choice, period, bound = replace(choice, constant=leader), [leader], regret([leader])
        rivals.append(choice.period)
    if doubted:
        with contextlib.suppress(NoFiniteAgeError):
            rivals.append(_solved(high, goal)[1])
    for rival in rivals:
        if margin * (1 + (other := regret(rival))) < 1 + bound:
            period, bound = rival, other
    if cautious := sorted(period) != sorted(choice.period):
        constant = min(set(period), key=constant_ages(table, metric).__getitem__)
        choice = replace(choice, constant=constant)
    least, most = (float(period_age(metric, t.n, t.epsilon, period)) for t in (low, high))
    return replace(choice, period=period, cautious=cautious, regret=bound, ages=(least, most))
