"""The optimal schedule of a table, with its certificate."""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from aoi._model import MAX_EXPONENT, Metric, Steps, joined, quietly, undominated
from aoi.optimiser._certificate import Certificate, proved_bound
from aoi.optimiser._potential import Potential, cycle_states, solve
from aoi.optimiser._short import shortest_cycle
from codebook import Codebook

TOLERANCE = 1e-6
_MAX_SUBSETS = 300
# The claim is a little weaker than what is proved, so that another machine's exp() agrees.
_SLACK = 1e-10


class NoFiniteAgeError(ValueError):
    """Every schedule over the table has an infinite age."""


@dataclass(frozen=True)
class Optimum:
    """A schedule to repeat for ever, its exact age, and a proof of how good that is."""

    schedule: tuple[int, ...]
    age: float
    certificate: Certificate
    unlimited_age: float  # The age without `max_period` and `codebook_size`.
    rows: tuple[int, ...] = field(default=(), compare=False)  # the table's entry for each block

    @property
    def lower_bound(self) -> float:
        """No schedule of any kind has a lower age."""
        return self.certificate.lower_bound

    @property
    def gap(self) -> float:
        """age / lower_bound - 1: at most 1e-6, unless a limit or the table prevents it."""
        return self.age / self.lower_bound - 1


class _Solution:
    """The unlimited optimum over some entries, from which limited cycles are cut."""

    def __init__(self, steps: Steps) -> None:
        self.steps = steps
        self.cycle, self.h = solve(steps)
        bound = proved_bound(steps, self.h.knots, self.h.values)
        if not bound > 0:  # Rounding swamps h. h = 0 gives a weak bound, but a true one.
            self.h = Potential(self.h.knots, 0 * self.h.knots)
            bound = proved_bound(steps, self.h.knots, self.h.values)
        self.lower = bound * (1 - _SLACK)

    def shortest(self, longest: int | None = None) -> list[int]:
        goal = self.lower * (1 + TOLERANCE * (1 - 1e-6))
        return shortest_cycle(
            self.steps, self.h, self.cycle, lower=self.lower, goal=goal,
            longest=longest or len(self.cycle),
        )  # fmt: skip


@quietly
def _best_of_few(whole: _Solution, size: int, max_period: int | None) -> list[int]:
    """The best cycle on `size` entries: every choice among the most promising ones."""
    steps = whole.steps
    best = [int(steps.age.argmin())]
    rates = whole.h.rates(steps, np.unique(cycle_states(steps, whole.cycle)[1]))
    ranked = list(dict.fromkeys([*best, *whole.cycle, *rates.min(axis=1).argsort().tolist()]))
    pool = size + 1
    while pool < len(ranked) and math.comb(pool + 1, size) <= _MAX_SUBSETS:
        pool += 1
    for subset in map(list, itertools.combinations(sorted(ranked[:pool]), size)):
        if steps[subset].age.min() < np.inf:
            cycle = [subset[entry] for entry in _Solution(steps[subset]).shortest(max_period)]
            best = min(best, cycle, key=lambda cycle: cycle_states(steps, cycle)[0])
    return best


def optimal_schedule(
    table: Codebook,
    metric: Metric,
    *,
    max_period: int | None = None,
    codebook_size: int | None = None,
) -> Optimum:
    """The shortest periodic schedule within a relative 1e-6 of the best of all schedules.

    `max_period` limits its length and `codebook_size` its number of distinct blocklengths; the
    lower bound still covers all schedules. Raises NoFiniteAgeError if every entry is unstable.

    >>> from aoi import AverageAge
    >>> best = optimal_schedule(Codebook.from_pairs({59: 0.85, 280: 0.01}), AverageAge())
    >>> best.schedule, round(best.age, 3)
    ((59, 59, 59, 59, 59, 59, 280), 410.909)
    """
    for name, limit in (("max_period", max_period), ("codebook_size", codebook_size)):
        if limit is not None and not (isinstance(limit, int | np.integer) and limit >= 1):
            raise ValueError(f"{name}={limit} must be a whole number, 1 or more.")
    rows = table.best_rows()
    steps = Steps.of(metric, table.n[rows], table.epsilon[rows])
    if steps.age.min() == np.inf:
        raise NoFiniteAgeError(
            "No schedule has a finite age: every blocklength has epsilon = 1, or "
            f"epsilon·e^(alpha·n) >= 1, or alpha·n above {MAX_EXPONENT:g}, taken as infinite."
        )
    whole = _Solution(steps)
    cycle = unlimited = whole.shortest()
    if codebook_size == 1:
        max_period = 1
    if max_period is not None and len(cycle) > max_period:
        cycle = whole.shortest(max_period)
    if codebook_size is not None and len(set(cycle)) > codebook_size:
        cycle = _best_of_few(whole, codebook_size, max_period)
    after_longest = cycle.index(max(cycle)) + 1
    cycle = cycle[after_longest:] + cycle[:after_longest]
    age = cycle_states(steps, cycle)[0]
    return Optimum(
        schedule=tuple(table.n[rows[cycle]].tolist()),
        rows=tuple(rows[cycle].tolist()),
        age=age,
        certificate=Certificate(whole.lower, *(tuple(v.tolist()) for v in vars(whole.h).values())),
        unlimited_age=age
        if sorted(cycle) == sorted(unlimited)
        else cycle_states(steps, unlimited)[0],
    )


def contenders(table: Codebook, metric: Metric, age: float) -> tuple[float, list[int]]:
    """A lower bound on every schedule's age, and blocklengths that can get below `age`.

    These are the constants below it, and the entries of the optimal schedule along with any
    that could stand in for one of them. A search spends its frames on them.
    """
    lower, rows = contending_rows(table, metric, age)
    return lower, np.unique(table.n[rows]).tolist()


@quietly
def contending_rows(table: Codebook, metric: Metric, age: float) -> tuple[float, list[int]]:
    steps = Steps.of(metric, table.n, table.epsilon)
    below = steps.age < age
    if steps.age.min() == np.inf:
        return np.inf, []
    useful = np.flatnonzero(undominated(table.epsilon))
    solution = _Solution(steps[useful])
    if solution.lower < age:
        cycle = useful[solution.cycle].tolist()
        below[cycle] = True
        for replaced in set(cycle):
            below |= joined(steps if i == replaced else steps[i] for i in cycle).age < age
    return solution.lower, np.flatnonzero(below).tolist()
