"""Spends frames only on the blocklengths that can still change the decision."""

import math
import statistics
from collections.abc import Callable, Iterable, Mapping
from typing import Literal

import numpy as np

from aoi import constant_ages, optimal_schedule, schedule_age
from aoi.regret import contending_rows, limits
from codebook import SEARCH_FRAMES, Codebook
from phy import Counts
from workflows.settings._conditions import Goal

Measure = Callable[[Mapping[int, int]], Mapping[int, Counts]]  # frames to counts, by row
Stop = Literal["tolerance", "max_frames", "no_finite_age"]

_PROBES = 48  # blocklengths tried at a time while none has a bounded age
_GIVE_UP_FRAMES = 1024
_HURRY_FRAMES = 4096  # Below this the frames double, as a round costs more than they do.


def _next_look(frames: float) -> float:
    least = 1.9 * frames if 0 < frames < _HURRY_FRAMES else frames + 1
    return next((look for look in SEARCH_FRAMES if look >= least), math.inf)


def counted(
    offered: Codebook, counts: Mapping[int, Counts], searched: int | None = None
) -> Codebook:
    """The table of the rows that have counts."""
    rows = sorted(counts)
    frames, errors = np.transpose([(counts[row].frames, counts[row].errors) for row in rows])
    labels = None if offered.modulation is None else offered.modulation[rows]
    return Codebook(offered.n[rows], errors / frames, frames, errors, searched, labels)


class Sampler:
    """Counts per row of `floor`, which only ever grow along SEARCH_FRAMES, within a budget."""

    def __init__(self, measure: Measure, floor: Codebook, max_frames: int) -> None:
        self.floor = floor
        self.counts: dict[int, Counts] = {}
        self._measure, self._budget = measure, max_frames

    def frames(self, n: int) -> int:
        return self.counts[n].frames if n in self.counts else 0

    def advance(self, lengths: Iterable[int]) -> bool:
        """Move a blocklength on by one look for each mention. False if the budget allows none."""
        requests: dict[int, int] = {}
        for n in lengths:
            have = requests.get(n, self.frames(n))
            if (wanted := _next_look(have)) - have <= self._budget:
                requests[n] = int(wanted)
                self._budget -= requests[n] - have
        self.counts.update(self._measure(requests))
        return bool(requests)

    def table(self) -> Codebook:
        return counted(self.floor, self.counts, searched=len(self.floor))


def _spread(lengths: list[int]) -> list[int]:
    """A few of the sorted lengths, the first and last among them, evenly on a log scale."""
    if len(lengths) <= _PROBES:
        return lengths
    targets = np.rint(np.geomspace(lengths[0] + 200, lengths[-1] + 200, _PROBES) - 200)
    return [lengths[index] for index in np.unique(np.searchsorted(lengths, targets))]


def _next_lengths(sampler: Sampler, goal: Goal, tolerance: float) -> list[int] | Stop:
    table, metric = sampler.table(), goal.metric
    low, high = limits(table, goal.confidence, sampler.floor)
    if constant_ages(table, metric).min() == math.inf:
        possible = _spread(np.flatnonzero(constant_ages(low, metric) < math.inf).tolist())
        return [n for n in possible if sampler.frames(n) < _GIVE_UP_FRAMES] or "no_finite_age"

    best = optimal_schedule(
        table, metric, max_period=goal.max_period, codebook_size=goal.codebook_size
    )
    rows, chosen = sampler.floor.rows_of(table), table.best_rows()
    own = rows[chosen[np.isin(table.n[chosen], best.schedule)]].tolist()
    own_upper, uppers = (
        schedule_age(high.select(chosen), metric, best.schedule),
        constant_ages(high, metric),
    )
    upper = min(own_upper, float(uppers.min()))
    if upper == math.inf:  # Nothing can be dismissed yet; work on what looks best.
        below = contending_rows(low, metric, best.age)[1]
        young = _spread([n for n in below if sampler.frames(n) < _HURRY_FRAMES])
        return sorted({*own, *young})

    # No number of frames wins back what a limit on the schedule costs.
    allowed = (1 + tolerance) * best.age / best.unlimited_age
    lower, rivals = contending_rows(low, metric, upper / allowed)
    constants = np.flatnonzero(constant_ages(low, metric) < upper / (1 + tolerance)).tolist()
    rivals = sorted({*rivals, *constants})
    if own_upper <= lower * allowed and not rivals:
        return "tolerance"
    leaders = own if own_upper == upper else [int(rows[uppers.argmin()])]
    others = [n for n in rivals if n not in leaders]
    if not others:
        return sorted({*own, *rivals})
    if upper > 1.5 * best.age:  # The bar is still loose, and most of these will miss it later.
        others = _spread([n for n in others if n not in sampler.counts]) + [
            n for n in others if n in sampler.counts
        ]
    # The leader's limit dismisses all m rivals; m^(2/3) times their frames is the cheapest split.
    pace = statistics.median(map(sampler.frames, others))
    lead = pace * len(others) ** (2 / 3)
    ahead = [n for n in sorted(set(leaders)) if sampler.frames(n) <= lead]
    ahead += [n for n in ahead if 2 * sampler.frames(n) <= lead]
    return ahead + sorted({*others, *(n for n in own if sampler.frames(n) <= pace)})


def search(sampler: Sampler, goal: Goal, tolerance: float, *, try_all: bool) -> Stop:
    """Sample until the regret bound is within the tolerance, and say why it stopped.

    A blocklength is dismissed once even its lower limit on ε cannot beat the leader's upper
    limit. Nothing is inferred from its neighbours, as ε does not always fall with n.
    """
    lengths = list(range(len(sampler.floor)))
    wanted: list[int] | Stop = lengths if try_all else _spread(lengths)
    while isinstance(wanted, list):
        if not sampler.advance(wanted):
            return "max_frames"
        wanted = _next_lengths(sampler, goal, tolerance)
    return wanted
