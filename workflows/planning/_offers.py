"""The grants that a plan's devices can have, each confirmed. See "How it plans" in docs/plan.md."""

import enum
import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from phy.nr import Grant, Tdd, cost_of
from workflows.confirming import Risk
from workflows.grants import Account, JudgedGrant, cheapest_judged, judge_given
from workflows.planning._request import PlanRequest
from workflows.planning._uplink import without_place
from workflows.running import FrameBudget, Simulator
from workflows.settings import GrantCondition, ListedDevice, Traffic

# Devices that lack the power for the target SNR are grouped by their SNR, rounded down to this.
SNR_STEP_DB = 0.5
# The level of devices whose power does not limit them.
UNLIMITED = math.inf
# The risk is divided among at least so many searches, or else among this factor more, and so on.
# Most lists then give each search the same share, so that a device's grant does not depend on the
# others, and the cache serves it.
_FEWEST_SEARCHES = 256
_MORE_SEARCHES_FACTOR = 4
_SHORT_SYMBOLS = 4
_FEWEST_SYMBOLS = 2  # one of DMRS, and one of data


class Lengths(enum.Enum):
    """The lengths in symbols to which a search for the cheapest grant is kept."""

    ANY = enum.auto()
    TILING = enum.auto()  # Blocks of such a length fill a slot, with no symbol left over.
    SHORT = enum.auto()  # They fit what longer blocks leave of a slot.
    SHORTEST = enum.auto()  # They fit the uplink part of a special slot.

    def allows(self, symbols: int, tdd: Tdd) -> bool:
        """Return whether a block of so many symbols is among them, in a cell with this pattern."""
        if self is Lengths.TILING:
            return tdd.longest % symbols == 0
        if self is Lengths.SHORT:
            return symbols <= _SHORT_SYMBOLS
        if self is Lengths.SHORTEST:
            in_a_special_slot = tdd.special[2] if "S" in tdd.slots else 0
            return symbols <= max(in_a_special_slot, _FEWEST_SYMBOLS)
        return True


class Offer(NamedTuple):
    """A grant that has no place yet, and what it achieves for a device at an SNR `level`.

    The level is the SNR on one PRB at full power, in dB.
    """

    grant: Grant
    judged: JudgedGrant
    level: float
    cost: float  # the PRBs that it takes, on average over time
    room: float  # the same, with what blocks of its length leave of a slot


def level_of(snr_db: float) -> float:
    """Return the SNR at which a device is confirmed, if its power limits it.

    >>> level_of(21.4), level_of(21.5), level_of(-0.1)
    (21.0, 21.5, -0.5)
    """
    return math.floor(round(snr_db / SNR_STEP_DB, 9)) * SNR_STEP_DB


def _most_searches(request: PlanRequest) -> int:
    """Return a bound on the searches and the checks of kept grants that a plan can need."""
    settings = request.settings
    unlimited_from = settings.cell.target_snr_db + 10 * math.log10(len(settings.band))
    groups = set()
    kept = set()
    for device in request.devices:
        level = level_of(device.snr_db) if device.snr_db < unlimited_from else UNLIMITED
        groups |= {(device.traffic, level), (device.traffic, UNLIMITED)}
        grant = request.kept.get(device.name)
        if grant is not None:
            kept.add((device.traffic, level, without_place(grant, settings.cell.pattern)))
    return len(groups) * len(Lengths) + len(kept)


def _room(grant: Grant, tdd: Tdd) -> float:
    symbols = grant.allocation.symbols
    used_in_a_slot = tdd.longest // symbols * symbols
    return cost_of([grant], tdd) * tdd.longest / used_in_a_slot


class Offers:
    """Searches for grants and confirms them, once for all the devices that are alike.

    The chance that any of its upper limits is wrong is at most 1 − the plan's confidence.
    """

    def __init__(self, simulator: Simulator, request: PlanRequest) -> None:
        self._simulator = simulator
        self._settings = request.settings
        self._tdd = request.settings.cell.pattern
        shares = _FEWEST_SEARCHES
        while shares < _most_searches(request):
            shares *= _MORE_SEARCHES_FACTOR
        self._confidence = 1 - (1 - request.settings.confidence) / shares
        self._known: dict[tuple[Traffic, float, Lengths | Grant], Offer | None] = {}

    @property
    def searches(self) -> int:
        """How many searches were asked for so far, whether the cache had them or not."""
        return len(self._known)

    def _judged(
        self,
        condition: GrantCondition | None,
        step: Callable[[GrantCondition, FrameBudget, Risk], JudgedGrant | None],
    ) -> JudgedGrant | None:
        """Run a search or a check within its frames, with its share of the risk."""
        if condition is None:
            return None
        account = Account(self._simulator, condition)
        return account.spend(
            condition, 1, lambda budget: step(condition, budget, Risk(self._confidence))
        )

    def _work_out(self, traffic: Traffic, level: float, wanted: Lengths | Grant) -> str:
        """Return the JSON of the judged grant, or nothing if none was found."""
        condition = self._settings.condition(traffic, level)
        if isinstance(wanted, Grant):
            judged = self._judged(condition, functools.partial(judge_given, grant=wanted))
        else:
            lengths = [n for n in condition.allocations.lengths if wanted.allows(n, self._tdd)]
            judged = self._judged(condition.with_lengths(lengths), cheapest_judged)
        return "" if judged is None else judged.model_dump_json()

    def _offer(self, traffic: Traffic, level: float, wanted: Lengths | Grant) -> Offer | None:
        """Return the cheapest grant of these lengths that is met, or else judge the given one."""
        key = traffic, level, wanted
        if key not in self._known:
            question = repr((self._settings, self._confidence, *key))
            answer = self._simulator.remembered(question, lambda: self._work_out(*key))
            self._known[key] = self._as_offer(answer, level) if answer else None
        return self._known[key]

    def _as_offer(self, answer: str, level: float) -> Offer:
        judged = JudgedGrant.model_validate_json(answer)
        grant = judged.configured.grant
        return Offer(grant, judged, level, cost_of([grant], self._tdd), _room(grant, self._tdd))

    def _reaches_the_target(self, snr_db: float, grant: Grant) -> bool:
        received = self._settings.received_snr_db(snr_db, grant.allocation.prbs)
        return received >= self._settings.cell.target_snr_db

    def level_for(self, traffic: Traffic, snr_db: float) -> float:
        """Return the level whose cheapest grant a device gets."""
        unlimited = self._offer(traffic, UNLIMITED, Lengths.ANY)
        if unlimited is None or self._reaches_the_target(snr_db, unlimited.grant):
            return UNLIMITED
        return level_of(snr_db)

    def cheapest(self, traffic: Traffic, snr_db: float) -> Offer | None:
        """Return the cheapest grant found for a device with this SNR on one PRB at full power."""
        return self._offer(traffic, self.level_for(traffic, snr_db), Lengths.ANY)

    def others(
        self, device: ListedDevice, cheapest: Offer, kinds: Sequence[Lengths]
    ) -> list[Offer]:
        """Return a device's cheapest grant of each kind of length that it has none of yet."""
        offers: dict[Grant, Offer] = {}
        for lengths in kinds:
            known = [cheapest, *offers.values()]
            if any(lengths.allows(offer.grant.allocation.symbols, self._tdd) for offer in known):
                continue
            offer = self._offer(device.traffic, cheapest.level, lengths)
            if offer is None:
                continue
            if offer.level < UNLIMITED or self._reaches_the_target(device.snr_db, offer.grant):
                offers[offer.grant] = offer
        return list(offers.values())

    def for_kept(self, device: ListedDevice, grant: Grant, cheapest: Offer | None) -> Offer:
        """Return what a deployed grant achieves for its device, which may have changed."""
        wanted = without_place(grant, self._tdd)
        if cheapest is not None and wanted == without_place(cheapest.grant, self._tdd):
            return cheapest
        is_unlimited = self._reaches_the_target(device.snr_db, grant)
        level = UNLIMITED if is_unlimited else level_of(device.snr_db)
        offer = self._offer(device.traffic, level, wanted)
        assert offer is not None
        return offer
