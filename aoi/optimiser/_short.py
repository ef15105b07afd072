"""Short cycles: the shortest that is good enough, or the best within a limit on the period."""

import numpy as np

from aoi._model import Steps, quietly
from aoi.optimiser._potential import Potential
from phy.arrays import Indices

_WORK = 4e7  # evaluations of h that the branch and bound may spend
_DEPTH = 256  # Longer cycles are only cut from the optimal one.
Found = dict[int, tuple[float, list[int]]]  # period -> (age, cycle)


def _pieces(steps: Steps, cycle: list[int], longest: int, goal: float) -> Found:
    """Stretches of the optimal cycle that start at its longest block, as cycles of their own."""
    twice = np.array(cycle * 2)
    starts = np.flatnonzero(twice[: len(cycle)] == max(cycle))
    found: Found = {}
    words, record = steps[twice[starts]], np.inf
    for period in range(1, min(longest, len(cycle)) + 1):
        ages = words.age
        if ages.min() < record:
            start, record = starts[ages.argmin()], float(ages.min())
            found[period] = record, twice[start : start + period].tolist()
        if record <= goal:
            break
        words = words.then(steps[twice[starts + period]])
    return found


def _branch_and_bound(
    steps: Steps, h: Potential, bounds: tuple[float, float, float], longest: int
) -> Found:
    """Grow all cycles block by block, each from its longest block, dropping hopeless starts.

    Measured against h, no block costs less than `lower` per unit of time, so what a start has
    lost cannot be won back. Past the work limit only the most promising starts are kept.
    """
    lower, goal, record = bounds
    found: Found = {}

    def loss(words: Steps) -> np.ndarray:
        return np.asarray((h.rates(words).min(axis=1) - lower) * words.n)

    losses = loss(steps)
    pool = np.flatnonzero(losses <= (max(goal, record) - lower) * longest * steps.n.max())
    allowance = max(64, int(_WORK / (longest * len(h.knots))))
    paths: Indices = pool[:, None]
    words = steps[pool]
    for period in range(1, longest + 1):
        ages = words.age
        if ages.min() <= record:
            record = float(ages.min())
            found[period] = record, paths[ages.argmin()].tolist()
        if ages.min() <= goal:
            return {period: (float(ages.min()), paths[ages.argmin()].tolist())}
        losses = loss(words)
        time = words.n + (longest - period) * steps.n[paths[:, 0]]
        hopeful = np.flatnonzero(losses <= (max(goal, record) - lower) * time)
        hopeful = hopeful[np.argsort(losses[hopeful])[: max(1, allowance // len(pool))]]
        rows, columns = np.nonzero(pool <= paths[hopeful, :1])
        if not rows.size:
            break
        words = words[hopeful[rows]].then(steps[pool[columns]])
        paths = np.column_stack([paths[hopeful[rows]], pool[columns]])
    return found


@quietly
def shortest_cycle(
    steps: Steps, h: Potential, cycle: list[int], *, lower: float, goal: float, longest: int
) -> list[int]:
    """The shortest cycle whose age is at most `goal`; failing that, the best up to `longest`."""
    constant = int(steps.age.argmin())
    if steps.age[constant] <= goal or longest == 1:
        return [constant]
    found = _pieces(steps, cycle, longest, goal)
    found[1] = float(steps.age[constant]), [constant]
    period, (record, _) = min(found.items(), key=lambda item: item[1][0])
    longest = period - 1 if record <= goal else min(longest, 2 * len(cycle))
    for size, other in _branch_and_bound(
        steps, h, (lower, goal, record), min(longest, _DEPTH)
    ).items():
        found[size] = min(other, found.get(size, other))
    enough = max(goal, min(age for age, _ in found.values()) * (1 + 1e-12))
    return found[min(period for period, (age, _) in found.items() if age <= enough)][1]
