"""What a device that cannot adapt should send: the best block, and the best schedule found.

Each keeps the worst *regret* over a sweep's channels low: its age over the best one there, or under
a deadline its violation. Guesses steer the choice, but all that is stated of it is measured.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from aoi.optimiser import Cycle, LocalSearch
from aoi.schedules import back_to_back
from phy.arrays import Floats, Mask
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
from workflows.searching import SPREAD, Measured, Searched, zoom

_STATED_FRAMES = 2048  # for a chosen row on every channel, so that its figures there mean something
_ROUNDS = 4  # of searching for a mix, and then measuring what was found
_WORTHWHILE = 0.99  # A mix must bring the worst regret down to this share of the best block's.


@dataclass(frozen=True)
class Decided:
    result: Result
    measured: Measured
    goal: Goal

    @property
    def best(self) -> Recommendation:
        assert self.result.recommendation is not None
        return self.result.recommendation


class _Channels:
    """A sweep's members, and the rows that all of them offer. Periods are of those rows."""

    def __init__(self, members: dict[int, Decided], common: Mask) -> None:
        self.indices, self.members = list(members), list(members.values())
        self.goal = self.members[0].goal
        self.rows = self.members[0].measured.offered.select(np.flatnonzero(common))
        self.places = [each.measured.offered.rows_of(self.rows) for each in self.members]
        self.frames = _STATED_FRAMES  # the most that a row has needed

    def constant_regrets(self, z: float) -> Floats:
        """By channel and row, z standard errors from the estimates."""
        found = []
        for each, own in zip(self.members, self.places, strict=True):
            search = each.result.search
            objective = self.goal.objective.for_search(search.tolerance if search else 0)
            values = each.measured.constant_values(objective.for_negligible(), z)
            found.append(each.goal.regrets(values[own], each.best))
        return np.array(found)

    def sample(self, rows: Sequence[int], frames: int, matters: Any = True, least: int = 1) -> bool:
        """Give rows their frames on the channels where they matter, and `least` elsewhere."""
        wanted = np.where(np.broadcast_to(matters, (len(self.members), len(rows))), frames, least)
        funded = [
            each.measured.sample(dict(zip(own[list(rows)].tolist(), counts.tolist(), strict=True)))
            for each, own, counts in zip(self.members, self.places, wanted, strict=True)
        ]
        return all(funded)

    def _advance(self, rows: list[int], frames: int) -> bool:
        """Only a channel that may be a row's worst needs to be known well there."""
        hopeful, careful = (self.constant_regrets(z)[:, rows] for z in (-SPREAD, 2 * SPREAD))
        self.frames = max(self.frames, frames)
        return self.sample(rows, frames, careful >= hopeful.max(axis=0))

    def _recommended_rows(self) -> list[int]:
        """Those that are best somewhere. Under a deadline, the hardest channel's often wins."""
        found = []
        for each in self.members:
            own = each.measured.table.select(np.unique(scheduled_rows(each.result)))
            found += self.rows.rows_of(own).tolist()
            found += self._constant_rows(each)
        return sorted(set(found) - {-1})

    def best_row(self) -> int | None:
        """A search skips lengths that suit only other channels, so measure those that matter."""
        known = np.ones(len(self.rows), np.bool_)
        if any(isinstance(each.measured, Searched) for each in self.members):
            self.sample(favourites := self._recommended_rows(), 64)
            negligible = self.goal.objective.negligible

            def worst(z: float) -> Floats:
                """Negligible values all count alike, or telling them apart would never end."""
                return np.asarray(self.constant_regrets(z).max(axis=0) + negligible)

            known = zoom(worst, self._advance, self.rows.families, self.goal.sweep_precision)
            known[favourites] = True
        careful = self.constant_regrets(SPREAD)
        regrets = np.where(known, careful.max(axis=0), np.inf)
        return self._final_row(int(regrets.argmin()), careful) if regrets.min() < np.inf else None

    def _constant_rows(self, member: Decided) -> list[int]:
        """Its best single block, if all the members offer that."""
        constant = member.best.best_constant
        same = (self.rows.n == constant.n) & (self.rows.labels == (constant.modulation or ""))
        return np.flatnonzero(same).tolist()

    def _final_row(self, row: int, careful: Floats) -> int:
        """This row, or the best block of its hardest channel.

        Caution favours whichever has more frames. Both have many there, so the estimates decide.
        """
        hardest = int(careful[:, row].argmax())
        rivals = [row, *self._constant_rows(self.members[hardest])]
        regrets = careful[:, rivals]
        regrets[hardest] = self.constant_regrets(0)[hardest, rivals]
        return rivals[int(regrets.max(axis=0).argmin())]

    def _regrets(self, channels: Sequence[int]) -> Any:
        """A function from periods to their regrets, by channel."""
        judges = {i: self.members[i].measured.judge(self.goal.objective) for i in channels}

        def regrets(periods: Sequence[Cycle]) -> Floats:
            found = []
            for index, judge in judges.items():
                values = judge([self.places[index][list(period)].tolist() for period in periods])
                found.append(self.goal.regrets(np.array(values), self.members[index].best))
            return np.array(found)

        return regrets

    def _everywhere(self, periods: Sequence[Cycle]) -> Floats:
        return np.vstack([self._regrets([i])(periods) for i in range(len(self.members))])

    def best_period(self, row: int) -> Cycle:
        """Searches on the few channels that have been some period's worst, and checks on all."""
        hard, best, tried = {0, len(self.members) - 1}, (row,), list[Cycle]([(row,)])
        for _ in range(_ROUNDS):
            hard.add(int(self._everywhere([tried[-1]]).argmax()))
            regrets = self._regrets(sorted(hard))

            def judge(periods: Sequence[Cycle], regrets: Any = regrets) -> Any:
                return regrets(periods).max(axis=0)

            limits = self.goal.max_period, self.goal.codebook_size
            quick = not ChannelFacts.of(self.members[0].result).has_history
            found = LocalSearch(self.rows.n, judge, *limits, thorough=quick).best_from(row)
            if found in tried:
                break
            tried.append(found)
            on_hard = np.isin(np.arange(len(self.members)), sorted(hard))[:, None]
            self.sample(sorted(set(found)), self.frames, on_hard, _STATED_FRAMES)
            sampled = any(isinstance(each.measured, Searched) for each in self.members)
            if not sampled and int(self._everywhere([found]).argmax()) in hard:
                break
        worst = self._everywhere(tried).max(axis=0)
        return tried[int(worst.argmin())] if worst.min() < _WORTHWHILE * worst[0] else best

    def assess(self, period: Cycle) -> Fixed | None:
        """Return how a period does everywhere. None if frames ran out before a channel had any."""
        self.sample(sorted(set(period)), _STATED_FRAMES)
        by_channel = []
        for index, member, places in zip(self.indices, self.members, self.places, strict=True):
            figures, epsilon = member.measured.assess(places[list(period)].tolist(), member.goal)
            by_channel.append(FixedFigures(index, member.result, figures, epsilon))
        return worst_case(self.goal, by_channel)


def _worst_value(fixed: Fixed) -> float:
    """Return what a fixed choice keeps low: its worst violation if it has one, else its loss."""
    violation = fixed.worst_violation_probability
    return fixed.worst_loss if violation is None else violation


def fixed_choices(
    members: dict[int, Decided],
) -> tuple[FixedBlocklength | None, FixedSchedule | None]:
    """`members` are by their index in the results, and each has a recommendation."""
    offered = [each.measured.offered for each in members.values()]
    common = np.all([table.rows_of(offered[0]) >= 0 for table in offered], axis=0)
    if not offered or not common.any():
        return None, None
    channels = _Channels(members, common)
    row = channels.best_row()
    alone = None if row is None else channels.assess((row,))
    if row is None or alone is None:
        return None, None
    is_negligible = _worst_value(alone) < channels.goal.objective.negligible
    period = (row,) if is_negligible else channels.best_period(row)
    mixed = channels.assess(period)
    if mixed is None or _worst_value(mixed) >= _worst_value(alone):
        period = (row,)
        mixed = alone
    rows = channels.rows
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
