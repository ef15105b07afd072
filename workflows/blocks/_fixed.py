"""What a device that cannot adapt should send: the best block, and the best schedule found.

Each keeps the worst *regret* over a sweep's channels low: its age over the best one there, or under
a deadline its violation. Guesses steer the choice, but all that is stated of it is measured.

A *period* is the rows that a schedule repeats, and a *mix* is one with more than one blocklength.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from aoi.optimiser import Cycle, LocalSearch
from aoi.schedules import back_to_back
from phy.arrays import Floats, Integers, Mask
from phy.channels import ChannelFacts
from workflows.blocks._table import lengths_of, modulations_of
from workflows.goals import Goal
from workflows.reporting import FixedFigures, worst_case
from workflows.results import (
    Fixed,
    FixedBlocklength,
    FixedSchedule,
    Recommendation,
    Result,
    scheduled_rows,
)
from workflows.searching import SPREAD, Measured, zoom

# A chosen row gets so many frames on every channel, so that its figures there mean something.
_STATED_FRAMES = 2048
# A row that is best on some channel starts with so many frames on all of them.
_FIRST_FRAMES = 64
# A mix is searched for, and then measured, up to so many times.
_MIX_ROUNDS = 4
# A mix must bring the worst regret down to this share of the best block's.
_WORTHWHILE_SHARE = 0.99

# From periods of one channel's own rows to values that rank them.
_Judge = Callable[[Sequence[Sequence[int]]], list[float]]


@dataclass(frozen=True)
class Decided:
    """A condition's result, with the table and the goal that it came from."""

    result: Result
    measured: Measured
    goal: Goal

    @property
    def best(self) -> Recommendation:
        """The recommendation, of a result that is known to have one."""
        assert self.result.recommendation is not None
        return self.result.recommendation


class _Channels:
    """A sweep's members, and the rows that all of them offer.

    Rows and periods here are those of `common`. A *channel* is a member's place in the sweep.
    """

    def __init__(self, members: dict[int, Decided], is_common: Mask) -> None:
        self._result_indices = list(members)
        self._members = list(members.values())
        self.goal = self._members[0].goal
        self.common = self._members[0].measured.offered.select(np.flatnonzero(is_common))
        # By channel: where each common row stands among the rows that this member offers.
        self._offered_rows = [
            member.measured.offered.rows_of(self.common) for member in self._members
        ]
        self._has_search = any(member.measured.search is not None for member in self._members)
        # A mix's rows get as many frames as any single row has needed.
        self._most_frames = _STATED_FRAMES

    def _as_offered(self, channel: int, rows: Sequence[int]) -> list[int]:
        """Return these common rows as the rows that one channel's member offers."""
        return [int(row) for row in self._offered_rows[channel][list(rows)]]

    def _sample(self, rows: Sequence[int], frames: int | Integers) -> bool:
        """Bring rows up to so many frames, and return whether every channel could afford it.

        `frames` is broadcast to the shape (channels, rows).
        """
        by_channel = np.broadcast_to(frames, (len(self._members), len(rows))).tolist()
        afforded = []
        for channel, member in enumerate(self._members):
            wanted = dict(zip(self._as_offered(channel, rows), by_channel[channel], strict=True))
            afforded.append(member.measured.sample(wanted))
        return all(afforded)

    # The best single block.

    def best_row(self) -> int | None:
        """Return the row with the least worst regret, or None if none has a finite one."""
        is_measured = np.ones(len(self.common), np.bool_)
        if self._has_search:
            is_measured = self._measure_contenders()
        careful = self._constant_regrets(SPREAD)
        worst = np.where(is_measured, careful.max(axis=0), np.inf)
        if worst.min() < np.inf:
            return self._against_the_hardest_channels_best(int(worst.argmin()), careful)
        return None

    def _constant_regrets(self, z: float) -> Floats:
        """Return single rows' regrets, z standard errors up, in the shape (channels, rows)."""
        regrets = []
        for member, offered_rows in zip(self._members, self._offered_rows, strict=True):
            search = member.result.search
            objective = self.goal.objective.for_search(search.tolerance if search else 0)
            values = member.measured.constant_values(objective.for_negligible(), z)
            regrets.append(member.goal.regrets(values[offered_rows], member.best))
        return np.array(regrets)

    def _measure_contenders(self) -> Mask:
        """Measure the rows that may be best for all channels, and return a mask of them.

        Each channel's own search has skipped the lengths that suit only the others.
        """

        def worst_regrets(z: float) -> Floats:
            # Negligible values all count alike, or telling them apart would never end.
            return np.asarray(
                self._constant_regrets(z).max(axis=0) + self.goal.objective.negligible
            )

        favourites = self._recommended_rows()
        self._sample(favourites, _FIRST_FRAMES)
        is_measured = zoom(
            worst_regrets, self._sample_where_worst, self.common.families, self.goal.sweep_precision
        )
        is_measured[favourites] = True
        return is_measured

    def _sample_where_worst(self, rows: list[int], frames: int) -> bool:
        """Give each row these frames on the channels that may be its worst, and few elsewhere."""
        hopeful = self._constant_regrets(-SPREAD)[:, rows]
        careful = self._constant_regrets(2 * SPREAD)[:, rows]
        may_be_worst = careful >= hopeful.max(axis=0)
        self._most_frames = max(self._most_frames, frames)
        return self._sample(rows, np.where(may_be_worst, frames, 1))

    def _recommended_rows(self) -> list[int]:
        """Return the rows that are best somewhere. Under a deadline, one of them often wins."""
        rows = set()
        for member in self._members:
            scheduled = member.measured.table.select(np.unique(scheduled_rows(member.result)))
            rows.update(self.common.rows_of(scheduled).tolist())
            rows.update(self._best_constant_rows(member))
        return sorted(rows - {-1})  # That stands for a row that is not common.

    def _best_constant_rows(self, member: Decided) -> list[int]:
        """Return the row of a member's best single block, or no row if that is not common."""
        constant = member.best.best_constant
        has_length = self.common.n == constant.n
        has_modulation = self.common.labels == (constant.modulation or "")
        return np.flatnonzero(has_length & has_modulation).tolist()

    def _against_the_hardest_channels_best(self, row: int, careful: Floats) -> int:
        """Return this row, or the best block of its hardest channel if that does better.

        The careful regrets favour whichever has more frames. Both have many on that channel, so
        there the estimates decide.
        """
        hardest = int(careful[:, row].argmax())
        rivals = [row, *self._best_constant_rows(self._members[hardest])]
        regrets = careful[:, rivals]
        regrets[hardest] = self._constant_regrets(0)[hardest, rivals]
        return rivals[int(regrets.max(axis=0).argmin())]

    # The best mix.

    def best_period(self, row: int) -> Cycle:
        """Return the best mix found from this row on, or the row alone if none is worthwhile.

        It searches only on the *hard* channels: the sweep's two ends, and those that have been some
        period's worst. What it finds is checked on all.
        """
        hard = {0, len(self._members) - 1}
        tried: list[Cycle] = [(row,)]
        for _ in range(_MIX_ROUNDS):
            hard.add(self._worst_channel(tried[-1]))
            period = self._local_search(row, sorted(hard))
            if period in tried:
                break
            tried.append(period)
            frames = np.full((len(self._members), 1), _STATED_FRAMES)
            frames[sorted(hard)] = self._most_frames
            self._sample(sorted(set(period)), frames)
            if not self._has_search and self._worst_channel(period) in hard:
                break  # Another round would have the same channels and the same counts.
        worst = self._regrets_everywhere(tried).max(axis=0)
        is_worthwhile = worst.min() < _WORTHWHILE_SHARE * worst[0]
        return tried[int(worst.argmin())] if is_worthwhile else (row,)

    def _judge(self, channel: int) -> _Judge:
        return self._members[channel].measured.judge(self.goal.objective)

    def _regrets(self, channel: int, judge: _Judge, periods: Sequence[Cycle]) -> Floats:
        """Return each period's regret on one channel, by that channel's judge."""
        values = judge([self._as_offered(channel, period) for period in periods])
        return np.asarray(self.goal.regrets(np.array(values), self._members[channel].best))

    def _regrets_everywhere(self, periods: Sequence[Cycle]) -> Floats:
        """Return the regrets in the shape (channels, periods)."""
        channels = range(len(self._members))
        return np.array(
            [self._regrets(channel, self._judge(channel), periods) for channel in channels]
        )

    def _worst_channel(self, period: Cycle) -> int:
        return int(self._regrets_everywhere([period]).argmax())

    def _local_search(self, row: int, channels: Sequence[int]) -> Cycle:
        """Return the period with the least worst regret on these channels, found from a row."""
        judges = {channel: self._judge(channel) for channel in channels}

        def worst_regrets(periods: Sequence[Cycle]) -> list[float]:
            regrets = [self._regrets(channel, judge, periods) for channel, judge in judges.items()]
            return list(np.max(regrets, axis=0))

        # Along a history, each value takes too long for a thorough search.
        has_history = ChannelFacts.of(self._members[0].result).has_history
        search = LocalSearch(
            self.common.n,
            worst_regrets,
            self.goal.max_period,
            self.goal.codebook_size,
            thorough=not has_history,
        )
        return search.best_from(row)

    def assess(self, period: Cycle) -> Fixed | None:
        """Return how a period does everywhere. None if frames ran out before a channel had any."""
        self._sample(sorted(set(period)), _STATED_FRAMES)
        by_channel = []
        for channel, member in enumerate(self._members):
            figures, epsilon = member.measured.assess(
                self._as_offered(channel, period), member.goal
            )
            index = self._result_indices[channel]
            by_channel.append(FixedFigures(index, member.result, figures, epsilon))
        return worst_case(self.goal, by_channel)


def _worst_value(fixed: Fixed) -> float:
    """Return what a fixed choice keeps low: its worst violation if it has one, else its loss."""
    violation = fixed.worst_violation_probability
    return fixed.worst_loss if violation is None else violation


def fixed_choices(
    members: dict[int, Decided],
) -> tuple[FixedBlocklength | None, FixedSchedule | None]:
    """Return the best single block and the best schedule found for all these channels at once.

    `members` are keyed by their index in the results, and each has a recommendation. Both answers
    are None if no row that all of them offer is shown to work on every channel.
    """
    if not members:
        return None, None
    offered = [member.measured.offered for member in members.values()]
    is_common = np.all([table.rows_of(offered[0]) >= 0 for table in offered], axis=0)
    if not is_common.any():
        return None, None
    channels = _Channels(members, is_common)
    row = channels.best_row()
    if row is None:
        return None, None
    alone = channels.assess((row,))
    if alone is None:
        return None, None
    is_negligible = _worst_value(alone) < channels.goal.objective.negligible
    period = (row,) if is_negligible else channels.best_period(row)
    mixed = channels.assess(period)
    if mixed is None or _worst_value(mixed) >= _worst_value(alone):
        period = (row,)
        mixed = alone
    rows = channels.common
    block = rows.blocks[row]
    schedule = back_to_back(rows.n, period)
    return (
        FixedBlocklength(**dict(alone), n=block.n, modulation=block.label or None),
        FixedSchedule(
            **dict(mixed),
            schedule=lengths_of(rows, schedule),
            modulations=modulations_of(rows, schedule),
        ),
    )
