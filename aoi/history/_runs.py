"""A schedule's ages, from the chances that so many of its blocks are lost in a row.

At any time the age goes back to the start of the last block that arrived. So those chances give
its whole distribution, however the losses depend on each other.
"""

import math
from dataclasses import dataclass

import numpy as np

from aoi._model import Metric, Timing, quietly
from aoi.schedules import Schedule
from phy.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class SentBlocks:
    """The blocks of one period, without its idle times. Times are in channel uses."""

    rows: Indices
    ends: Floats
    durations: Floats
    period: float

    @classmethod
    def of(cls, timing: Timing, schedule: Schedule) -> "SentBlocks":
        """Return the blocks that a schedule sends, with any overhead in their durations."""
        durations = timing.duration(np.array([segment.n for segment in schedule], float))
        is_sent = np.array([segment.row is not None for segment in schedule])
        rows = np.array([segment.row for segment in schedule if segment.row is not None])
        return cls(rows, np.cumsum(durations)[is_sent], durations[is_sent], float(durations.sum()))

    @property
    def gaps(self) -> Floats:
        """For each block, the time from its end to that of the next."""
        return np.diff(self.ends, append=self.ends[0] + self.period)

    @property
    def lossless_peak(self) -> float:
        """The highest age, less the delay, if no block is lost."""
        return float((self.durations + self.gaps).max())

    def going_back(self, last: int, count: int) -> tuple[Indices, Floats]:
        """Return the places in the period and the ends of so many blocks, from `last` back.

        The ends count from that of block `last`, so they are 0 and below.
        """
        rounds, places = np.divmod(last - np.arange(count), len(self.ends))
        return places, self.ends[places] + rounds * self.period - self.ends[last]

    def ages_after(self, last: int, count: int) -> Floats:
        """Return the age, less the delay, as block `last` ends, if 0, 1, ... in a row were lost."""
        places, ends = self.going_back(last, count)
        return self.durations[places] - ends


@dataclass(frozen=True, eq=False)
class LostRuns:
    """`chances[b, j]` is the chance that block b of the period and the j before it are all lost.

    Every figure rises with every chance, so limits on the chances give limits on the figures.
    """

    blocks: SentBlocks
    chances: Floats

    def exceeds(self, timing: Timing, ages: Floats) -> Floats:
        """Return the share of time in which the age is above each of these.

        Longer runs than `chances` has are taken to be as likely as its longest.
        """
        horizons = np.asarray(ages, float) - timing.delay
        late_time = np.zeros(len(horizons))
        for last, (chances, gap) in enumerate(zip(self.chances, self.blocks.gaps, strict=True)):
            # As block `last` ends, the chance of an age above x is a staircase in x. The time past
            # an age, until the next block ends, is the area under that over the width of the gap.
            stairs = self.blocks.ages_after(last, len(chances))
            edges = np.hstack([min(horizons.min(), 0) - gap, stairs])
            edges = np.append(edges, max(horizons.max(), stairs[-1]) + 1)
            areas = np.append(1, chances) * np.diff(edges)
            area_above = np.append(np.cumsum(areas[::-1])[::-1], 0)
            late_time += np.interp(horizons - gap, edges, area_above)
            late_time -= np.interp(horizons, edges, area_above)
        return np.clip(late_time / self.blocks.period, 0, 1)

    @quietly
    def cost_by_run(self, metric: Metric) -> Floats:
        """Return what runs of 0, 1, ... lost blocks add to the metric. Their sum is the metric."""
        added = np.zeros(self.chances.shape[1] + 1)
        for last, (chances, gap) in enumerate(zip(self.chances, self.blocks.gaps, strict=True)):
            slope, constant = metric._area(gap)
            costs = slope * metric._penalty(self.blocks.ages_after(last, len(added))) + constant
            added += np.append(1, chances) * np.diff(costs, prepend=0)
        return np.nan_to_num(added / self.blocks.period, nan=math.inf, posinf=math.inf)

    def peak_age(self, timing: Timing) -> float:
        """Return the mean age just before a delivery."""
        delivered = 1 - self.chances[:, 0]
        if not delivered.any():
            return math.inf
        time = self.blocks.period + delivered @ self.blocks.durations
        return float(time / delivered.sum() + timing.delay)
