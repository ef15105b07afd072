"""Decodes a schedule's blocks in a moving channel, and follows the runs of lost ones.

It needs no model of a block in a fade. Many draws of the channel decode one block. Those that lost
it are copied until there are as many again, and go on to the block before. The share that is lost
at each step multiplies up to the chance of the whole run, however small that is. This is
*splitting*; see "Fast devices" in docs/theory.md.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aoi.history import SentBlocks
from aoi.schedules import Schedule, rows_sent
from phy import Link, Radio
from phy.arrays import Complexes, Floats, Indices, Integers, Mask
from phy.channels import Grid, covering_grid
from phy.engines import DEFAULT, failed_in_fades
from phy.histories import BlockFades, Clarke
from workflows.goals import Goal
from workflows.running import FrameBudget, in_threads

# So many independent trials are run at a time. Their spread gives the limits.
TRIALS_AT_ONCE = 16
# No run is followed for more blocks than this.
_MAX_RUN = 96
# A still device's runs thin out slowly, so they are followed only for so many blocks, or to its
# deadline if that is further.
_STILL_RUN = 12
# Every block of a period starts runs of its own, so a longer period would take too long.
_MAX_BLOCKS_IN_A_PERIOD = 64
# A trial has at most so many draws for a block of the period, and about so many for all of them.
_MAX_DRAWS = 256
_DRAWS_IN_A_PERIOD = 1024
_MIN_DRAWS = 16
# A small budget gets fewer draws, so that runs of this length can still be followed.
_USUAL_RUN = 12
# Runs that are this rare, and past any deadline, shape only the far tail. They go on with fewer
# draws by this factor.
_FAR_OUT = 0.02
_THINNING = 4
# So many plain draws tell a row's error rate roughly, if at least so many fail.
_PILOT_DRAWS = 128
_TELLING_ERRORS = 6
# The deepest fades that are favoured have this factor on the SNR that any code would need.
_ABOVE_CAPACITY = 1.2
# In the place of a trial's number, this one keys those draws.
_PILOT = 2**31
# Each purpose has its own frame numbers, so many apart, and so its own noise.
_FRAME_NUMBERS_APART = 2**44


class Transmission(NamedTuple):
    """A row's link, and how long before a block's end each of its gains applies."""

    link: Link
    times_before_end: Floats

    @classmethod
    def of_block(cls, link: Link) -> "Transmission":
        """Return that of a block whose every channel use has a gain. Any overhead comes first."""
        return cls(link, np.asarray(link.n - 0.5 - np.arange(link.n)))

    @classmethod
    def on_grid(cls, link: Link, grid: Grid) -> "Transmission":
        """Return that of an allocation, in OFDM symbols. Pilots count if the link uses them."""
        symbols = range(grid.symbols) if link.grid else grid.data_symbols
        return cls(link, grid.symbols - 0.5 - np.array(symbols))

    @property
    def data_times(self) -> Floats:
        """Those of `times_before_end` at which data is sent."""
        grid = self.link.grid
        return self.times_before_end[grid.data_symbols] if grid else self.times_before_end


class Reach(NamedTuple):
    """How far runs are followed: until they are this rare, or make the age this high."""

    rarest: float
    oldest: float = math.inf


@dataclass(frozen=True, eq=False)
class Runs:
    """What some trials found. Arrays are by the period's block, and by the run's length less 1."""

    blocks: SentBlocks
    chances: Floats  # by trial first; 0 from where a trial ended
    frames: Integers  # of all trials together
    errors: Integers
    rarest: float  # A trial ended where its run became rarer than this.
    is_too_good_to_fail: bool  # whether a block may arrive even in the deepest fades drawn
    is_still: bool  # whether the fade never changes, so that a run may never end

    def __add__(self, other: "Runs") -> "Runs":
        """Return the trials of both together."""
        return Runs(
            self.blocks,
            np.concatenate([self.chances, other.chances]),
            self.frames + other.frames,
            self.errors + other.errors,
            self.rarest,
            self.is_too_good_to_fail,
            self.is_still,
        )


def can_follow(schedule: Schedule) -> bool:
    """Return whether a schedule's period is short enough to be decoded in this way."""
    return len(rows_sent(schedule)) <= _MAX_BLOCKS_IN_A_PERIOD


def _failing_snr(link: Link, fader: Clarke) -> float:
    """Return an SNR of the history below which the link all but surely fails."""
    assert isinstance(link.channel, Radio)
    capacity_snr = 2 ** min(link.k / link.n, 30) - 1
    return float(_ABOVE_CAPACITY * capacity_snr * fader.snr / link.channel.snr)


def _resampled(random: np.random.Generator, weights: Floats, count: int) -> Indices:
    """Return so many indices of the weights, each about in proportion to its weight."""
    cumulative = np.cumsum(weights)
    marks = (np.arange(count) + random.random()) * cumulative[-1] / count
    return np.asarray(np.searchsorted(cumulative, marks).clip(max=len(weights) - 1))


class RunDecoder:
    """Runs trials of one schedule, within a budget. Each `purpose`, a number, has its own draws."""

    def __init__(
        self,
        goal: Goal,
        fader: Clarke,
        schedule: Schedule,
        transmission_of: Callable[[int], Transmission],
        budget: FrameBudget,
        *,
        reach: Reach,
        purpose: int,
    ) -> None:
        self._fader = fader
        self._budget = budget
        self._reach = reach
        self._purpose = purpose
        self._first_frame = (purpose + 1) * _FRAME_NUMBERS_APART
        self._blocks = SentBlocks.of(goal.metric, schedule)
        self._transmissions = {row: transmission_of(row) for row in rows_sent(schedule)}
        self._trials_done = 0

        block_count = len(self._blocks.rows)
        frames_for_trials = budget.left - _PILOT_DRAWS * block_count
        frames_for_a_block = frames_for_trials // (TRIALS_AT_ONCE * block_count)  # in one trial
        affordable_draws = frames_for_a_block // _USUAL_RUN
        draws = min(_MAX_DRAWS, _DRAWS_IN_A_PERIOD // block_count, affordable_draws)
        self._draws = max(draws, _MIN_DRAWS)

        # A run is followed until it makes the age too high to matter, or the frames run out.
        self._matters_until = goal.objective.window - goal.delay
        within_reach = self._longest_run_within(reach.oldest - goal.delay)
        if fader.is_still:
            within_deadline = self._longest_run_within(self._matters_until)
            within_reach = min(within_reach, max(within_deadline, _STILL_RUN))
        self._longest_run = max(1, min(within_reach, frames_for_a_block // self._draws))

        max_depth = self._depth_of_usual_losses()
        self._fades = [self._fades_before(last, max_depth) for last in range(block_count)]

    def _longest_run_within(self, age: float) -> int:
        """Return the most blocks that must all be lost to pass this age, less the delay."""
        return max(
            int((self._blocks.ages_after(last, _MAX_RUN) <= age).sum())
            for last in range(len(self._blocks.rows))
        )

    def _depth_of_usual_losses(self) -> float:
        """Return −ln ε if a few plain draws show every row's ε, and otherwise infinity.

        Where blocks are often lost, draws in far deeper fades would be wasted.
        """
        source = self._budget.source
        draws = min(_PILOT_DRAWS, self._draws)
        places = {row: last for last, row in enumerate(self._blocks.rows.tolist())}
        source.start_decoding(draws * len(places))
        errors = []
        for row, last in places.items():
            random = np.random.default_rng([self._fader.seed, self._purpose, _PILOT, row])
            fades = self._fades_before(last, max_depth=0)
            gains = fades.draw(random, 0, fades.start(draws)).gains
            errors.append(int(self._failed(row, gains, self._first_frame - draws).sum()))
            source.count_decoded(draws)
        return -math.log(min(errors) / draws) if min(errors) >= _TELLING_ERRORS else math.inf

    def _fades_before(self, last: int, max_depth: float) -> BlockFades:
        """Return the channel of the blocks from this one of the period back."""
        places, ends = self._blocks.going_back(last, self._longest_run)
        times = [
            end - self._transmissions[row].times_before_end
            for row, end in zip(self._blocks.rows[places].tolist(), ends, strict=True)
        ]
        links = [transmission.link for transmission in self._transmissions.values()]
        grids = [link.grid for link in links if link.grid is not None]
        failing_snr = min(_failing_snr(link, self._fader) for link in links)
        return BlockFades(self._fader, times, covering_grid(grids), failing_snr, max_depth)

    def _failed(self, row: int, gains: Complexes, first_frame: int) -> Mask:
        """Decode a row's block in each draw of the gains, and return which draws lost it."""

        def fades(numbers: range) -> Complexes:
            return gains[numbers.start - first_frame : numbers.stop - first_frame]

        return failed_in_fades(
            self._transmissions[row].link,
            range(first_frame, first_frame + len(gains)),
            fades,
            seed=self._budget.source.seed,
            engine=DEFAULT,
            device="cpu",
        )

    def _follow(self, trial: int, last: int) -> Floats:
        """Return the chances, the frames and the errors of one trial, by the run's length."""
        random = np.random.default_rng([self._fader.seed, self._purpose, trial, last])
        fades = self._fades[last]
        places, _ = self._blocks.going_back(last, self._longest_run)
        ages = self._blocks.ages_after(last, self._longest_run + 1)
        first_frame = self._first_frame + (trial * len(self._fades) + last) * _MAX_RUN * _MAX_DRAWS

        outcome = np.zeros((3, self._longest_run))
        normals = fades.start(self._draws)
        chance = 1.0
        for step, row in enumerate(self._blocks.rows[places].tolist()):
            drawn = fades.draw(random, step, normals)
            failed = self._failed(row, drawn.gains, first_frame + step * _MAX_DRAWS)
            weights = drawn.weights * failed
            chance *= weights.mean()
            outcome[:, step] = chance, len(failed), failed.sum()
            if chance < self._reach.rarest:
                break
            is_far_out = chance < _FAR_OUT and ages[step + 1] > self._matters_until
            draws = max(self._draws // _THINNING, _MIN_DRAWS) if is_far_out else self._draws
            normals = drawn.normals[_resampled(random, weights, draws)]
        return outcome

    def _trial(self, trial: int) -> Floats:
        """Return what `_follow` does for every block, with the shape (3, blocks, run lengths)."""
        return np.stack([self._follow(trial, last) for last in range(len(self._fades))], axis=1)

    @functools.cached_property
    def _max_frames_in_a_trial(self) -> int:
        return len(self._fades) * self._longest_run * self._draws

    def affords(self, trials: int = TRIALS_AT_ONCE) -> bool:
        """Return whether the budget has room for so many more trials, however long their runs."""
        return trials * self._max_frames_in_a_trial <= self._budget.left

    def run(self, trials: int = TRIALS_AT_ONCE) -> Runs:
        """Run so many new trials."""
        source = self._budget.source
        source.start_decoding(trials * len(self._fades) * self._draws)
        numbers = range(self._trials_done, self._trials_done + trials)
        self._trials_done += trials
        chances, frames, errors = np.stack(in_threads(self._trial, numbers), axis=1)
        source.count_decoded(int(frames.sum()))
        return Runs(
            self._blocks,
            chances,
            frames.sum(axis=0).astype(np.int64),
            errors.sum(axis=0).astype(np.int64),
            self._reach.rarest,
            self._fades[0].tilt.is_at_its_deepest,
            self._fader.is_still,
        )
