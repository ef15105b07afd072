"""The frame budget, the lowest SNR, and what would help if a requirement is not met."""

import numpy as np
import pytest

from workflows import grant

CELL = {"payload": "20B", "bandwidth": "5MHz", "tdd": "DDDSU"}
SMALL = {"payload": "8B", "prbs": 2, "tdd": "DDDSU", "symbols": "7,14", "mcs_table": 1}


@pytest.mark.parametrize(
    "options",
    [
        {"snr": 3, "deadline": "5.5ms", "reliability": "99.9999%"},
        {"snr": -3, "deadline": "5.5ms", "reliability": "99.9999%"},
        {"snr": "lowest", "deadline": "5.5ms", "reliability": "99.9%"},
        {"snr": 3, "deadline": "5.5ms", "fading": "rayleigh", "tolerance": 0.001},
        pytest.param(
            {
                "snr": 9,
                "average_age": "3ms",
                "fading": "rayleigh",
                "doppler": 900,
                "estimator": "ls",
            },
            marks=pytest.mark.slow,
        ),
    ],
)
def test_all_of_an_answer_keeps_within_the_frames(options):
    done = grant(**SMALL, **options, max_frames=30_000)
    assert 3000 < done.frames_simulated <= 30_000
    assert done.results[0].recommendation is not None


@pytest.mark.slow
def test_the_lowest_snr_need_not_be_below_all_that_work():
    """With `ls` the error rate rises again at high SNRs, as it does in Sionna."""
    one = {"payload": 1500, "prbs": 4, "min_prbs": 4, "mcs_table": 2, "mcs": 20, "symbols": 7}
    channel = {"fading": "tdl-c", "delay_spread": "300ns", "estimator": "ls", "dmrs_symbols": 1}
    asked = one | channel | {"period": 7, "average_age": 14.5}
    middle, high = grant(**asked, snr="32,60", max_frames=8000).results
    assert (middle.requirement.verdict, high.requirement.verdict) == ("met", "not met")
    lowest = grant(**asked, snr="lowest", max_frames=100_000).results[0].requirement
    assert (lowest.verdict, 25 < lowest.lowest_snr_db <= 32) == ("met", True)


def test_the_lowest_snr_is_one_at_which_the_devices_fit():
    asked = SMALL | {"snr": "lowest", "average_age": "5ms", "bwp": 2}
    alone, crowd = (grant(**asked, devices=count).results[0].requirement for count in (None, 8))
    assert alone.devices < 8 <= crowd.devices
    assert (crowd.verdict, len(crowd.placements)) == ("met", 8)
    assert crowd.lowest_snr_db > alone.lowest_snr_db + 2


@pytest.mark.slow
def test_each_remedy_meets_the_requirement_when_it_is_taken():
    asked = SMALL | {"snr": 3, "fading": "rayleigh", "deadline": "3ms", "reliability": "97%"}
    (result,) = grant(**asked).results
    remedies = {each.option: each.value for each in result.requirement.remedies}
    assert result.requirement.verdict == "not met"
    assert remedies.keys() == {"deadline", "snr", "antennas", "prbs"}
    assert f"(--snr {remedies['snr']:g})" in result.advice
    for option, value in remedies.items():
        changed = grant(**asked | {option: value if option == "snr" else round(value, 6)}, seed=1)
        assert changed.results[0].requirement.verdict == "met", option


def test_a_deadline_that_the_pattern_rules_out():
    """DDDSU has 16 uplink symbols in 70. Two blocks of 7 fit the U slot, and are 63 apart."""
    (result,) = grant(**SMALL, snr=10, deadline="0.1ms", reliability="99%").results
    assert result.shortest_deadline == 63 + 7
    assert "no single grant on DDDSU keeps a deadline under 2.5 ms" in result.advice
    (remedy,) = result.requirement.remedies
    assert (remedy.option, 70 <= remedy.value < 80) == ("deadline", True)


def test_only_the_part_that_is_missed_is_told():
    """The deadline is met for all but a negligible time, which is no "reliability of 100%"."""
    asked = {"deadline": "40ms", "reliability": "99%", "average_age": "0.5ms"}
    (result,) = grant(**SMALL, snr=10, **asked).results
    assert "The best found reaches an average age of 1." in result.advice
    assert "reliability of" not in result.advice


@pytest.mark.slow
def test_a_log_has_one_verdict_between_two_snrs_that_are_met(tmp_path):
    from scipy.signal import lfilter  # noqa: PLC0415

    random, rows = np.random.default_rng(0), 100_000
    noise = random.normal(size=rows) + 1j * random.normal(size=rows)
    power = abs(lfilter([0.2], [1, -0.98], noise)) ** 2
    log = np.c_[np.arange(rows) / 1000, 10 * np.log10(power / power.mean()) + 18]
    np.savetxt(path := tmp_path / "log.csv", log, "%.3f", ",", header="time,SNR", comments="")
    asked = {"deadline": "10ms", "reliability": "99%", "symbols": "12,13", "estimator": "ideal"}
    (result,) = grant(**CELL, **asked, trace=path, snr=10).results
    assert result.requirement.verdict == "met"
    assert result.advice.startswith("Met:")
    assert result.recommendation.violation_probability_high <= 0.01
