"""Chooses among each device's grants, and places them so that as many devices as possible fit."""

import bisect
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from phy.nr import Grant
from workflows.planning._offers import Offer
from workflows.planning._uplink import Uplink

# By a device's number: the grants that it can have, with the one to try first at the front.
Wishes = Mapping[int, Sequence[Offer]]


class Placed(NamedTuple):
    """A grant on its place, and the offer that it is a copy of."""

    grant: Grant
    offer: Offer


class Layout(NamedTuple):
    """The devices that have a place, by their numbers, and the grid with them on it."""

    placed: dict[int, Placed]
    uplink: Uplink

    @property
    def merit(self) -> tuple[int, float, int]:
        """A key that is higher for more devices, then for less cost, then for fewer PRBs."""
        cost = sum(placed.offer.cost for placed in self.placed.values())
        return len(self.placed), -round(cost, 9), -self.uplink.prbs_touched


def _frequent_first(grant: Grant) -> tuple[int, ...]:
    """A long period fits between the blocks of a short one, but not the other way round."""
    allocation = grant.allocation
    return -bool(allocation.hop_prbs), grant.period, -allocation.symbols, -allocation.prbs


def _long_first(grant: Grant) -> tuple[int, ...]:
    """A short block fits what a long one leaves of a slot."""
    allocation = grant.allocation
    return -bool(allocation.hop_prbs), -allocation.symbols, grant.period, -allocation.prbs


def _wide_first(grant: Grant) -> tuple[int, ...]:
    """A narrow block fits what wide ones leave of the band."""
    allocation = grant.allocation
    return -allocation.prbs, grant.period, -allocation.symbols


# The orders in which grants are placed. Those that hop need two free bands, and so go early.
_ORDERS = (_frequent_first, _long_first, _wide_first)


def _first_fit(start: Layout, wishes: Wishes, order: Callable[[Grant], tuple[int, ...]]) -> Layout:
    """Add each device's first wish at the first free place, then the others' second, and so on."""
    placed = dict(start.placed)
    uplink = start.uplink.copy()
    for rank in range(max(map(len, wishes.values()), default=0)):
        waiting: dict[Grant, list[int]] = {}
        for number, offers in wishes.items():
            if number not in placed and rank < len(offers):
                waiting.setdefault(offers[rank].grant, []).append(number)
        for grant in sorted(waiting, key=order):
            for number, moved in zip(waiting[grant], uplink.place(grant), strict=False):
                placed[number] = Placed(moved, wishes[number][rank])
    return Layout(placed, uplink)


def best_layout(start: Layout, wishes: Wishes) -> Layout:
    """Return the best of some ways to add these devices. Any may be left out."""
    by_cost = {n: sorted(offers, key=lambda offer: offer.cost) for n, offers in wishes.items()}
    by_room = {n: sorted(offers, key=lambda offer: offer.room) for n, offers in by_cost.items()}
    preferences = [by_cost] if by_room == by_cost else [by_cost, by_room]
    layouts = (_first_fit(start, ranked, order) for ranked in preferences for order in _ORDERS)
    return max(layouts, key=lambda layout: layout.merit)


def fullest_layout(start: Layout, wishes: Wishes) -> Layout:
    """Return a layout of all the devices, or else leave out those that take the most room."""
    of_all = best_layout(start, wishes)
    if wishes.keys() <= of_all.placed.keys():
        return of_all
    numbers = sorted(wishes, key=lambda number: min(offer.room for offer in wishes[number]))

    def of_the_smallest(count: int) -> Layout:
        return best_layout(start, {number: wishes[number] for number in numbers[:count]})

    def are_too_many(count: int) -> bool:
        return len(of_the_smallest(count).placed) < len(start.placed) + count

    fitting = bisect.bisect_left(range(1, len(numbers)), True, key=are_too_many)
    topped_up = best_layout(of_the_smallest(fitting), wishes)
    return max(topped_up, of_all, key=lambda layout: layout.merit)


def room_for(uplink: Uplink, offers: Sequence[Offer]) -> int:
    """Return how many more devices were placed that can each have any of these grants."""
    counts = []
    for first in offers:
        trial = uplink.copy()
        in_turn = [first, *(offer for offer in offers if offer is not first)]
        counts.append(sum(1 for offer in in_turn for _ in trial.place(offer.grant)))
    return max(counts)
