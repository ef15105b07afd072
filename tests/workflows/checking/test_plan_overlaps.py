"""The search for overlaps, beside a list of all that each device might ever send."""

import itertools
import random

from phy.nr import Allocation, Grant, Tdd
from workflows.checking._plan_overlaps import overlaps

CYCLE = 10_240 * 14  # the symbols of 1,024 frames at 15 kHz
SPAN = 160 * 14  # All that the periods below may take repeats after this.
SLOTS = [1, 2, 3, 4, 5, 6, 10, 15, 16, 20, 30, 32]


def elements(grant, tdd, configurations):
    """All (symbol, PRB) of a device that is configured in any of so many cycles of frames."""
    length, width = grant.allocation.symbols, grant.allocation.prbs
    letters = tdd.symbols * (SPAN // len(tdd.symbols))
    starts = {
        start
        for cycle in range(configurations)
        for start in range((grant.start + cycle * CYCLE) % grant.period, SPAN, grant.period)
        if "D" not in letters[start : start + length]
    }
    second = grant.first_prb if grant.hop_prb is None else grant.hop_prb
    return {
        (start + symbol, (grant.first_prb if symbol < length // 2 else second) + prb)
        for start in starts
        for symbol in range(length)
        for prb in range(width)
    }


def random_grant(draw):
    period = draw.choice([7, *(14 * slots for slots in SLOTS)])
    room = min(period, 14)
    symbols = draw.randint(4, room)
    start = 14 * draw.randrange(40) + draw.randint(0, room - symbols)
    allocation = Allocation(1, 5, draw.randint(1, 2), symbols, 2, "b", draw.choice([0, 3]))
    return Grant(allocation, start, period, draw.randint(3, 6), draw.random() < 0.5)


def test_the_pairs_are_those_of_brute_force_and_each_place_is_shared():
    draw = random.Random(2)
    counts = {"apart": 0, "certain": 0, "only when configured later": 0}
    for _ in range(25):
        tdd = draw.choice([Tdd(), Tdd("DDDSU"), Tdd("DSUU", (4, 4, 6))])
        grants = {str(number): random_grant(draw) for number in range(10)}
        ever = {name: elements(grant, tdd, 3) for name, grant in grants.items()}
        at_once = {name: elements(grant, tdd, 1) for name, grant in grants.items()}
        found = list(overlaps({name: [grant] for name, grant in grants.items()}, tdd, 15))

        pairs = list(itertools.combinations(grants, 2))
        expected = [(one, other) for one, other in pairs if ever[one] & ever[other]]
        assert sorted(tuple(sorted(overlap.devices)) for overlap in found) == expected
        for (one, other), symbol, prbs, is_certain in found:
            place = {(symbol, prb) for prb in prbs}
            assert place
            assert place <= ever[one] & ever[other]
            assert not is_certain or place <= at_once[one] & at_once[other]
            counts["certain"] += is_certain
            counts["only when configured later"] += not at_once[one] & at_once[other]
        counts["apart"] += len(pairs) - len(found)
    assert min(counts.values()) >= 10


def test_one_overlap_is_found_among_thousands_of_devices_with_the_longest_periods():
    allocation = Allocation(1, 5, 2, 14)
    grants = {
        f"{slot}/{prb}": [Grant(allocation, 14 * slot, 14 * 5120, prb)]
        for slot in range(4, 5120, 100)
        for prb in range(0, 80, 2)
    }
    grants["late"] = [Grant(allocation, 14 * 1004, 14 * 2560, 79)]
    (overlap,) = overlaps(grants, Tdd("DDDSU"), 120)
    assert overlap == (("late", "1004/78"), 14 * 1004, range(79, 80), True)
