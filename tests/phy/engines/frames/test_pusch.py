"""The PUSCH link, against Sionna's counts and against y = h·x + w written out."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from codebook import Series
from phy import Decoder, Engine, Link, Radio, failed_frames
from phy.channels import taps_of
from phy.engines._keys import Seed
from phy.engines.frames import draw_frames
from phy.nr import Allocation

# Counted with Sionna 1.2.2's PUSCH transmitter, channel and receiver, at 30 kHz.
with (Path(__file__).parents[2] / "nr/sionna_pusch_counts.csv").open(encoding="utf-8") as file:
    ROWS = list(csv.DictReader(file))
TDL_C = {"fading": "tdl-c", "delay_spread_s": 3e-7}


def link_of(row):
    names = "mcs_table", "mcs", "prbs", "symbols", "dmrs_symbols"
    paths = {"fading": row["fading"], "delay_spread_s": float(row["delay_spread_ns"]) / 1e9}
    receiver = {"antennas": int(row["antennas"]), "estimator": row["estimator"]}
    channel = Radio(float(row["snr_db"]), **receiver | ({} if row["fading"] == "awgn" else paths))
    return Allocation(*(int(row[name]) for name in names)).link(channel, Decoder())


@pytest.mark.slow
def test_every_count_is_sionnas_within_sampling_error():
    ours = [int(failed_frames(link_of(row), range(4000)).sum()) for row in ROWS]
    tables = (
        [[own, 4000 - own], [int(row["errors"]), int(row["frames"]) - int(row["errors"])]]
        for own, row in zip(ours, ROWS, strict=True)
    )
    chances = [stats.fisher_exact(table).pvalue for table in tables]
    assert min(chances) > 0.05 / len(ROWS)
    assert stats.combine_pvalues(chances).pvalue > 0.01


def least_squares(channel, dmrs, symbol):
    """From the channel by symbol and subcarrier, with no noise."""

    def line(places, values, place):
        left = int(np.clip(np.searchsorted(places, place) - 1, 0, len(places) - 2))
        slope = (values[left + 1] - values[left]) / (places[left + 1] - places[left])
        return values[left] + slope * (place - places[left])

    pilots = np.arange(0, channel.shape[1], 2)
    means = channel[list(dmrs)][:, pilots].reshape(len(dmrs), -1, 2).mean(axis=2).repeat(2, axis=1)
    across = np.array([[line(pilots, each, f) for f in range(channel.shape[1])] for each in means])
    return line(dmrs, across, symbol)


def test_a_moving_channel_leaves_the_error_that_combining_by_hand_does():
    """At 100 dB there is no noise, so all that is left is the old estimate's error."""
    allocation = Allocation(1, 13, 3, 7, 2)
    link = allocation.link(Radio(100, **TDL_C, antennas=2, estimator="ls"), Decoder())
    taps, rng, n = taps_of(link.channel), np.random.default_rng(0), link.n
    gains = np.cumsum(rng.normal(size=(1, 7, 2, 24, 2)) @ [1, 1j], axis=1) / 10
    drawn = draw_frames(link, Seed(0, fades=lambda _: gains), range(1))
    channel = gains[0] @ np.exp(-2j * np.pi * np.outer(taps.delays, 30e3 * np.arange(36)))
    data = link.grid.data_symbols
    estimate = np.array([[least_squares(channel[:, a], (0, 4), t) for a in range(2)] for t in data])
    size = np.linalg.norm(estimate, axis=1).ravel()
    combined = (estimate.conj() * channel[data]).sum(axis=1).ravel() / size

    bits = drawn.labels[0, : 2 * n].view(np.uint32) >> 30
    levels = np.array([1, 3, -1, -3])[bits] / np.sqrt(10)  # TS 38.211, clause 5.1.4
    error = (combined - size) * (levels[:n] + 1j * levels[n:])
    allowed = np.sqrt(1 + 1 / 4)  # The receiver adds a quarter of N0 for its estimate.
    expected = np.append(error.real, error.imag) * np.sign(levels) * np.sqrt(2e10) / allowed
    assert drawn.gains[0, :n] == pytest.approx(size / allowed, rel=1e-3)
    assert drawn.noise[0, : 2 * n] == pytest.approx(expected, abs=1e-3 * abs(expected).max())


@pytest.mark.parametrize("rice_k", [None, 3])
def test_antennas_add_their_powers(rice_k):
    channel = Radio(0, fading="rician" if rice_k else "rayleigh", rice_k=rice_k, antennas=4)
    power = draw_frames(Link(64, 64, channel=channel), Seed(1), range(3000)).gains[:, 0] ** 2
    exact = stats.ncx2(8, 8 * (rice_k or 1e-9), scale=1 / (2 * ((rice_k or 0) + 1)))
    assert stats.kstest(power, exact.cdf).pvalue > 0.01


def test_the_converse_and_the_formula_know_of_antennas():
    n, many = np.array([100]), Radio(-1, fading="rayleigh", antennas=4)
    measured = failed_frames(Link(200, 120, channel=many), range(2000)).mean()
    outage = stats.gamma(4).cdf((2**2 - 1) / many.snr)
    assert many.normal_approximation(200, n)[0] == pytest.approx(outage, rel=0.1)
    assert 0.02 < many.converse(200, np.array([120]))[0] < measured
    same = [Radio(-3, antennas=4), Radio(-3 + 10 * np.log10(4))]
    first, second = (failed_frames(Link(200, 165, channel=each), range(1000)) for each in same)
    assert first.any()
    assert (first == second).all()


def test_a_power_limit_lowers_the_snr_of_wider_allocations_only():
    channel = Radio(3, full_power_prbs=4)
    found = [Allocation(1, 5, prbs, 4).link(channel, Decoder()).channel for prbs in (2, 4, 40)]
    assert found == [Radio(3), Radio(3), Radio(-7)]


def test_the_cache_tells_links_apart_and_keeps_the_keys_of_flat_ones():
    allocation = Allocation(1, 5, 11, 7)
    flat = allocation.link(Radio(0), Decoder())
    assert flat == Link(flat.k, flat.n, channel=Radio(0))
    real = allocation.link(Radio(0, **TDL_C, estimator="ls"), Decoder())
    others = [replace(real.grid, scs_khz=15), replace(real.grid, dmrs=(2,))]
    links = [flat, real, *(replace(real, grid=grid) for grid in others)]
    assert len({Series(link, Engine.FAST, 0).key for link in links}) == 4
    assert [Link.from_key(link.key_fields()) for link in links] == links


def test_opencl_refuses_it_by_cause():
    with pytest.raises(ValueError, match=r"TDL channel or a channel estimator.*fast or sionna"):
        failed_frames(link_of(ROWS[1]), range(1), engine="opencl")


@pytest.mark.sionna
def test_the_sionna_engine_loses_the_same_frames():
    link = link_of(ROWS[32])
    ours, theirs = (failed_frames(link, range(512), engine=each) for each in ("fast", "sionna"))
    assert ours.sum() > 100
    assert (ours != theirs).sum() <= 2
