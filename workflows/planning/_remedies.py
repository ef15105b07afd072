"""What would help if a plan is not met. The cell is planned again with each change."""

import bisect
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from phy.channels import MOST_ANTENNAS
from phy.nr import Tdd, carrier_prbs, patterns_of
from workflows.planning._draft import Draft, draft
from workflows.planning._offers import SNR_STEP_DB, UNLIMITED, Offer, Offers, level_of
from workflows.planning._request import PlanRequest
from workflows.results import PlanRemedy, RemedyOption
from workflows.running import Simulator
from workflows.settings import ListedDevice, Traffic

_DEADLINE_FACTORS = (1.25, 1.5, 2, 3, 4, 6, 10)
_HIGHER_TARGETS_DB = (3, 6, 10)
_HIGHEST_TARGET_DB = 30  # Base stations seldom reach more, whatever the power.
_PATTERNS = ("DDDSU", "DDSU", "DDDSUDDSUU", "DDSUU", "DSUU", "DSUUU")  # by rising share of uplink
# So many kinds of device stand for all, when a change is tried before the cell is planned with it.
_KINDS_TO_TRY = 3
# No further change is tried once the remedies have taken so many times the plan's own searches,
# or so many in all if that is more.
_SEARCHES_FACTOR = 2
_SEARCHES_AT_LEAST = 48
_FR1_CARRIER_HZ = 3.7e9  # It stands for a carrier that was not given.


class Remedied(NamedTuple):
    """A remedy, and the devices that were met with it."""

    remedy: PlanRemedy
    met: set[int]
    more_power_db: dict[int, float]  # by device, if that is the remedy


class _Change(NamedTuple):
    """One step of one option, and the request that it gives."""

    option: RemedyOption
    value: float | str
    request: PlanRequest
    changed: Sequence[int] = ()  # the devices whose rows it changes


def _uplink_slots(tdd: Tdd) -> float:
    """Return the share of the time in the longest stretches of uplink, which any block fits."""
    longest = "U" if "U" in tdd.slots else "S"
    return tdd.slots.count(longest) * tdd.longest / len(tdd.symbols)


def _with_cell(request: PlanRequest, **options: object) -> PlanRequest:
    return replace(request, settings=request.settings.changed(**options))


def _wider_carriers(base: Draft) -> Iterator[_Change]:
    """Yield wider carriers, or the whole of this one. No deployed grant survives that."""
    cell = base.request.settings.cell
    anew = replace(base.request, kept={})
    for mhz, prbs in carrier_prbs(cell.scs_khz, cell.carrier_hz or _FR1_CARRIER_HZ).items():
        if prbs > cell.bwp and 1e6 * mhz >= (cell.bandwidth_hz or 0):
            yield _Change("bandwidth", 1e6 * mhz, _with_cell(anew, bandwidth=1e6 * mhz, bwp=None))


def _other_patterns(base: Draft) -> Iterator[_Change]:
    """Yield patterns with more uplink. No deployed grant survives that."""
    cell = base.request.settings.cell
    anew = replace(base.request, kept={})
    for slots in _PATTERNS:
        has_more = _uplink_slots(Tdd(slots)) > _uplink_slots(cell.pattern)
        if has_more and patterns_of(slots, cell.scs_khz):
            yield _Change("tdd", slots, _with_cell(anew, tdd=slots))


def _more_antennas(base: Draft) -> Iterator[_Change]:
    for antennas in (2, 4, MOST_ANTENNAS):
        if antennas > base.request.settings.cell.antennas:
            yield _Change("antennas", antennas, _with_cell(base.request, antennas=antennas))


def _higher_targets(base: Draft) -> Iterator[_Change]:
    for more in _HIGHER_TARGETS_DB:
        target = round(base.request.settings.cell.target_snr_db + more, 2)
        if target <= _HIGHEST_TARGET_DB:
            yield _Change("target_snr", target, _with_cell(base.request, target_snr=target))


def _relaxed(device: ListedDevice, factor: float) -> ListedDevice:
    def longer(time: float | None) -> float | None:
        return None if time is None else float(f"{factor * time:.12g}")

    traffic = device.traffic
    traffic = replace(
        traffic, deadline=longer(traffic.deadline), average_age=longer(traffic.average_age)
    )
    return replace(device, traffic=traffic)


def _longer_deadlines(base: Draft) -> Iterator[_Change]:
    """Yield longer deadlines for the devices that are not met, and for kinds that lack room."""
    devices = base.request.devices
    crowded = {devices[number].traffic for number in base.without_room}
    met = base.met
    changed = [n for n, device in enumerate(devices) if n not in met or device.traffic in crowded]
    for factor in _DEADLINE_FACTORS:
        relaxed = list(devices)
        for number in changed:
            relaxed[number] = _relaxed(devices[number], factor)
        yield _Change("deadline", factor, replace(base.request, devices=relaxed), changed)


class _Search:
    """Tries changes to a draft that is not met, and counts the searches that this takes."""

    def __init__(self, simulator: Simulator, base: Draft) -> None:
        self._simulator = simulator
        self._base = base
        self._devices = base.request.devices
        self._searches_left = max(_SEARCHES_AT_LEAST, _SEARCHES_FACTOR * base.offers.searches)

    @property
    def is_spent(self) -> bool:
        return self._searches_left <= 0

    def _by_kind(self, numbers: Sequence[int]) -> list[list[int]]:
        """Return these devices by kind, each from the weakest up."""
        kinds: dict[Traffic, list[int]] = {}
        for number in sorted(numbers, key=lambda number: self._devices[number].snr_db):
            kinds.setdefault(self._devices[number].traffic, []).append(number)
        return list(kinds.values())

    def _offers_to(self, numbers: Sequence[int], change: _Change) -> Iterator[Offer | None]:
        """Yield the cheapest grant of each of these devices after a change."""
        offers = Offers(self._simulator, change.request)
        for number in numbers:
            device = change.request.devices[number]
            before = offers.searches
            offer = offers.cheapest(device.traffic, device.snr_db)
            self._searches_left -= offers.searches - before
            yield offer

    def _seems_to_fit(self, change: _Change) -> bool:
        """Return whether all would fit, if each kind's room changed as its middle device's does."""
        cheapest = self._base.cheapest

        def room_of(numbers: list[int]) -> float:
            return sum(cheapest[number].room for number in numbers)

        kinds = sorted(self._by_kind(list(cheapest)), key=room_of, reverse=True)
        rooms = list(map(room_of, kinds))
        if change.option != "bandwidth":  # That hardly changes a grant.
            middle = [numbers[len(numbers) // 2] for numbers in kinds[:_KINDS_TO_TRY]]
            for kind, offer in enumerate(self._offers_to(middle, change)):
                room_after = math.inf if offer is None else offer.room
                rooms[kind] *= room_after / cheapest[middle[kind]].room
        settings = change.request.settings
        return sum(rooms) <= len(settings.band) * _uplink_slots(settings.cell.pattern)

    def _helped_by(self, change: _Change) -> list[int]:
        """Return for some kinds a weak device that has no grant now, but has one after a change."""
        helped = []
        for numbers in self._by_kind(self._base.without_grant)[:_KINDS_TO_TRY]:
            weakest, strongest = numbers[0], numbers[-1]
            for number in dict.fromkeys([strongest, weakest]):
                if next(self._offers_to([number], change)) is None:
                    break
                helped.append(number)
        return helped

    def _planned(self, change: _Change) -> Remedied:
        again = draft(self._simulator, change.request, thorough=False)
        self._searches_left -= again.offers.searches
        met = again.met
        remedy = PlanRemedy(
            option=change.option,
            value=change.value,
            devices=[self._devices[number].name for number in change.changed if number in met],
            met=len(met),
            moves_kept=bool(self._base.request.kept) and not change.request.kept,
        )
        return Remedied(remedy, met, {})

    def smallest_step(self, changes: Sequence[_Change]) -> Remedied | None:
        """Plan with the first change that seems to be enough, or else with the last."""
        lacks_room = bool(self._base.without_room)
        helped = self._helped_by(changes[-1])
        if not helped and not lacks_room:
            return None

        def seems_enough(change: _Change) -> bool:
            if lacks_room and not self._seems_to_fit(change):
                return False
            return all(offer is not None for offer in self._offers_to(helped[::-1], change))

        first = bisect.bisect_left(changes[:-1], True, key=seems_enough)
        remedied = self._planned(changes[first])
        expected = {*self._base.cheapest, *helped}
        if first + 1 < len(changes) and not expected <= remedied.met:
            one_more = self._planned(changes[first + 1])
            return max(remedied, one_more, key=lambda step: step.remedy.met)
        return remedied

    def _lowest_level_served(self, numbers: list[int]) -> float | None:
        """Return the lowest level with a grant, above these devices of one kind."""
        offers = self._base.offers
        traffic = self._devices[numbers[0]].traffic
        unlimited = offers.cheapest(traffic, UNLIMITED)
        if unlimited is None:
            return None
        settings = self._base.request.settings
        enough = settings.cell.target_snr_db + 10 * math.log10(unlimited.grant.allocation.prbs)
        for number in self._base.cheapest:
            if self._devices[number].traffic == traffic:
                enough = min(enough, level_of(self._devices[number].snr_db))
        lowest = level_of(self._devices[numbers[-1]].snr_db)
        steps = math.ceil((enough - lowest) / SNR_STEP_DB)
        levels = [lowest + SNR_STEP_DB * step for step in range(1, steps + 1)]
        before = offers.searches
        first = bisect.bisect_left(
            levels[:-1], True, key=lambda level: offers.cheapest(traffic, level) is not None
        )
        self._searches_left -= offers.searches - before
        return levels[first] if levels else None

    def more_power(self) -> Remedied | None:
        """Plan with each device that has no grant raised to the lowest SNR that has one."""
        more_db = {}
        for numbers in self._by_kind(self._base.without_grant):
            level = None if self.is_spent else self._lowest_level_served(numbers)
            if level is not None:
                for number in numbers:
                    more_db[number] = math.ceil(10 * (level - self._devices[number].snr_db)) / 10
        if not more_db:
            return None
        devices = [
            replace(device, snr_db=device.snr_db + more_db.get(number, 0))
            for number, device in enumerate(self._devices)
        ]
        request = replace(self._base.request, devices=devices)
        remedy, met, _ = self._planned(_Change("power", 0, request, sorted(more_db)))
        most_db = max((more_db[number] for number in met & more_db.keys()), default=0.0)
        return Remedied(remedy.model_copy(update={"value": most_db}), met, more_db)


def remedies(simulator: Simulator, base: Draft) -> list[Remedied]:
    """Return changes of one thing each, with which more devices were met than in the draft."""
    levers: list[Callable[[Draft], Iterator[_Change]]]
    if base.without_room:
        levers = [_wider_carriers, _longer_deadlines, _other_patterns, _more_antennas]
    else:
        levers = [_more_antennas, _longer_deadlines, _other_patterns, _wider_carriers]
    levers.append(_higher_targets)

    search = _Search(simulator, base)
    with simulator.progress.titled("Looking for what would help"):
        tried = [search.more_power()]
        for lever in levers:
            changes = [] if search.is_spent else list(lever(base))
            if changes:
                tried.append(search.smallest_step(changes))
    return [step for step in tried if step is not None and step.remedy.met > len(base.met)]
