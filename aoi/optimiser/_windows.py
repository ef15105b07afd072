"""The schedule that misses a deadline least often, exactly ("Mixes under a deadline").

The time spent past the deadline during a block depends only on the blocks just before it: those
that started within the last `window` channel uses. With these sequences as states, the best
schedule is the cycle with the least cost for its time.
"""

from typing import NamedTuple

import numpy as np

from phy.arrays import Floats, Indices

MOST_EDGES = 1_000_000  # states times rows, which takes about a second
GAP = 1e-6  # A cycle is proved to be within this share of the best.
_MOST_SWEEPS = 600
_SWEEPS_PER_LOOK = 4  # Looking for a cycle costs as much as a few sweeps.


class Graph(NamedTuple):
    """By state and by the row that is sent next."""

    costs: Floats  # the expected time past the deadline during that block
    successors: Indices


def graph_of(durations: Floats, epsilon: Floats, window: float) -> Graph | None:
    """None if it would be too large. States are grown into the past, one older block at a time.

    A state's *reach* is the time since its oldest block started. During the next block, the state's
    blocks stay within the window for `window - reach`, and then the oldest drops out.
    """
    count = len(durations)
    reach, lost, settled = np.zeros(1), np.ones(1), np.zeros((1, count))  # of the empty state
    parents = oldest = np.zeros(0, np.intp)
    levels: list[tuple[Indices, Indices]] = []
    costs, children, size = [], [], 1
    while len(reach):
        whole = np.clip(window - reach[:, None], 0, durations) if levels else durations[None]
        costs.append(settled + lost[:, None] * whole)
        levels.append((parents, oldest))
        fits = reach[:, None] + durations < window
        if (size + np.count_nonzero(fits)) * count > MOST_EDGES:
            return None
        parents, oldest = np.nonzero(fits)
        children.append(np.where(fits, size - 1 + fits.cumsum().reshape(fits.shape), -1))
        size, reach = size + len(parents), reach[parents] + durations[oldest]
        # The cost once the new oldest block has dropped out no longer depends on older ones.
        after = whole[parents] - np.clip(window - reach[:, None], 0, durations)
        settled = settled[parents] + lost[parents, None] * after
        lost = lost[parents] * epsilon[oldest]
    return Graph(np.vstack(costs), _successors(levels, np.vstack(children)))


def _successors(levels: list[tuple[Indices, Indices]], children: Indices) -> Indices:
    """A state's successor is its parent's, with the oldest block added if all of them still fit."""
    whole = children[:1]  # the successors that drop no block, or -1
    found = [np.maximum(whole, 0)]
    for parents, oldest in levels[1:]:
        whole = np.where(whole[parents] < 0, -1, children[whole[parents], oldest[:, None]])
        found.append(np.where(whole < 0, found[-1][parents], whole))
    return np.vstack(found)


def _cycle_of(pointers: Indices, rows: Indices) -> list[int]:
    """The rows along some cycle of the pointers, if there is one. The last state is a sink."""
    far, sink = pointers, len(pointers) - 1
    for _ in range(sink.bit_length()):
        far = far[far]
    if (start := far.min()) == sink:
        return []
    cycle, state = [int(rows[start])], pointers[start]
    while state != start:
        cycle.append(int(rows[state]))
        state = pointers[state]
    return cycle


def better_cycle(graph: Graph, durations: Floats, share: float) -> list[int] | None:
    """A cycle that is past the deadline for less than this share of its time.

    It is empty if there is none, within GAP, and None if the work ran out. This is Bellman and
    Ford's search for a negative cycle, with each cost less the share of its block's duration.
    """
    weights = graph.costs / share - durations * (1 - GAP)
    states = np.arange(len(weights))
    least, rows = np.zeros(len(states)), np.zeros(len(states), np.intp)
    pointers = np.full(len(states) + 1, len(states))
    for sweep in range(1, _MOST_SWEEPS):
        options = weights + least[graph.successors]
        best = options.argmin(axis=1)
        if not (fallen := options[states, best] < least).any():
            return []
        least[fallen], rows[fallen] = options[states, best][fallen], best[fallen]
        pointers[:-1][fallen] = graph.successors[states, best][fallen]
        if sweep % _SWEEPS_PER_LOOK == 0 and (cycle := _cycle_of(pointers, rows)):
            return cycle
    return None
