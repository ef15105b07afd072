"""Finds the cycle of table entries (n, ε) with the least age, and a function h that proves it.

The terms are those of docs/theory.md. "One model for both metrics" defines the state x and a
block's n, K, c and f. "The lower bound" shows that any bounded h proves a bound g on the age.

Keep h at a set of values of x, the *knots*, and interpolate between them. That is a finite decision
process, which policy iteration solves exactly. Its *gain* is its least cost per channel use. The
true h is concave, so interpolation can only understate it and the gain is a lower bound. Following
h greedily, a *walk*, gives a real cycle, whose age is an upper bound. Knots are added where the
process spends its time, until the two meet.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from aoi._model import SAME_AGE, Steps, joined, quietly
from phy.arrays import Floats, Indices

# Where x is far above the optimum's, h cancels the cost to the last digit. A slightly smaller h
# gives up this share of the bound, and leaves room for rounding there.
_SHRINK = 1e-8
# The bounds have met at this relative gap, which must allow for what shrinking gives up.
_TARGET_GAP = 4 * _SHRINK
# An entry joins if it undercuts the gain by this share, which shrinking alone cannot explain.
_UNDERCUT = 2 * _SHRINK

# Limits on the work. Past them the bounds still hold, but further apart.
_MAX_ROUNDS = 60
_MAX_POLICIES = 100  # in one round, in case rounding keeps two policies taking turns
_MAX_WALKED = 300_000  # blocks, over all rounds
_MAX_KNOTS = 50_000  # the size of the linear system
_MAX_CELLS = 6_000_000  # entries times knots: the size of the table of rates
_SPARE_KNOTS = 500  # on top of what the cells allow, so that a very long table has some
_FEW_ENTRIES = 16  # Up to here, using all entries is cheaper than finding those that matter.

# x_L is the lowest state at which repeating any one stable entry settles.
# The first knots are a rough guess, which later rounds refine. They lie above x_L in geometric
# steps, as h bends most near x_L. The *span* runs from x_L to the best constant schedule's age.
_FIRST_KNOTS = 40
_LEAST_SPAN = 1e-6  # of x_L, so that the knots differ even if that age is x_L or less
_NEAREST_KNOT = 0.01  # of the span, or of x_L if that is less
_FARTHEST_KNOT = 8  # spans, as a run of short blocks takes x well above its mean
_KNOT_SPACING = 1e-10  # relative; between closer knots the slope of h would be mostly rounding
_RARELY_VISITED = 1e-7  # of the busiest knot's visits; such a knot hardly affects the gain
_KNOTS_PER_CYCLE_STATE = 3  # One cycle's states may take a third of the knots allowed.

_FIRST_WALK = 64  # blocks; most cycles are shorter, and each later walk may be twice as long
_STATE_FORMAT = ".8e"  # x only converges to a cycle, so nine equal digits count as a return.

# Keeps the linear system regular when a policy has two closed sets of states. Each solve is a
# correction to h, so the leak does not bias the result.
_LEAK = 1e-10
# Policy iteration ends once each knot's equation holds to the sum of these two.
_GAIN_TOLERANCE = 1e-11  # of gain·n: far below the target gap
_ROUNDING_TOLERANCE = 1e-14  # of the terms that cancel: some tens of float roundings


@dataclass(frozen=True)
class Potential:
    """A rising, concave, piecewise linear h."""

    knots: Floats
    values: Floats

    def __call__(self, x: Floats) -> Floats:
        return np.interp(x, self.knots, self.values)

    def rates(self, steps: Steps, states: Floats | None = None) -> Floats:
        """Return (K·x + c + h(f(x)) - h(x)) / n, by step and state. The default is the knots."""
        step = steps[:, None]
        x, here = (self.knots, self.values) if states is None else (states, self(states))
        return np.asarray((step.cost(x) + (self(step.move(x)) - here)) / step.n)


class _Solution(NamedTuple):
    """The optimum of the decision process on one set of knots."""

    h: Potential
    gain: float
    policy: Indices  # the best entry at each knot
    visits: Floats  # how often the policy is at each knot, per channel use


def _policy_equations(chosen: Steps, knots: Floats) -> Any:
    """Return the LU factors of h(x) - h(f(x)) + gain·n, a row for each knot x and its step.

    The unknowns are h at the knots. h is 0 at the first, so that column is free to hold the gain.
    """
    from scipy.sparse import csc_array  # noqa: PLC0415 (slow to import)
    from scipy.sparse.linalg import splu  # noqa: PLC0415

    every_knot = np.arange(len(knots))
    # f(x) lies this share of the way from the knot `left` to the next.
    position = np.interp(chosen.move(knots), knots, every_knot)
    left = np.minimum(position.astype(np.intp), len(knots) - 2)
    share = position - left
    terms = [  # (column, weight)
        (every_knot, (every_knot > 0) * (1 + _LEAK)),  # h(x)
        (left, (share - 1) * (left > 0)),  # -h(f(x)), from the knot below
        (left + 1, -share),  # and from the knot above
        (np.zeros_like(every_knot), chosen.n),  # gain·n
    ]
    rows = np.tile(every_knot, len(terms))
    columns = np.concatenate([column for column, _ in terms])
    weights = np.concatenate([weight for _, weight in terms])
    return splu(csc_array((weights, (rows, columns))))


def _is_negligible(excess: Floats, chosen: Steps, h: Potential, gain: float) -> bool:
    cancelling = abs(h.values) + chosen.cost(h.knots)
    tolerance = _GAIN_TOLERANCE * gain * chosen.n + _ROUNDING_TOLERANCE * cancelling
    return bool((abs(excess) <= tolerance).all())


def _iterate_policies(steps: Steps, h: Potential, gain: float) -> _Solution:
    """Choose the best entry at each knot, correct h and the gain to fit that choice, and repeat.

    A block's *excess* is K·x + c + h(f(x)) - h(x) - gain·n. At the optimum its least is 0 at
    every knot.
    """
    every_knot = np.arange(len(h.knots))
    equations: Any = None
    for _ in range(_MAX_POLICIES):
        excesses = (h.rates(steps) - gain) * steps.n[:, None]
        policy = excesses.argmin(axis=0)
        chosen = steps[policy]
        excess = excesses[policy, every_knot]
        if equations is not None and _is_negligible(excess, chosen, h, gain):
            break
        equations = _policy_equations(chosen, h.knots)
        correction = equations.solve(excess)
        gain = gain + correction[0]
        correction[0] = 0  # That place held the gain's.
        h = Potential(h.knots, h.values + correction)
    # Transposed, the equations say that the flows into and out of each knot are equal, and (in
    # the gain's place) that the visits take one channel use in all.
    visits = equations.solve(1.0 * (every_knot == 0), trans="T")
    return _Solution(h, gain, policy, visits)


def _walk(steps: Steps, solution: _Solution, limit: int) -> list[int]:
    """Return the entries of a greedy walk under h from the busiest knot, until a state recurs."""
    h = solution.h
    x = h.knots[solution.visits.argmax()]
    constant = steps.c - solution.gain * steps.n  # the part of the excess that x does not affect
    taken: list[int] = []
    seen: set[str] = set()
    while len(taken) < limit:
        state = format(x, _STATE_FORMAT)
        if state in seen:
            break
        seen.add(state)
        moved = steps.move(x)
        taken.append(int((steps.K * x + constant + h(moved)).argmin()))
        x = moved[taken[-1]]
    return taken


def _best_ending(steps: Steps, taken: list[int]) -> list[int]:
    """Return the last blocks of a walk that make the best cycle, and among equals the fewest."""
    entries = steps.scalars()
    endings = [entries[taken[-1]]]
    for entry in reversed(taken[:-1]):
        endings.append(entries[entry].then(endings[-1]))
    ages = Steps(*np.array([tuple(ending) for ending in endings]).T).age
    length = 1 + int(np.argmax(ages <= ages.min() * (1 + SAME_AGE)))
    return taken[-length:]


def cycle_states(steps: Steps, cycle: list[int]) -> tuple[float, Floats]:
    """Return the age of a cycle of entries, and the x before each of its blocks."""
    entries = steps[cycle].scalars()
    whole = joined(entries)
    states = [float(whole.steady_state)]
    for entry in entries[:-1]:
        states.append(entry.move(states[-1]))
    return float(whole.age), np.array(states)


def _with_knots(h: Potential, extra: Floats) -> Potential:
    """Return the same h with more knots. The first stays x_L: the bound needs nothing below."""
    knots = np.union1d(h.knots, extra[np.isfinite(extra) & (extra > h.knots[0])])
    knots = knots[np.diff(knots, prepend=0) > _KNOT_SPACING * knots]
    return Potential(knots, h(knots))


def _first_potential(steps: Steps, entry: int) -> Potential:
    """Return the h of always sending with one entry, which is a straight line."""
    age, states = cycle_states(steps, [entry])
    lowest = float(steps.steady_state.min())  # x_L
    span = max(age - lowest, _LEAST_SPAN * lowest)
    above = np.geomspace(_NEAREST_KNOT * min(span, lowest), _FARTHEST_KNOT * span, _FIRST_KNOTS)
    knots = lowest + np.append(0, above)
    return _with_knots(Potential(knots, steps.slope[entry] * (knots - lowest)), states)


def _first_entries(steps: Steps, best_constant: int) -> Indices:
    """Return the entries that take part at first. Of a long table, others join as needed."""
    if len(steps.n) <= _FEW_ENTRIES:
        return np.flatnonzero(np.isfinite(steps.c))
    return np.array([best_constant])


def _missing_entries(rates: Floats, gain: float, active: Indices) -> Indices:
    """Return the entries that take no part yet, but are best at a knot and undercut the gain."""
    undercut = rates.min(axis=0) < gain * (1 - _UNDERCUT)
    return np.setdiff1d(rates.argmin(axis=0)[undercut], active)


def _certifiable(h: Potential) -> Potential:
    """Return h as a certificate needs it: never falling, and with room for rounding."""
    return Potential(h.knots, np.maximum.accumulate(h.values) * (1 - _SHRINK))


def _refined(steps: Steps, solution: _Solution, states: Floats, most_knots: int) -> Potential:
    """Return h with knots where the policy goes from its usual knots, and at a cycle's states."""
    h, visits = solution.h, solution.visits
    usual = visits > _RARELY_VISITED * visits.max()
    successors = steps[solution.policy[usual]].move(h.knots[usual])
    thinning = 1 + _KNOTS_PER_CYCLE_STATE * len(states) // most_knots
    return _with_knots(h, np.append(successors, states[::thinning]))


def _have_met(lower: float, upper: float) -> bool:
    return upper <= lower * (1 + _TARGET_GAP)


@quietly
def solve(steps: Steps) -> tuple[list[int], Potential]:
    """Return the best cycle found and the best h. Some entry must have a finite age."""
    best_constant = int(steps.age.argmin())
    h = _first_potential(steps, best_constant)
    active = _first_entries(steps, best_constant)
    most_knots = min(_MAX_KNOTS, _SPARE_KNOTS + _MAX_CELLS // len(steps.n))
    walk_limit = _FIRST_WALK
    walk_left = _MAX_WALKED

    best_h = Potential(h.knots, np.zeros_like(h.knots))
    lower = 0.0
    best_cycle = [best_constant]
    upper = cycle_states(steps, best_cycle)[0]
    gain = upper
    for _ in range(_MAX_ROUNDS):
        # Raise the lower bound. It must hold for all entries, not only the active ones.
        active_steps = steps[active]
        solution = _iterate_policies(active_steps, h, gain)
        h, gain = solution.h, solution.gain
        candidate = _certifiable(h)
        rates = candidate.rates(steps)
        if rates.min() > lower:
            best_h, lower = candidate, rates.min()
        if _have_met(lower, upper):
            break

        missing = _missing_entries(rates, gain, active)
        if missing.size:
            active = np.union1d(active, missing)
            continue

        # Lower the upper bound.
        walked = _walk(active_steps, solution, walk_limit)
        walk_left -= len(walked)
        cycle = [int(active[entry]) for entry in _best_ending(active_steps, walked)]
        age, states = cycle_states(steps, cycle)
        if age < upper * (1 - SAME_AGE):
            best_cycle, upper = cycle, age
        if _have_met(lower, upper) or len(h.knots) > most_knots or walk_left <= 0:
            break

        h = _refined(active_steps, solution, states, most_knots)
        walk_limit = min(2 * walk_limit, walk_left)
    return best_cycle, best_h
