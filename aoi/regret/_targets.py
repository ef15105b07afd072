"""What a search minimises: an age, or a deadline's violation. Both rise with every ε.

A value is infinite where the age is, or where the deadline is always missed.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from aoi._model import Floats, Metric, Steps, Values, joined, quietly
from aoi.optimiser._optimum import contending_rows
from aoi.tails import Deadline
from codebook import Codebook

Target: TypeAlias = Metric | Deadline


def values_at(target: Target, n: Values, epsilon: Values) -> Floats:
    """Of always sending with (n, ε)."""
    if isinstance(target, Deadline):
        shares = target.violation(n, epsilon)
        return np.where(shares < 1, shares, np.inf)
    return np.asarray(Steps.of(target, n, epsilon).age)


def period_rows(table: Codebook, schedule: Sequence[int]) -> list[int]:
    """The entry that sends each block of a schedule: the best one of its n."""
    rows = table.best_rows()
    return list(map(int, rows[np.searchsorted(table.n[rows], schedule)]))


def period_value(target: Target, n: Values, epsilon: Values, period: Sequence[int]) -> Floats:
    """Of repeating the entries at these indices: one, for a deadline. An ε may be an array."""
    if isinstance(target, Deadline):
        (index,) = period
        return values_at(target, n[index], epsilon[index])
    entries = {index: Steps.of(target, n[index], epsilon[index]) for index in set(period)}
    return np.asarray(joined(entries[index] for index in period).age)


@quietly
def least_rates(target: Target, n: Values, epsilon: Values, leader: tuple[int, Values]) -> Floats:
    """G of docs/theory.md: no schedule's value is below the least of these, over its entries.

    It rises with ε, and for the leader's own (n, ε) it is the leader's value.
    """
    if isinstance(target, Deadline):  # Only single blocklengths compete.
        return np.asarray(values_at(target, n, epsilon) + 0 * leader[1])
    state = Steps.of(target, *leader).steady_state
    rates = target._least_rate(n + float(target.overhead), epsilon, state)
    return np.asarray(target._delayed(np.where(rates > 0, rates, 0)))


def contenders(table: Codebook, target: Target, value: float) -> tuple[float, list[int]]:
    """A lower bound on every schedule's value, and the rows that can get below `value`."""
    if isinstance(target, Deadline):
        values = values_at(target, table.n, table.epsilon)
        return float(values.min()), np.flatnonzero(values < value).tolist()
    return contending_rows(table, target, value)
