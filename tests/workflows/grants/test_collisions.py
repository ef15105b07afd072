"""Devices share no resource element, whenever each is configured. Only their ASN.1 is read."""

import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from replay import through_uper, told, uplink_symbols

from phy.nr import Allocation, Grant, Packing, Tdd, periods, uplink_configuration
from workflows import grant, run_study
from workflows.render._export import grant_files

CELLS = [
    (15, "U"), (15, "DSUUU"), (30, "U"), (30, "DDDSU"), (30, "DDDSUDDSUU"), (30, "DSUU"),
    (30, "DDDDDDDSUU"), (30, "DDDSUUDDDD"), (60, "DDDSU"), (120, "DDSU"), (120, "DDDDDDSU"),
]  # fmt: skip
BWP = 11
A_DAY = 86_400  # seconds


def most_on_an_element(exports, seconds, spacing, tdd, bwp):
    """The most devices on one resource element, a day after the first frame 0.

    Each is configured at its time in `seconds`. By TS 38.321, clause 5.8.2, it counts from the last
    frame 0 before that, and sends on every occasion that has no downlink symbol.
    """
    symbols_a_second = 14_000 * spacing // 15
    cycle = 1024 * symbols_a_second // 100
    devices = [list(told(through_uper(text), bwp, 10**12)) for text in exports]
    steps = [config.starts.step for configs in devices for config in configs]
    span = math.lcm(14 * len(tdd.slots), *steps)
    downlink, guard, uplink = tdd.special
    may_send = uplink_symbols(tdd.slots, (downlink, 0, guard + uplink), span)
    used = np.zeros((span, bwp), int)
    for configs, second in zip(devices, seconds, strict=True):
        frame_0 = int(second * symbols_a_second) // cycle * cycle
        for config in configs:
            starts = config.starts
            first = (frame_0 + starts.start - A_DAY * symbols_a_second) % starts.step
            for start in range(first, span, starts.step):
                if may_send[start : start + config.allocation.symbols].all():
                    for hop in config.elements(start):
                        used[hop] += 1
    return used.max()


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    cell=st.sampled_from(CELLS),
    special=st.sampled_from([(10, 2, 2), (6, 4, 4), (3, 1, 10)]),
    period=st.sampled_from(periods(15)[:11]) | st.integers(1, 60).map(lambda slots: 14 * slots),
    symbols=st.integers(2, 14),
    grants=st.integers(1, 2),
    prbs=st.integers(3, 8),
    seed=st.integers(0, 1000),
)
@example(
    cell=(30, "DDDSU"), special=(10, 2, 2), period=14 * 15, symbols=14, grants=1, prbs=4, seed=0
)
def test_devices_configured_at_random_times_share_no_resource_element(
    cell, special, period, symbols, grants, prbs, seed
):
    spacing, slots = cell
    tdd = Tdd(slots, special)
    length = min(symbols, min(period, 14) // grants)
    assume(length >= 2)
    starts = [14 * slots.index("U") + length * index for index in range(grants)]
    first = tuple(Grant(Allocation(1, 5, prbs, length), start, period) for start in starts)
    devices = list(itertools.islice(Packing(first, tdd, BWP), 12))
    exports = [json.dumps(uplink_configuration(device, BWP, spacing)) for device in devices]
    seconds = np.random.default_rng(seed).uniform(0, A_DAY, len(exports))
    assert most_on_an_element(exports, seconds, spacing, tdd, BWP) == 1


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    slots=st.sampled_from(["U", "DDDSU"]),
    symbols=st.integers(4, 14),
    prbs=st.integers(1, 4),
    gap=st.integers(0, 5),
    first_prb=st.integers(0, 2),
    spare=st.integers(0, 9),
    second=st.sampled_from([None, "hops", "stays"]),
)
@example(slots="U", symbols=9, prbs=2, gap=1, first_prb=1, spare=8, second=None)
def test_devices_that_hop_share_no_resource_element(
    slots, symbols, prbs, gap, first_prb, spare, second
):
    tdd, distance = Tdd(slots), prbs + gap
    band = distance + prbs + spare
    bwp, start, period = first_prb + band, 14 * slots.index("U"), 14 * len(slots)
    length = symbols if second is None else min(symbols, 7)
    hopping = Allocation(1, 5, prbs, length, 2, hop_prbs=distance)
    first = [Grant(hopping, start, period, first_prb)]
    if second is not None:
        other = Allocation(1, 5, 1, 4, 2, hop_prbs=distance if second == "hops" else 0)
        first.append(Grant(other, start + length, period, first_prb))
    devices = list(Packing(tuple(first), tdd, band))
    exports = [json.dumps(uplink_configuration(device, bwp, 30)) for device in devices]
    assert most_on_an_element(exports, [0] * len(exports), 30, tdd, bwp) == 1
    assert len(devices) >= (1 if second == "stays" else 2)
    for text in exports:
        config, *_ = told(through_uper(text), bwp, period)
        assert config.allocation == hopping
        assert min(config.first_prb, config.hop_prb) >= first_prb


@pytest.mark.parametrize(
    ("slots", "period", "devices"),
    [  # 20,480 slots make a cycle. Their common divisor with the period has so many U slots.
        ("U", 3, 1),
        ("U", 12, 4),
        ("U", 16, 16),
        ("U", 25, 5),
        ("DDDSU", 15, 1),
        ("DDDSU", 20, 4),
        ("DDDSU", 30, 2),
        ("DDDSU", 3, 1),
    ],
)
def test_as_many_take_turns_as_can_never_meet(slots, period, devices):
    whole_slot = Grant(Allocation(1, 5, BWP, 14), 14 * slots.index("U"), 14 * period)
    assert len(Packing((whole_slot,), Tdd(slots), BWP)) == devices


def test_an_offset_fits_its_field_where_the_first_block_is_sent_late():
    tdd = Tdd("DDDDDDDSUU")
    late = Grant(Allocation(1, 5, BWP, 14), 14 * 9 * 1271, 14 * 1271)
    assert late.sent(14 * 12_710, tdd)[0] > 14 * 5119
    for device in [[late], *Packing((late,), tdd, BWP)]:
        text = json.dumps(uplink_configuration(device, BWP, 30))
        (config,) = told(through_uper(text), BWP, 14 * 12_710)
        assert config.starts[0] < 14 * 5120
        assert device[0].start in config.starts


SENSORS = {
    "payload": "40B",
    "snr": 10,
    "bandwidth": "20MHz",
    "tdd": "DDDSU",
    "release": 16,
    "deadline": "10ms",
    "reliability": "99.9%",
}


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("collisions") / "cache.sqlite"


@pytest.mark.slow
def test_the_search_takes_a_period_on_which_all_the_devices_are_safe(cache):
    done = grant(**SENSORS, devices=60, cache=cache)
    files = grant_files(done)
    exports = [text.decode() for name, text in files.items() if name.startswith("grant-device")]
    assert len(exports) == 60
    seconds = np.random.default_rng(0).uniform(0, A_DAY, 60)
    assert most_on_an_element(exports, seconds, 30, Tdd("DDDSU"), 51) == 1
    assert done.results[0].recommendation.grants[0].period_symbols == 14 * 10


@pytest.mark.parametrize(("period", "warned"), [("7.5ms", True), ("5ms", False)])
def test_a_period_that_moves_with_the_time_of_configuration_is_named(cache, period, warned):
    one_shape = {"payload": "8B", "prbs": 2, "mcs": 5, "mcs_table": 1, "symbols": 14}
    done = grant(**one_shape, tdd="DDDSU", snr=10, period=period, tolerance="5%", cache=cache)
    (result,) = done.results
    assert any("by any multiple of 5 slots" in warning for warning in result.warnings) == warned


def test_a_study_says_that_its_conditions_do_not_share_a_cell(tmp_path):
    study = 'payload = "8B"\nprbs = 2\nbwp = 4\nsymbols = 14\nmcs = 0\nperiod = 14\n'
    study += "average_age = 30\ndevices = 2\n"
    for names, is_warned in (("ab", True), ("aa", False)):
        conditions = [f'[[condition]]\nname = "{n}"\nsnr = {5 + i}\n' for i, n in enumerate(names)]
        (tmp_path / "study.toml").write_text(study + "".join(conditions), encoding="utf-8")
        for result in run_study(tmp_path / "study.toml", cache=tmp_path / "counts.db").results:
            assert ("can collide" in " ".join(result.warnings)) == is_warned
            assert ("'ldpc-aoi plan'" in " ".join(result.warnings)) == is_warned
