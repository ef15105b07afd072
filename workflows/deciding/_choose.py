"""Which schedule to recommend. The lowest of many noisy estimates is too low to trust."""

import contextlib
import math
from dataclasses import dataclass, replace

import numpy as np

from aoi import NoFiniteAgeError, Optimum, optimal_schedule
from aoi.regret import limits, period_rows, period_value, regret_bound, values_at
from codebook import Codebook
from workflows.running._measure import Measured
from workflows.settings._conditions import Goal

Ends = tuple[Codebook, Codebook] | None  # the best and the worst table that counts admit
_FEW_ERRORS = 10
_CLEARLY = 1.05  # A listed table's own optimum gives way only to an upper limit this much lower.


@dataclass(frozen=True)
class Choice:
    """Rows of the table: a period and the best constant. `optimum` has the least estimated age."""

    optimum: Optimum
    period: list[int]
    constant: int
    cautious: bool = False  # whether another period is the best at the estimates
    regret: float = math.inf


def admitted(measured: Measured, goal: Goal) -> Ends:
    table = measured.source.table
    if measured.outcome is None:
        return None if table.frames is None else limits(table, goal.confidence)
    evidence = measured.outcome.evidence
    rows = evidence.trials.rows
    return replace(table, epsilon=evidence.low[rows]), replace(table, epsilon=evidence.high[rows])


def _best_constant(table: Codebook, goal: Goal) -> int:
    rows = table.best_rows()
    ages, values = (
        values_at(t, table.n, table.epsilon)[rows] for t in (goal.metric, goal.target())
    )
    if values.min() == math.inf:
        raise NoFiniteAgeError
    return int(rows[np.lexsort((ages, values))[0]])


def _solved(table: Codebook, goal: Goal) -> tuple[Optimum, list[int]]:
    best = optimal_schedule(
        table, goal.metric, max_period=goal.max_period, codebook_size=goal.codebook_size
    )
    if goal.deadline is not None:
        return best, [_best_constant(table, goal)]
    return best, period_rows(table, best.schedule)


def _leader(measured: Measured, goal: Goal) -> int:
    """With no upper limit anywhere, the frames went to the row that the pilot liked best."""
    table, outcome = measured.source.table, measured.outcome
    assert outcome is not None
    assert table.frames is not None
    if outcome.leader is not None:
        return int(np.searchsorted(outcome.evidence.trials.rows, outcome.leader))
    possible = values_at(goal.target(), table.n, table.epsilon) < math.inf
    return int(np.where(possible, table.frames, 0).argmax())


def choose(measured: Measured, ends: Ends, goal: Goal) -> Choice:
    table, target, outcome = measured.source.table, goal.target(), measured.outcome
    optimum, plain = _solved(table, goal)
    constant = _best_constant(table, goal)
    if ends is None or table.errors is None:
        return Choice(optimum, plain, constant)
    low, high = ends

    def upper(period: list[int]) -> float:
        return float(period_value(target, high.n, high.epsilon, period))

    def regret(period: list[int]) -> float:
        if outcome is not None:
            rows = outcome.evidence.trials.rows
            return outcome.evidence.regret(rows[period].tolist(), outcome.leader)
        return regret_bound(low, high, target, period)

    period, rivals = plain, []
    if outcome is None:
        doubted = upper(plain) == math.inf or table.errors[plain].min() < _FEW_ERRORS
    elif doubted := outcome.stopped == "max_frames" or goal.deadline is not None:
        constant = _leader(measured, goal)
        rivals = [[constant], plain]
    if doubted:
        with contextlib.suppress(NoFiniteAgeError):
            rivals.append(_solved(high, goal)[1])
    if outcome is None:
        period = next((each for each in rivals if _CLEARLY * upper(each) < upper(plain)), plain)
    elif rivals:
        period = min(rivals, key=lambda each: (regret(each), upper(each)))
    if (cautious := sorted(period) != sorted(plain)) or goal.deadline is not None:
        constant = min(set(period), key=values_at(target, table.n, table.epsilon).__getitem__)
    return Choice(optimum, period, constant, cautious, regret(period))
