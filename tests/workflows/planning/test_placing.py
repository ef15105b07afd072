"""Placing grants that were made up, against packings that are known to be the best."""

import pytest

from phy.nr import Allocation, Grant, Packing, Tdd, cost_of
from workflows.planning import Uplink
from workflows.planning._kinds import kind_names
from workflows.planning._offers import Offer, _room
from workflows.planning._placing import Layout, fullest_layout, room_for
from workflows.settings import ListedDevice, Traffic

TDD = Tdd("DDDSU")


def offer(symbols, prbs=1, period=70, hop_prbs=0):
    allocation = Allocation(1, 5, prbs, symbols, 2 if hop_prbs else 1, hop_prbs=hop_prbs)
    grant = Grant(allocation, 56, period)
    return Offer(grant, None, 0, cost_of([grant], TDD), _room(grant, TDD))


def placed(wishes, prbs, hop_prbs=0):
    empty = Layout({}, Uplink(TDD, range(prbs), hop_prbs))
    return fullest_layout(empty, dict(enumerate(wishes))).placed


def test_short_blocks_fill_what_long_ones_leave_of_a_slot():
    # Each PRB has 14 + 2 uplink symbols in a pattern, and these fill all of them.
    wishes = [[offer(6)]] * 5 + [[offer(2)]] * 5 + [[offer(8)]] * 5
    assert len(placed(wishes, prbs=5)) == 15


def test_long_periods_fit_between_the_blocks_of_short_ones():
    wishes = [[offer(14, period=280)]] * 4 + [[offer(14, period=140)]] * 2 + [[offer(14)]]
    assert len(placed(wishes, prbs=3)) == 7


def test_a_dearer_grant_is_taken_only_where_more_devices_then_fit():
    choices = [offer(8, prbs=3), offer(7, prbs=4)]
    assert {offer for _, offer in placed([choices] * 4, prbs=12).values()} == {choices[0]}
    assert len(placed([choices] * 6, prbs=12)) == 6


def test_the_devices_that_take_the_most_room_are_left_out():
    wishes = [[offer(14, prbs=3)]] + [[offer(14)]] * 4
    assert set(placed(wishes, prbs=4)) == {1, 2, 3, 4}


def test_grants_that_do_not_hop_leave_both_halves_to_those_that_do():
    uplink = Uplink(TDD, range(8), hop_prbs=4)
    plain = uplink.place(offer(14).grant)
    assert [next(plain).first_prb for _ in range(4)] == [0, 4, 1, 5]
    assert room_for(uplink, [offer(14, hop_prbs=4)]) == 4


@pytest.mark.parametrize("shape", [(7, 2, 140, 0), (4, 3, 70, 6), (2, 1, 1050, 0), (11, 5, 56, 0)])
def test_an_empty_cell_holds_as_many_copies_as_grant_says(shape):
    one = offer(*shape)
    assert room_for(Uplink(TDD, range(12)), [one]) == len(Packing((one.grant,), TDD, 12))


def test_each_kind_has_a_name_of_its_own():
    listed = {"cam-1": 80, "cam-2": 80, "cam-3": 160, "cam-4": 160, "door": 8, "dock": 8, "x": 9}
    devices = [
        ListedDevice(name, "", Traffic(bits, 0, 0.02, 0.99, None), 0)
        for name, bits in listed.items()
    ]
    names = list(kind_names(devices).values())
    assert names == ["cam (10 B, 20 ms)", "cam (20 B, 20 ms)", "1 B, 20 ms", "x"]
