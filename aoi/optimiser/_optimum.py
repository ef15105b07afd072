"""The optimal schedule of a table, with its certificate."""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from aoi._model import MAX_EXPONENT, Metric, Steps, joined, quietly, useful_rows
from aoi.optimiser._certificate import Certificate, proved_bound
from aoi.optimiser._potential import Potential, cycle_states, solve
from aoi.optimiser._short import shortest_cycle
from codebook import Codebook

# The shortest schedule whose age is within this share of the lower bound counts as optimal.
TOLERANCE = 1e-6
# The search aims a little inside that, so that rounding cannot take its result outside.
_AIMED_TOLERANCE = TOLERANCE * (1 - 1e-6)
# Under a limit on the codebook, about so many sets of entries are tried.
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
            self.h = Potential(self.h.knots, np.zeros_like(self.h.knots))
            bound = proved_bound(steps, self.h.knots, self.h.values)
        self.lower = bound * (1 - _SLACK)

    @property
    def certificate(self) -> Certificate:
        return Certificate(self.lower, tuple(self.h.knots.tolist()), tuple(self.h.values.tolist()))

    def shortest(self, longest: int | None = None) -> list[int]:
        """Return the shortest cycle within the tolerance, or else the best up to `longest`."""
        return shortest_cycle(
            self.steps,
            self.h,
            self.cycle,
            lower=self.lower,
            goal=self.lower * (1 + _AIMED_TOLERANCE),
            longest=longest or len(self.cycle),
        )


def _most_promising(solution: _Solution, size: int) -> list[int]:
    """Return the most promising entries, as many as make a tolerable number of sets of this size.

    The best constant comes first, then the optimal cycle's entries, then those that would lose
    least in that cycle's states.
    """
    steps = solution.steps
    _, states = cycle_states(steps, solution.cycle)
    least_rates = solution.h.rates(steps, np.unique(states)).min(axis=1)
    best_constant = int(steps.age.argmin())
    ranked = list(dict.fromkeys([best_constant, *solution.cycle, *least_rates.argsort().tolist()]))
    count = size + 1
    while count < len(ranked) and math.comb(count + 1, size) <= _MAX_SUBSETS:
        count += 1
    return ranked[:count]


@quietly
def _best_of_few(solution: _Solution, size: int, max_period: int | None) -> list[int]:
    """Return the best cycle on `size` entries, trying every set of the most promising ones."""
    steps = solution.steps
    best = [int(steps.age.argmin())]
    for subset in map(list, itertools.combinations(sorted(_most_promising(solution, size)), size)):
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
    """Return the shortest periodic schedule within a relative 1e-6 of the best of all schedules.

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
    rows = table.candidate_rows()
    steps = Steps.of_table(metric, table)[rows]
    if steps.age.min() == np.inf:
        raise NoFiniteAgeError(
            "No schedule has a finite age: every blocklength has epsilon = 1, or "
            f"epsilon·e^(alpha·n) >= 1, or alpha·n above {MAX_EXPONENT:g}, taken as infinite."
        )
    solution = _Solution(steps)
    unlimited = solution.shortest()
    cycle = unlimited
    if codebook_size == 1:
        max_period = 1
    if max_period is not None and len(cycle) > max_period:
        cycle = solution.shortest(max_period)
    if codebook_size is not None and len(set(cycle)) > codebook_size:
        cycle = _best_of_few(solution, codebook_size, max_period)

    # The period is turned to end on its longest block.
    after_longest = cycle.index(max(cycle)) + 1
    cycle = cycle[after_longest:] + cycle[:after_longest]
    age, _ = cycle_states(steps, cycle)
    unlimited_age = age
    if sorted(cycle) != sorted(unlimited):
        unlimited_age, _ = cycle_states(steps, unlimited)
    return Optimum(
        schedule=tuple(table.n[rows[cycle]].tolist()),
        rows=tuple(rows[cycle].tolist()),
        age=age,
        certificate=solution.certificate,
        unlimited_age=unlimited_age,
    )


def contenders(table: Codebook, metric: Metric, age: float) -> tuple[float, list[int]]:
    """Return a lower bound on every schedule's age, and blocklengths that can get below `age`.

    These are the constants below it, and the entries of the optimal schedule along with any
    that could stand in for one of them. A search spends its frames on them.
    """
    lower, rows = contending_rows(table, metric, age)
    return lower, np.unique(table.n[rows]).tolist()


@quietly
def contending_rows(table: Codebook, metric: Metric, age: float) -> tuple[float, list[int]]:
    """Return what `contenders` does, with rows of the table in the place of blocklengths."""
    steps = Steps.of_table(metric, table)
    below = steps.age < age
    if steps.age.min() == np.inf:
        return np.inf, []
    useful = useful_rows(table.epsilon, table.survival)
    solution = _Solution(steps[useful])
    if solution.lower < age:
        cycle = useful[solution.cycle].tolist()
        below[cycle] = True
        for replaced in set(cycle):
            # This is the cycle once for each entry, with that entry in the place of `replaced`.
            variants = joined(steps if entry == replaced else steps[entry] for entry in cycle)
            below |= variants.age < age
    return solution.lower, np.flatnonzero(below).tolist()
