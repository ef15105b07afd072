"""Devices that stand still: beside plain Sionna, and beside an integral over the fade's law."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from phy import Decoder, Radio
from phy.engines import DEFAULT, failed_in_fades
from workflows import grant
from workflows.settings import sent_grants

ONE = {"payload": 24, "prbs": 1, "mcs": 3, "symbols": 7, "dmrs_symbols": 1, "period": 14}
ONE_FLAGS = "--payload 24 --prbs 1 --mcs 3 --symbols 7 --dmrs-symbols 1 --period 14"
# With this deadline, the share of late time is the chance of losing two blocks in a row.
TWO_BLOCKS = 2 * 14 + 7


@pytest.mark.slow
@pytest.mark.parametrize(
    ("allocation", "channel", "lost_once", "lost_twice"),
    [  # Losses and places, by Sionna 1.2.2 with a receiver that knows the channel.
        ((4, 4, 14), ("tdl-c", "100ns", 2, 5), (850 + 739, 120_000), (731, 60_000)),
        ((12, 2, 8), ("tdl-a", "30ns", 4, 7), (269, 60_000), (208, 60_000)),
        ((4, 4, 14, 53), ("tdl-c", "100ns", 2, 2), (1484, 60_000), (1205, 60_000)),
        ((12, 2, 8, 40), ("tdl-a", "30ns", 4, 5), (598, 60_000), (378, 60_000)),
    ],
)
def test_the_limits_overlap_those_of_plain_sionna(allocation, channel, lost_once, lost_twice):
    options = dict(zip(("mcs", "prbs", "symbols", "hop_offset"), allocation, strict=False))
    if "hop_offset" in options:
        options |= {"hopping": "on", "bandwidth": "40MHz"}
    options |= dict(zip(("fading", "delay_spread", "antennas", "snr"), channel, strict=True))
    options |= {"min_prbs": options["prbs"], "deadline": 140 + options["symbols"]}
    done = grant(**options, payload=64, dmrs_symbols=2, period=70, speed=0, max_frames=60_000)
    best = done.results[0].recommendation
    assert best.grants[0].hop_prbs == options.get("hop_offset", 0)
    for (low, high), lost in (
        ((best.grants[0].epsilon_low, best.grants[0].epsilon_high), lost_once),
        ((best.violation_probability_low, best.violation_probability_high), lost_twice),
    ):
        theirs = stats.binomtest(*lost).proportion_ci()
        assert low < theirs.high
        assert theirs.low < high < 2 * low


def lost_twice_by_integral(link, antennas):
    """E[ε(g)²] on Rayleigh fading, where the antennas' total power gain g has a gamma law."""
    edges = 10 ** (np.arange(-9, 15.1, 0.5) / 10) / link.channel.snr
    frames = 500
    chance = stats.gamma.cdf(edges[0], antennas)
    for step, mass in enumerate(np.diff(stats.gamma.cdf(edges, antennas))):
        amplitude = np.sqrt(np.sqrt(edges[step] * edges[step + 1]) / antennas)

        def fades(numbers, amplitude=amplitude):
            return np.full((len(numbers), 1, antennas, 1), amplitude, complex)

        numbers = range(2 * step * frames, 2 * (step + 1) * frames)
        lost = failed_in_fades(link, numbers, fades, seed=9, engine=DEFAULT, device="cpu")
        chance += mass * lost[:frames].mean() * lost[frames:].mean()
    return chance


@pytest.mark.slow
@pytest.mark.parametrize(("estimator", "snr"), [("ideal", 33), ("lmmse", 35), ("ls", 36)])
def test_one_place_in_ten_million_is_known_to_a_factor_of_two(estimator, snr):
    channel = {"fading": "rayleigh", "antennas": 2, "estimator": estimator}
    done = grant(**ONE, **channel, snr=snr, speed=0, deadline=TWO_BLOCKS)
    best = done.results[0].recommendation
    allocation = best.grants[0].allocation
    link = allocation.link(Radio(snr, **channel), Decoder())
    truth = lost_twice_by_integral(link, 2)
    assert 3e-8 < truth < 3e-7
    assert best.violation_probability_low < truth < best.violation_probability_high
    assert best.violation_probability_high < 2 * best.violation_probability_low


@pytest.mark.slow
def test_the_average_age_is_infinite_and_the_median_is_given(cli):
    line = f"grant {ONE_FLAGS},280 --snr 25 --fading rayleigh --estimator ls --speed 0 --cache c.db"
    (result,) = cli(f"{line} --json")["results"]
    best = result["recommendation"]
    assert (result["doppler_hz"], best["age"], best["age_seconds"]) == (0, None, None)
    # Nearly everywhere, the age runs evenly from 7 to 21 symbols.
    assert best["age_quantiles"]["0.5"] == pytest.approx(14, rel=0.02)
    assert "median age is at most 0.50" in result["advice"]
    assert "the average is infinite" in result["advice"]


@pytest.mark.slow
def test_sending_more_often_meets_a_requirement_only_if_the_fades_change(tmp_path):
    options = ONE | {"snr": 12, "fading": "rayleigh", "estimator": "lmmse", "max_frames": 300_000}
    options |= {"deadline": 70, "reliability": "99.9%"}
    assert grant(**options).results[0].requirement.verdict == "met"
    still = grant(**options | {"snr": [12, 36]}, speed=0, out=tmp_path)
    assert [result.requirement.verdict for result in still.results] == ["not met", "met"]
    assert "median age" in str(still)
    assert still.to_pandas().median_age[1] == pytest.approx(14, rel=0.02)
    assert pd.read_csv(tmp_path / "lookup.csv").median_age[1] == pytest.approx(14, rel=0.02)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("design --k 32 --snr 9 --fading rayleigh --symbol-rate 1e5 --speed 0", "grant --speed 0"),
        (f"grant {ONE_FLAGS} --snr 9 --fading rayleigh --speed 0,3", "--carrier"),
        (f"grant {ONE_FLAGS} --snr 9 --fading rayleigh --doppler 1e-9", "stands still, use 0"),
    ],
)
def test_what_cannot_be_answered_names_the_way_out(cli, line, message):
    assert message in " ".join(cli(line, 2).stderr.split())


def test_verify_checks_the_error_rate_over_all_places():
    (sent,) = sent_grants(
        {"mcs": 3, "prbs": 1, "symbols": 7, "snr": 9, "fading": "tdl-c", "speed": 0}
    )
    assert (sent.history, sent.channel.fading) == (None, "tdl-c")
