"""Takes a request from its devices' cheapest grants to their places."""

import collections
from collections.abc import Iterator
from dataclasses import dataclass

from workflows.planning._offers import UNLIMITED, Lengths, Offer, Offers
from workflows.planning._placing import Layout, Placed, best_layout, fullest_layout
from workflows.planning._request import PlanRequest
from workflows.planning._uplink import Uplink
from workflows.results import Verdict
from workflows.running import Simulator
from workflows.settings import Traffic

# In a crowded cell, grants of other lengths are sought for the groups of devices that take the
# most: until they make up this share of the cost, or are so many.
_SHARE_WITH_OTHER_LENGTHS = 0.95
_MOST_GROUPS_WITH_OTHER_LENGTHS = 12
OTHER_LENGTHS = (Lengths.TILING, Lengths.SHORT, Lengths.SHORTEST)

_Group = tuple[Traffic, float]  # Devices with the same traffic and level share their grants.


@dataclass(frozen=True)
class Draft:
    """A plan before it is written up. Devices go by their numbers in the request."""

    request: PlanRequest
    offers: Offers
    cheapest: dict[int, Offer]  # of each device for which a grant was found
    layout: Layout

    def holds_the_payload(self, number: int) -> bool:
        """Return whether a placed device's block is large enough, as a kept one may not be."""
        needed_bits = self.request.devices[number].traffic.payload
        needed_bits += self.request.settings.cell.header_bits
        return self.layout.placed[number].grant.allocation.tbs >= needed_bits

    def verdict(self, number: int) -> Verdict:
        """Return whether a device has a place, with a grant that meets its requirement."""
        if number not in self.layout.placed or not self.holds_the_payload(number):
            return "not met"
        return self.layout.placed[number].offer.judged.verdict

    @property
    def met(self) -> set[int]:
        """The devices whose verdict is "met"."""
        return {number for number in self.layout.placed if self.verdict(number) == "met"}

    @property
    def without_grant(self) -> list[int]:
        """The devices that are left out, as no grant was found for them."""
        have_one = self.cheapest.keys() | self.layout.placed.keys()
        return [number for number in range(len(self.request.devices)) if number not in have_one]

    @property
    def without_room(self) -> list[int]:
        """The devices that are left out, although a grant was found for them."""
        return sorted(self.cheapest.keys() - self.layout.placed.keys())


def _groups(simulator: Simulator, request: PlanRequest, offers: Offers) -> dict[_Group, list[int]]:
    """Return the devices of each group, from the highest level down."""
    kinds = list(dict.fromkeys(device.traffic for device in request.devices))
    for traffic in simulator.progress.steps("kind of device", kinds):
        offers.cheapest(traffic, UNLIMITED)
    groups: dict[_Group, list[int]] = {}
    for number, device in enumerate(request.devices):
        level = offers.level_for(device.traffic, device.snr_db)
        groups.setdefault((device.traffic, level), []).append(number)
    return dict(sorted(groups.items(), key=lambda item: -item[0][1]))


def _cheapest_offers(
    simulator: Simulator, request: PlanRequest, offers: Offers
) -> dict[int, Offer]:
    """Return each device's cheapest grant. Below a level that has none, none is looked for."""
    groups = _groups(simulator, request, offers)
    cheapest: dict[int, Offer] = {}
    hopeless = set()
    for traffic, level in simulator.progress.steps("group of devices", list(groups)):
        numbers = groups[traffic, level]
        snr_db = request.devices[numbers[0]].snr_db
        offer = None if traffic in hopeless else offers.cheapest(traffic, snr_db)
        if offer is None:
            hopeless.add(traffic)
        else:
            cheapest |= dict.fromkeys(numbers, offer)
    return dict(sorted(cheapest.items()))


def _layout_of_the_kept(request: PlanRequest, offers: Offers, cheapest: dict[int, Offer]) -> Layout:
    hop_prbs = max((offer.grant.allocation.hop_prbs for offer in cheapest.values()), default=0)
    uplink = Uplink(request.settings.cell.pattern, request.settings.band, hop_prbs)
    placed = {}
    for number, device in enumerate(request.devices):
        grant = request.kept.get(device.name)
        if grant is not None:
            uplink.take(grant)
            placed[number] = Placed(grant, offers.for_kept(device, grant, cheapest.get(number)))
    return Layout(placed, uplink)


def _costliest_groups(request: PlanRequest, cheapest: dict[int, Offer]) -> Iterator[list[int]]:
    """Yield the devices of the groups for which grants of other lengths are worth a search."""
    groups: dict[_Group, list[int]] = collections.defaultdict(list)
    for number, offer in cheapest.items():
        groups[request.devices[number].traffic, offer.level].append(number)

    def cost(numbers: list[int]) -> float:
        return len(numbers) * cheapest[numbers[0]].cost

    left = _SHARE_WITH_OTHER_LENGTHS * sum(map(cost, groups.values()))
    by_cost = sorted(groups.values(), key=cost, reverse=True)
    for numbers in by_cost[:_MOST_GROUPS_WITH_OTHER_LENGTHS]:
        if left <= 0:
            return
        yield numbers
        left -= cost(numbers)


def draft(simulator: Simulator, request: PlanRequest, *, thorough: bool = True) -> Draft:
    """Give each device its cheapest grant, if they all fit.

    If not, a `thorough` draft also tries dearer grants, whose lengths pack better.
    """
    offers = Offers(simulator, request)
    cheapest = _cheapest_offers(simulator, request, offers)
    start = _layout_of_the_kept(request, offers, cheapest)
    new = {number: offer for number, offer in cheapest.items() if number not in start.placed}
    wishes = {number: [offer] for number, offer in new.items()}
    layout = best_layout(start, wishes)
    if wishes.keys() <= layout.placed.keys():
        return Draft(request, offers, cheapest, layout)

    groups = list(_costliest_groups(request, new)) if thorough else []
    for numbers in simulator.progress.steps("group with other lengths", groups):
        for number in numbers:
            wishes[number] += offers.others(request.devices[number], new[number], OTHER_LENGTHS)
    return Draft(request, offers, cheapest, fullest_layout(start, wishes))
