"""Grants for real receivers and channels."""

import itertools
import re

import pytest

from phy import Decoder, Radio, failed_frames
from phy.nr import SHORTEST_WITH_DMRS, Allocation
from workflows import bler, design, grant, optimize, verify

FIXED = Decoder("fixed-point")
MOVING = {"speed": "36km/h", "carrier": "3.7GHz"}


def younger_than(limit, payload, prbs, channel):
    """Yield each legal allocation of table 1 whose age is below this limit.

    Its period is 2, 7 or 14 symbols. A few frames dismiss those that are far too old.
    """
    sizes = itertools.product([1], range(28), range(1, prbs + 1), range(2, 15), (1, 2, 3, 4))
    for each in itertools.starmap(Allocation, sizes):
        period = next(p for p in (2, 7, 14) if p >= each.symbols)
        legal = each.symbols >= SHORTEST_WITH_DMRS["b"][each.dmrs_symbols] and each.tbs >= payload
        if not legal or each.k > 0.95 * each.coded_bits or each.symbols + period / 2 >= limit:
            continue
        link = each.link(channel, FIXED)
        for frames, slack in ((32, 0.3), (1000, 0.05), (20_000, 0)):
            epsilon = max(failed_frames(link, range(frames), seed=9).mean() - slack, 0)
            age = each.symbols + period * (1 / (1 - epsilon + 1e-9) - 0.5)
            if age >= limit:
                break
        else:
            yield each


@pytest.mark.kernels
@pytest.mark.parametrize(
    "channel",
    [
        {"snr": 4, "full_power_prbs": 1},
        {"snr": 4, "estimator": "ls", "full_power_prbs": 2},
        {"snr": 2, "estimator": "lmmse", "fading": "tdl-c", "antennas": 2, "full_power_prbs": 1},
        {"snr": -4, "estimator": "ls", "antennas": 2},
    ],
    ids=str,
)
def test_no_allocation_is_over_one_percent_younger(channel):
    done = grant(payload=48, prbs=5, mcs_table=1, decoder="fixed-point", **channel)
    (own,), radio = done.results[0].recommendation.grants, dict(channel)
    radio = Radio(radio.pop("snr"), **radio)
    epsilon = failed_frames(own.grant.allocation.link(radio, FIXED), range(20_000), seed=9).mean()
    age = own.symbols + own.period_symbols * (1 / (1 - epsilon) - 0.5)
    assert list(younger_than(age / 1.01, 48, 5, radio)) == []
    assert any(younger_than(age * 1.01, 48, 5, radio))  # The enumeration does reach that age.


@pytest.mark.slow
def test_an_ideal_answer_says_what_a_real_receiver_makes_of_it(shared_frames):
    done = grant(payload=256, prbs=11, snr=0)
    real = done.results[0].recommendation.with_lmmse
    assert real.epsilon == [pytest.approx(1638 / 4000, abs=0.03)]  # Sionna's count
    assert real.age_low < 4 + 7 * (1 / (1 - 1638 / 4000) - 0.5) < real.age_high
    assert "--estimator lmmse" in repr(done)
    chosen = grant(payload=256, prbs=11, snr=0, estimator="lmmse", tolerance="2%")
    assert chosen.results[0].recommendation.with_lmmse is None
    assert chosen.results[0].recommendation.age_high < real.age_low


def test_bler_measures_allocations_and_its_export_keeps_the_receiver(tmp_path):
    done = bler(mcs="4,5", prbs=11, symbols=4, snr="0,1", estimator="ls", frames=2000)
    assert [(each.allocation.mcs, each.es_n0_db) for each in done.results] == [
        (4, 0),
        (4, 1),
        (5, 0),
        (5, 1),
    ]
    assert [each.table[0].epsilon for each in done.results[2:]] == pytest.approx(
        [3530 / 4000, 575 / 4000], abs=0.03
    )
    assert repr(done).count("with MCS") == 2
    assert {each.estimator for each in optimize(done).results} == {"ls"}


@pytest.mark.kernels
@pytest.mark.parametrize(
    "channel",
    [
        {"fading": "tdl-c", "delay_spread": "300ns", "antennas": 4, "snr": -4, "estimator": "ls"},
        {"fading": "tdl-a", "delay_spread": "30ns", "snr": 8, "estimator": "lmmse"},
    ],
    ids=str,
)
def test_a_moving_devices_ages_are_those_of_decoding(channel):
    sent = {"mcs": 3, "prbs": 6, "symbols": 10, "period": "0.5ms", "deadline": "2ms"}
    (check,) = verify(**sent | channel | MOVING, decoder="fixed-point", frames=30_000).ages
    assert check.doppler_hz == pytest.approx(123.4, rel=1e-3)
    assert check.errors > 1000
    assert abs(check.difference) < 0.05
    assert check.stated_violation_low < check.decoded_violation < check.stated_violation_high


@pytest.mark.kernels
@pytest.mark.usefixtures("blank_figures")
def test_verify_takes_what_grant_exported(tmp_path):
    options = {"payload": 64, "prbs": 2, "snr": 6, "fading": "rayleigh", "antennas": 2} | MOVING
    done = grant(**options, grants=2, period=14, decoder="fixed-point", out=tmp_path)
    best, (check,) = done.results[0].recommendation, verify(grant=tmp_path, frames=40_000).ages
    assert [each.symbols for each in check.allocations] == [each.symbols for each in best.grants]
    assert (check.antennas, check.decoder) == (2, FIXED)
    assert check.decoded_age == pytest.approx(best.age, rel=0.05)


@pytest.mark.sionna
def test_verify_sends_an_allocation_through_sionnas_chain():
    channel = {"fading": "tdl-c", "delay_spread": "300ns", "antennas": 2, "estimator": "lmmse"}
    done = verify(mcs=5, prbs=11, symbols=4, snr=0, frames=1000, **channel)
    (found,) = done.results
    assert (found.errors_fast, found.errors_sionna) == pytest.approx((214, 214), abs=40)
    assert "agree within" in repr(done)


@pytest.mark.slow
def test_design_takes_antennas_and_a_speed():
    options = {"k": 64, "n": 80, "snr": 3, "fading": "rayleigh", "symbol_rate": 168_000} | MOVING
    one, two = (design(**options, antennas=count).results[0] for count in (1, 2))
    assert two.recommendation.age_high < one.recommendation.age_low
    (check,) = verify(**options, antennas=2, frames=40_000).ages
    assert check.decoded_age == pytest.approx(two.recommendation.age, rel=0.05)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("design --k 200 --fading tdl-c", "need an allocation"),
        ("bler --k 200 --n 200 --estimator ls", "--mcs, --prbs and --symbols"),
        ("bler --mcs 5 --prbs 11", "needs --symbols"),
        ("bler --mcs 29 --prbs 11 --symbols 4", "0 to 28"),
        ("bler --mcs 5 --prbs 11 --symbols 4 --dmrs-symbols 2", "5 to 14"),
        ("bler --mcs 20 --prbs 200 --symbols 14", "one code block"),
        ("bler --mcs 5 --prbs 11 --symbols 4 --k 200", "--k does not go with"),
        ("verify --mcs 5 --prbs 11 --symbols 4 --period 7", "--doppler"),
        ("grant --payload 64 --prbs 2 --delay-spread 30ns", "needs a TDL"),
        ("grant --payload 64 --prbs 2 --fading tdl-a --delay-spread 30", "with its unit"),
        ("grant --payload 64 --prbs 2 --fading tdl-a --coherence 5", "flat fading"),
        ("grant --payload 64 --prbs 2 --antennas 9", "1 to 8"),
        ("grant --payload 64 --prbs 2 --fading tdl-a --speed 1", "Give both"),
        ("grant --payload 64 --prbs 2 --fading tdl-a --speed 1 --carrier 3.7", "3.7GHz"),
        ("grant --payload 64 --prbs 2 --fading tdl-a --speed 1mph --carrier 2GHz", "30km/h"),
        ("grant --payload 64 --prbs 2 --fading tdl-a --speed 1 --doppler 5", "Leave one out"),
    ],
)
def test_bad_input_gets_its_cause(cli, line, message):
    assert re.search(message, cli(f"{line} --snr 0", status=2).stderr)
