"""Finds the function h of the lower bound, and a cycle of entries that meets it.

Keep h at a set of knots and interpolate between them. That is a finite decision process, which
policy iteration solves exactly. The true h is concave, so interpolation can only understate it
and the process's gain is a lower bound. Following h greedily gives a real cycle, an upper
bound. Knots are added where the process spends its time, until the two meet.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from aoi._model import Steps, joined, quietly
from phy.arrays import Floats, Indices

# Where x is far above the optimum's, h cancels the cost to the last digit. A slightly smaller h
# gives up this share of the bound, and leaves room for rounding there.
_SHRINK = 1e-8
_TARGET_GAP = 4 * _SHRINK
_MAX_ROUNDS = 60
_MAX_CELLS = 6_000_000  # entries times knots
_MAX_KNOTS = 50_000
_MAX_WALKED = 300_000  # blocks, over all rounds
_FEW_ENTRIES = 16
# Keeps the linear system regular when a policy has two closed sets of states. Each solve is a
# correction to h, so the leak does not bias the result.
_LEAK = 1e-10


@dataclass(frozen=True)
class Potential:
    """A rising, concave, piecewise linear h."""

    knots: Floats
    values: Floats

    def __call__(self, x: Floats) -> Floats:
        return np.interp(x, self.knots, self.values)

    def rates(self, steps: Steps, states: Floats | None = None) -> Floats:
        """(K·x + c + h(b + r·x) - h(x)) / n, a row per step, at the states or else the knots."""
        step = steps[:, None]
        x, here = (self.knots, self.values) if states is None else (states, self(states))
        return np.asarray((step.cost(x) + (self(step.move(x)) - here)) / step.n)


def _improve(steps: Steps, h: Potential, gain: float) -> tuple[Potential, float, Indices, Floats]:
    """Policy iteration: h, its gain, and each knot's best entry and share of the visits."""
    from scipy.sparse import csc_array  # noqa: PLC0415 (slow to import)
    from scipy.sparse.linalg import splu  # noqa: PLC0415

    knots, states = h.knots, np.arange(len(h.knots))
    rows = np.tile(states, 4)
    system: Any = None
    for _ in range(100):
        excess = (h.rates(steps) - gain) * steps.n[:, None]
        policy = excess.argmin(axis=0)
        step, excess = steps[policy], excess[policy, states]
        noise = 1e-11 * gain * step.n + 1e-14 * (abs(h.values) + step.cost(knots))
        if system is not None and (abs(excess) <= noise).all():
            break
        position = np.interp(step.move(knots), knots, states)
        left = np.minimum(position.astype(np.intp), len(knots) - 2)
        share = position - left
        # h is 0 at the first knot, so that unknown's column is free to hold the gain.
        columns = np.concatenate([states, left, left + 1, 0 * states])
        weights = np.concatenate([(states > 0) * (1 + _LEAK), (share - 1) * (left > 0), -share])
        system = splu(csc_array((np.append(weights, step.n), (rows, columns))))
        change = system.solve(excess)
        gain, change[0] = gain + change[0], 0
        h = Potential(knots, h.values + change)
    return h, gain, policy, system.solve(1.0 * (states == 0), trans="T")


def _walk(steps: Steps, h: Potential, gain: float, x: float, limit: int) -> list[int]:
    """The entries taken by following h greedily from x, until a state comes round again."""
    constant = steps.c - gain * steps.n
    taken: list[int] = []
    seen: set[str] = set()
    while len(taken) < limit and (state := f"{x:.8e}") not in seen:
        seen.add(state)
        moved = steps.move(x)
        taken.append(int((steps.K * x + constant + h(moved)).argmin()))
        x = moved[taken[-1]]
    return taken


def _best_ending(steps: Steps, taken: list[int]) -> list[int]:
    """The last blocks of a walk that make the best cycle."""
    entries = steps.scalars()
    endings = [entries[taken[-1]]]
    for entry in taken[-2::-1]:
        endings.append(entries[entry].then(endings[-1]))
    ages = Steps(*np.array([tuple(ending) for ending in endings]).T).age
    return taken[-1 - int(np.argmax(ages <= ages.min() * (1 + 1e-12))) :]


def cycle_states(steps: Steps, cycle: list[int]) -> tuple[float, Floats]:
    """The age of a cycle of entries, and the x before each of its blocks."""
    entries = steps[cycle].scalars()
    whole = joined(entries)
    states = [float(whole.steady_state)]
    for entry in entries[:-1]:
        states.append(entry.move(states[-1]))
    return float(whole.age), np.array(states)


def _with_knots(h: Potential, extra: Floats) -> Potential:
    knots = np.union1d(h.knots, extra[np.isfinite(extra) & (extra > h.knots[0])])
    knots = knots[np.diff(knots, prepend=0) > 1e-10 * knots]
    return Potential(knots, h(knots))


@quietly
def solve(steps: Steps) -> tuple[list[int], Potential]:
    """The best cycle found and the best h. Some entry must have a finite age."""
    cycle = [int(steps.age.argmin())]
    upper, states = cycle_states(steps, cycle)
    lowest = float(steps.steady_state.min())
    span = max(upper - lowest, 1e-6 * lowest)
    knots = lowest + np.append(0, np.geomspace(0.01 * min(span, lowest), 8 * span, 40))
    h = _with_knots(Potential(knots, steps.slope[cycle] * (knots - lowest)), states)
    # Of a long table, only entries that some knot has asked for take part.
    active = np.flatnonzero(np.isfinite(steps.c)) if len(steps.n) <= _FEW_ENTRIES else cycle
    gain, walk, best, lower = upper, 64, Potential(h.knots, 0 * h.knots), 0.0
    walk_left, most_knots = _MAX_WALKED, min(_MAX_KNOTS, 500 + _MAX_CELLS // len(steps.n))
    for _ in range(_MAX_ROUNDS):
        h, gain, policy, visits = _improve(steps[active], h, gain)
        safe = Potential(h.knots, np.maximum.accumulate(h.values) * (1 - _SHRINK))
        rates = safe.rates(steps)
        if rates.min() > lower:
            best, lower = safe, rates.min()
        if upper <= lower * (1 + _TARGET_GAP):
            break
        wanted = rates.argmin(axis=0)[rates.min(axis=0) < gain * (1 - 2 * _SHRINK)]
        wanted = np.setdiff1d(wanted, active)
        if wanted.size:
            active = np.union1d(active, wanted)
            continue
        walked = _walk(steps[active], h, gain, h.knots[visits.argmax()], walk)
        found = [int(active[entry]) for entry in _best_ending(steps[active], walked)]
        age, states = cycle_states(steps, found)
        if age < upper * (1 - 1e-12):
            cycle, upper = found, age
        walk_left -= len(walked)
        if upper <= lower * (1 + _TARGET_GAP) or len(h.knots) > most_knots or walk_left <= 0:
            break
        visited = visits > 1e-7 * visits.max()
        successors = steps[active][policy[visited]].move(h.knots[visited])
        h = _with_knots(h, np.append(successors, states[:: 1 + 3 * len(states) // most_knots]))
        walk = min(2 * walk, walk_left)
    return cycle, best
