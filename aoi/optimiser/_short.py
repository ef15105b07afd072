"""Short cycles: the shortest that is good enough, or the best within a limit on the period."""

from typing import NamedTuple

import numpy as np

from aoi._model import SAME_AGE, Steps, quietly
from aoi.optimiser._potential import Potential
from phy.arrays import Floats, Indices

# The branch and bound may spend about so many evaluations of h.
_MAX_WORK = 4e7
# Whatever that allows, it may try so many ways to add a block at each length.
_MIN_BRANCHES = 64
# It grows cycles up to so many blocks. Longer ones are only cut from the optimal cycle.
_MAX_DEPTH = 256


class _Candidate(NamedTuple):
    age: float
    cycle: list[int]  # the entry of each block


def _cut_from(steps: Steps, optimal: list[int], longest: int, goal: float) -> dict[int, _Candidate]:
    """Try stretches of the optimal cycle, from its longest block on, as cycles of their own.

    Return, by its period, each that beats all shorter ones, until one has an age of `goal` or less.
    """
    twice = np.array(optimal * 2)
    starts = np.flatnonzero(twice[: len(optimal)] == max(optimal))
    stretches = steps[twice[starts]]
    candidates = {}
    best_age = np.inf
    for period in range(1, min(longest, len(optimal)) + 1):
        ages = stretches.age
        if ages.min() < best_age:
            best_age = float(ages.min())
            start = starts[ages.argmin()]
            candidates[period] = _Candidate(best_age, twice[start : start + period].tolist())
        if best_age <= goal:
            break
        stretches = stretches.then(steps[twice[starts + period]])
    return candidates


def _branch_and_bound(
    steps: Steps, h: Potential, *, lower: float, goal: float, best_age: float, longest: int
) -> dict[int, _Candidate]:
    """Grow all cycles block by block, each from its longest block, dropping hopeless prefixes.

    Return, by period, the cycles that match or beat `best_age` and all shorter cycles. The first
    whose age is `goal` or less is returned alone.

    Measured against h, no block costs less than `lower` per unit of time, so what a prefix has
    lost cannot be won back. Past the work limit only the most promising prefixes are kept.
    """

    def least_loss(prefixes: Steps) -> Floats:
        return np.asarray((h.rates(prefixes).min(axis=1) - lower) * prefixes.n)

    affordable_loss = (max(goal, best_age) - lower) * longest * steps.n.max()
    entries = np.flatnonzero(least_loss(steps) <= affordable_loss)
    max_branches = max(_MIN_BRANCHES, int(_MAX_WORK / (longest * len(h.knots))))
    paths: Indices = entries[:, None]  # (prefixes, blocks): the entries of each prefix
    prefixes = steps[entries]
    candidates = {}
    for period in range(1, longest + 1):
        ages = prefixes.age
        best = _Candidate(float(ages.min()), paths[ages.argmin()].tolist())
        if best.age <= goal:
            return {period: best}
        if best.age <= best_age:
            best_age = best.age
            candidates[period] = best

        # Bound: even the longest cycle with this prefix can spread its loss over only so much time.
        losses = least_loss(prefixes)
        most_time = prefixes.n + (longest - period) * steps.n[paths[:, 0]]
        hopeful = np.flatnonzero(losses <= (max(goal, best_age) - lower) * most_time)
        hopeful = hopeful[np.argsort(losses[hopeful])[: max(1, max_branches // len(entries))]]

        # Branch: add each entry that is no longer than the prefix's first.
        parents, added = np.nonzero(entries <= paths[hopeful, :1])
        if not parents.size:
            break
        prefixes = prefixes[hopeful[parents]].then(steps[entries[added]])
        paths = np.column_stack([paths[hopeful[parents]], entries[added]])
    return candidates


@quietly
def shortest_cycle(
    steps: Steps, h: Potential, cycle: list[int], *, lower: float, goal: float, longest: int
) -> list[int]:
    """Return the shortest cycle whose age is at most `goal`, or else the best up to `longest`.

    `cycle` is the optimal one, and `h` proves that no age is below `lower`.
    """
    constant = int(steps.age.argmin())
    if steps.age[constant] <= goal or longest == 1:
        return [constant]
    candidates = _cut_from(steps, cycle, longest, goal)
    candidates[1] = _Candidate(float(steps.age[constant]), [constant])
    best = min(candidates.values(), key=lambda candidate: candidate.age)

    # Once the goal is met, only a shorter cycle is of interest.
    depth = len(best.cycle) - 1 if best.age <= goal else min(longest, 2 * len(cycle))
    grown = _branch_and_bound(
        steps, h, lower=lower, goal=goal, best_age=best.age, longest=min(depth, _MAX_DEPTH)
    )
    for period, candidate in grown.items():
        candidates[period] = min(candidate, candidates.get(period, candidate))

    least_age = min(candidate.age for candidate in candidates.values())
    good_enough = max(goal, least_age * (1 + SAME_AGE))
    return min((cycle for age, cycle in candidates.values() if age <= good_enough), key=len)
