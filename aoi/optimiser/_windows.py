"""The schedule that misses a deadline least often, exactly ("Mixes under a deadline").

The time spent past the deadline during a block depends only on the blocks just before it: those
that started within the last `window` channel uses. With these sequences as states, the best
schedule is the cycle with the least cost for its time.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from phy.arrays import Floats, Indices

# A graph may have so many states times rows, which takes about a second to solve.
_MAX_EDGES = 1_000_000
# A cycle is proved to be within this share of the best.
GAP = 1e-6
# The search for a better cycle gives up after so many sweeps over the graph.
_MAX_SWEEPS = 600
# Looking for a cycle costs as much as a few sweeps, so it is done once in so many.
_SWEEPS_PER_LOOK = 4
_NO_STATE = -1


class Graph(NamedTuple):
    """An edge for each state and each row that may be sent next. Both have that shape."""

    costs: Floats  # the expected time past the deadline during that block
    successors: Indices  # the state after it


class _Level(NamedTuple):
    """The states of one number of blocks. Each is its parent with one older block added."""

    parents: Indices  # into the level before
    oldest: Indices  # the row of that older block


def graph_of(
    durations: Floats,
    epsilon: Floats,
    window: float,
    exposed: Callable[[Floats], Floats] = np.asarray,
) -> Graph | None:
    """Return the graph of these rows, or None if it would be too large.

    States are grown into the past, one older block at a time, from the empty state. A state's
    *reach* is the time since its oldest block started. During the next block, the state's blocks
    all stay within the window for `window - reach`, and then the oldest drops out.

    `exposed` takes the time since each row's block started, with the rows along the last axis. It
    returns how much of that is past the deadline if all earlier blocks were lost: all of it, unless
    an early try can decode the block.
    """
    row_count = len(durations)
    # These describe the states of the newest level.
    reach = np.zeros(1)
    all_lost = np.ones(1)  # the chance that all the state's blocks were lost
    cost_after_drop = np.zeros((1, row_count))  # from when its oldest block drops out, by next row
    time_before_drop = exposed(durations[None])  # The empty state has no block to drop.

    state_count = 1
    levels: list[_Level] = []  # without that of the empty state
    costs = []
    children = []  # by state and older row: the state that they make
    while len(reach):
        costs.append(cost_after_drop + all_lost[:, None] * time_before_drop)
        fits = reach[:, None] + durations < window
        if (state_count + np.count_nonzero(fits)) * row_count > _MAX_EDGES:
            return None
        numbers = state_count - 1 + fits.cumsum().reshape(fits.shape)
        children.append(np.where(fits, numbers, _NO_STATE))
        parents, oldest = np.nonzero(fits)
        levels.append(_Level(parents, oldest))
        state_count += len(parents)

        # Once a new state's oldest block has dropped out, it costs what its parent does.
        reach = reach[parents] + durations[oldest]
        parents_time = time_before_drop[parents]
        time_before_drop = exposed(np.clip(window - reach[:, None], 0, durations))
        time_as_parent = parents_time - time_before_drop
        cost_after_drop = cost_after_drop[parents] + all_lost[parents, None] * time_as_parent
        all_lost = all_lost[parents] * epsilon[oldest]
    return Graph(np.vstack(costs), _successors(levels, np.vstack(children)))


def _successors(levels: list[_Level], children: Indices) -> Indices:
    """Return the state that follows each state and row.

    It is the parent's successor, with the oldest block added if all of them still fit.
    """
    keeping_all = children[:1]  # the successors that drop no block, where there are such
    by_level = [np.maximum(keeping_all, 0)]  # State 0 is the empty one.
    for parents, oldest in levels:
        of_parents = keeping_all[parents]
        extended = children[of_parents, oldest[:, None]]
        keeping_all = np.where(of_parents == _NO_STATE, _NO_STATE, extended)
        by_level.append(np.where(keeping_all == _NO_STATE, by_level[-1][parents], keeping_all))
    return np.vstack(by_level)


def _cycle_of(pointers: Indices, rows: Indices) -> list[int]:
    """Return the rows along some cycle of the pointers, or none. The last state is a sink."""
    sink = len(pointers) - 1
    # After more steps than there are states, every path is on a cycle or at the sink.
    far_ahead = pointers
    for _ in range(sink.bit_length()):
        far_ahead = far_ahead[far_ahead]
    start = far_ahead.min()
    if start == sink:
        return []
    cycle = [int(rows[start])]
    state = pointers[start]
    while state != start:
        cycle.append(int(rows[state]))
        state = pointers[state]
    return cycle


def better_cycle(graph: Graph, durations: Floats, share: float) -> list[int] | None:
    """Return the rows of a cycle that is past the deadline for less than this share of its time.

    It is empty if there is none, within GAP, and None if the work ran out. This is Bellman and
    Ford's search for a negative cycle, with each cost less the share of its block's duration.
    """
    weights = graph.costs / share - durations * (1 - GAP)
    states = np.arange(len(weights))
    # For each state: the least weight of a path from it, and that path's first row and next state.
    least = np.zeros(len(states))
    rows = np.zeros(len(states), np.intp)
    sink = len(states)
    pointers = np.full(len(states) + 1, sink)
    for sweep in range(1, _MAX_SWEEPS):
        options = weights + least[graph.successors]
        best_rows = options.argmin(axis=1)
        best_weights = options[states, best_rows]
        improves = best_weights < least
        if not improves.any():
            return []
        least[improves] = best_weights[improves]
        rows[improves] = best_rows[improves]
        pointers[:-1][improves] = graph.successors[states, best_rows][improves]
        if sweep % _SWEEPS_PER_LOOK == 0:
            cycle = _cycle_of(pointers, rows)
            if cycle:
                return cycle
    return None
