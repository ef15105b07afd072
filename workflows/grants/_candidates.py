"""Every single grant that might meet a requirement, and what one's failure says of the others."""

import functools
import math

import numpy as np

from aoi.objectives import LeastAge
from aoi.timetables import GrantRules, GrantSet, Repeat, Timetable
from phy.arrays import Floats, Mask
from phy.channels import Grid, fade_chance, motion_error, taps_of
from phy.histories import Clarke
from phy.nr import SLOT, Grant, Packing, copies_in_band, periods
from workflows.goals import Goal
from workflows.settings import GrantCondition

# The error rates at which each timetable is valued.
_EPSILON = np.append(0, np.geomspace(1e-12, 0.999, 801))
# Release 16's periods are all tried up to so many slots.
_EVERY_SLOT_UP_TO = 40
# From there on they are tried this factor apart, for so many steps.
_PERIOD_STEP = 1.04
_PERIOD_STEPS = 125
# So are these, in slots, which Release 15 lacks at some spacing. Like all of its periods they
# divide 1,024 frames, so that devices can take turns on the same PRBs.
_LONG_POWERS_OF_TWO = (256, 512, 1024, 2048, 4096)
# The periods with which 1, 2, ... blocks just fill the deadline are tried too, up to so many.
_MOST_BLOCKS_THAT_FILL = 11
# The SNR that a row seems to need may be off by this much.
_SNR_GUESS_DB = 0.3
# It may be off by this much more, once the guessed cost of a stale estimate is in it.
_STALENESS_GUESS_DB = 2.0
# Estimates that are less stale than this, over the noise's power, count as equally fresh.
_FRESH_ENOUGH = 0.02
# Widths within this factor meet about as many fades.
_ALIKE = 1.3
# A tenfold tolerable ε is taken to be worth this much SNR, to pick what to try.
_DB_PER_DECADE = 1
# So is hopping on a TDL channel worth this much. Trying it first also rules out more if it fails.
_HOPPING_GAIN_DB = 3
# A row fails plainly at this factor above what is tolerable: without fading, and with it.
_PLAINLY_ON_AWGN = 10
_PLAINLY_IN_FADES = 1.5
# Above this ε it fails plainly, whatever is tolerable.
_PLAINLY_LOST = 0.9
# Of equal costs, each optional capability counts as this share more.
_CAPABILITY_PENALTY = 1e-7
# Hopping counts as less than that, as every device supports it.
_HOPPING_PENALTY = _CAPABILITY_PENALTY / 2
# No code works with this much less SNR than its row seems to need. That is below capacity, even
# if the estimate's noise was guessed too high.
_DOWN_TO_CAPACITY_DB = 2.0
# In a slot that lasts at most so many Doppler periods, a block meets a single fade.
_ONE_FADE_PERIODS = 0.05


def _periods(condition: GrantCondition) -> tuple[int, ...]:
    """Return the periods to try, in symbols. Release 16 has too many long ones to try all."""
    cell = condition.cell
    goal = condition.goal
    reach = goal.objective.window - goal.delay if goal.reliability else math.inf
    longest = min(reach / (goal.reliability or 1), 2 * (goal.average_age or math.inf))
    tried = set(cell.periods)
    if cell.release == 16 and not cell.periods_listed:
        top = min(longest, periods(cell.spacing)[-1])
        pattern = len(cell.tdd.symbols)
        times = [(min(reach, top) - SLOT) / n for n in range(1, _MOST_BLOCKS_THAT_FILL + 1)]
        times += [SLOT * _EVERY_SLOT_UP_TO * _PERIOD_STEP**step for step in range(_PERIOD_STEPS)]
        tried |= {int(time // pattern) * pattern for time in times if pattern <= time <= top}
        tried |= {SLOT * slots for slots in _LONG_POWERS_OF_TWO if SLOT * slots <= top}
        tried |= set(range(SLOT, SLOT * _EVERY_SLOT_UP_TO + 1, SLOT))
    return tuple(sorted(period for period in tried if period <= longest))


def _loads(goal: Goal, timetable: Timetable) -> Floats:
    """Return a timetable's load (see `Candidates`) at each of _EPSILON, with independent errors."""
    epsilon = dict.fromkeys(timetable.lengths, _EPSILON)
    loads = [np.zeros(len(_EPSILON))]
    if goal.reliability is not None:
        loads.append(np.minimum(timetable.value(goal.objective, epsilon), 1) / goal.max_violation)
    if goal.average_age is not None:
        loads.append(timetable.value(LeastAge(goal.metric), epsilon) / goal.average_age)
    return np.maximum.accumulate(np.max(loads, axis=0))


def _staleness_by_row(condition: GrantCondition) -> Floats:
    """Return the error that motion adds to each row's channel estimate, over the noise's power."""
    offered = condition.allocations.offered
    channel = condition.channel
    spacing = condition.cell.spacing
    fader = condition.history.fader if condition.history else None
    if not isinstance(fader, Clarke):
        return np.zeros(len(offered))
    shapes = [
        (allocation.symbols, allocation.dmrs_symbols, allocation.hop_prbs) for allocation in offered
    ]
    error_by_shape = {
        shape: motion_error(channel.estimator, allocation.grid(spacing), fader.doppler)
        for shape, allocation in dict(zip(shapes, offered, strict=True)).items()
    }
    snr_on = functools.cache(lambda prbs: channel.on_prbs(prbs).snr)
    snrs = np.array([snr_on(allocation.prbs) for allocation in offered])
    return np.asarray(snrs * np.array([error_by_shape[shape] for shape in shapes]))


def _outage_by_row(condition: GrantCondition) -> Floats:
    """Return for each row about how often a fade leaves its band less than capacity needs.

    It is 0 but on a TDL channel, whose many widths would otherwise each have to be tried.
    """
    space = condition.allocations
    channel = condition.channel
    outage = np.zeros(len(space.offered))
    fader = condition.history.fader if condition.history else None
    is_fast = isinstance(fader, Clarke) and fader.doppler * SLOT > _ONE_FADE_PERIODS
    if is_fast or not channel.fading.is_tdl:
        return outage
    rows_by_band: dict[tuple[int, int], list[int]] = {}
    for row, allocation in enumerate(space.offered):
        rows_by_band.setdefault((allocation.prbs, allocation.hop_prbs), []).append(row)
    gain_db = space.needed_db - _DOWN_TO_CAPACITY_DB - channel.es_n0_db
    for (prbs, hop_prbs), rows in rows_by_band.items():
        band = Grid(prbs, 2, (), condition.cell.spacing, hop_prbs)
        outage[rows] = fade_chance(taps_of(channel), band, channel.antennas, gain_db[rows])
    return outage


class Candidates:
    """A candidate is a row in a timetable, and is known by its index in the arrays here.

    A *load* is a figure over the bound that the requirement puts on it, so up to 1 it is met.
    """

    def __init__(self, condition: GrantCondition) -> None:
        self._condition = condition
        space = condition.allocations
        allowed = _periods(condition)
        self.rules: GrantRules = condition.cell.rules(space.offered_lengths, allowed)

        singles = self.rules.singles if allowed else ()
        loads = {timetable: _loads(condition.goal, timetable) for timetable in singles}
        # The others miss the requirement even if no block is lost.
        self._timetables = [timetable for timetable, load in loads.items() if load[1] <= 1]
        self._loads = [loads[timetable] for timetable in self._timetables]
        self._fit_in_time: dict[int, int] = {}

        symbols = np.array([allocation.symbols for allocation in space.offered])
        lengths = np.array([timetable.lengths[0] for timetable in self._timetables])
        self.row, self._timetable = np.nonzero(symbols[:, None] == lengths)

        def by_row(values: list[int]) -> Floats:
            return np.array(values, float)[self.row]

        def by_timetable(values: list[float]) -> Floats:
            return np.array(values, float)[self._timetable]

        timetables = self._timetables
        self._prbs = by_row([allocation.prbs for allocation in space.offered])
        self._hop_prbs = by_row([allocation.hop_prbs for allocation in space.offered])
        self._n = by_row([allocation.n for allocation in space.offered])
        self._needed_db = space.needed_db[self.row]
        self._staleness = np.maximum(_staleness_by_row(condition)[self.row], _FRESH_ENOUGH)
        self._needed_when_stale_db = self._needed_db + 10 * np.log10(1 + self._staleness)
        self._blocks_per_symbol = by_timetable([len(t.occasions) / t.period for t in timetables])
        self._period = by_timetable([self._repeat(t).period for t in timetables])

        # The highest ε at which it would meet the requirement with independent errors.
        self.tolerable = by_timetable([self._epsilon_at(i, 1) for i in range(len(timetables))])
        # Those whose fades alone lose too many blocks. A still device's fade takes them all.
        bearable = condition.goal.max_violation if condition.facts.is_still else self.tolerable
        self.is_hopeless = _outage_by_row(condition)[self.row] > bearable
        # In PRBs, on average.
        self.cost = self._prbs * by_timetable([timetable.airtime for timetable in timetables])
        # The lower this is, in dB, the likelier it is to meet the requirement.
        self.demand_db = self._needed_when_stale_db - _DB_PER_DECADE * np.log10(self.tolerable)
        if condition.channel.fading.is_tdl:
            self.demand_db -= _HOPPING_GAIN_DB * (self._hop_prbs > 0)

        has_special_table = by_row([allocation.mcs_table > 1 for allocation in space.offered])
        is_standard = np.isin(self._period, periods(condition.cell.spacing))
        has_special_period = ~is_standard | (self._period < SLOT)
        # The lower this is, the better: the cost, with ties going to fewer optional capabilities,
        # and then to no hopping.
        penalty = _CAPABILITY_PENALTY * (has_special_table + has_special_period)
        self.order = self.cost * (1 + penalty + _HOPPING_PENALTY * (self._hop_prbs > 0))

    def __len__(self) -> int:
        return len(self.row)

    def _repeat(self, timetable: Timetable) -> Repeat:
        grants = self.rules.as_grants(timetable)
        assert grants
        return grants[0]

    def _epsilon_at(self, timetable: int, load: float) -> float:
        """Return the highest ε at which a timetable has at most this load."""
        return float(_EPSILON[self._loads[timetable] <= load].max(initial=0))

    def grant_set(self, index: int) -> GrantSet:
        """Return a candidate's timetable with its row."""
        timetable = self._timetables[self._timetable[index]]
        return GrantSet(timetable, {timetable.lengths[0]: int(self.row[index])})

    def grant(self, index: int) -> Grant:
        """Return a candidate as a grant on the first PRBs."""
        first, period = self._repeat(self.grant_set(index).timetable)
        allocation = self._condition.allocations.offered[self.row[index]]
        return Grant(allocation, first.start, period, self._condition.cell.first_prb)

    def devices(self, index: int) -> int:
        """Return how many devices with this grant fit the cell."""
        cell = self._condition.cell
        timetable = int(self._timetable[index])
        if timetable not in self._fit_in_time:
            packing = Packing((self.grant(index),), cell.tdd, cell.band)
            self._fit_in_time[timetable] = len(packing.in_time)
        side_by_side = copies_in_band(int(self._prbs[index]), int(self._hop_prbs[index]), cell.band)
        return self._fit_in_time[timetable] * side_by_side

    def devices_if_above(self, devices: int, among: Mask) -> Floats:
        """Return how many fit of each of these candidates, or 0 if its cost allows no more."""
        cell = self._condition.cell
        uplink_share = cell.tdd.symbols.count("U") / len(cell.tdd.symbols)
        room = cell.band * uplink_share
        fitting = np.zeros(len(self))
        for index in np.flatnonzero(among & (self.cost * devices < room)).tolist():
            fitting[index] = self.devices(index)
        return fitting

    def _no_better(self, index: int, plainly: Mask) -> Mask:
        """Return the candidates whose rows need more SNR than this one's, and meet no more fades.

        Where it did not fail `plainly`, they must need clearly more.
        """
        channel = self._condition.channel
        margin = np.where(plainly, 0, _SNR_GUESS_DB)
        worse = self._needed_db >= self._needed_db[index] + margin
        worse &= self._staleness >= self._staleness[index]
        stale_margin = margin + _STALENESS_GUESS_DB
        worse |= self._needed_when_stale_db >= self._needed_when_stale_db[index] + stale_margin
        if channel.fading.is_tdl:
            worse &= self._prbs <= _ALIKE * self._prbs[index]
            worse &= self._hop_prbs <= self._hop_prbs[index]
        if channel.coherence is not None:
            worse &= self._n <= _ALIKE * self._n[index]
        return np.asarray(worse | (self.row == self.row[index]))

    def ruled_out_by_rate(self, index: int, epsilon: float) -> Mask:
        """Return those that fail if this one's ε is at least this, with independent errors."""
        is_fading = self._condition.channel.fading != "none"
        factor = _PLAINLY_IN_FADES if is_fading else _PLAINLY_ON_AWGN
        plainly = (epsilon > factor * self.tolerable) | (epsilon > _PLAINLY_LOST)
        return np.asarray(self._no_better(index, plainly) & (self.tolerable < epsilon))

    def ruled_out_by_load(self, index: int, load: float) -> Mask:
        """Return those that fail if this one has such a load above 1, on a channel with memory."""
        is_sparser = self._blocks_per_symbol <= self._blocks_per_symbol[index]
        is_sparser &= self.tolerable <= self.tolerable[index]
        is_alike = self._period == self._period[index]
        is_alike &= self.tolerable < self._epsilon_at(int(self._timetable[index]), load)
        plainly = np.full(len(self), load > _PLAINLY_IN_FADES)
        return np.asarray(self._no_better(index, plainly) & (is_sparser | is_alike))
