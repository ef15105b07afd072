"""Blocks that hop: their DMRS, their frames written out by hand, and their rare fades."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from phy import Decoder, Engine, EngineError, Link, Radio, failed_frames
from phy.channels import Grid, band_response, covering_grid, taps_of
from phy.engines import DEFAULT, Stream, check_support, failed_in_fades, rare_fades
from phy.engines._keys import Seed
from phy.engines.frames import draw_frames
from phy.histories import BlockFades, Clarke, tilted_window
from phy.nr import Allocation, dmrs_additional_position, holds_dmrs

# TS 38.211, table 6.4.1.1.3-6, for type A with l0 = 2. By mapping type and a hop's symbols: the
# DMRS of the first and the second hop at pos0, and then at pos1.
TABLE = {
    "a": {4: ([2], [0], [2], [0]), 7: ([2], [0], [2, 6], [0, 4])}
    | dict.fromkeys((5, 6), ([2], [0], [2], [0, 4])),
    "b": dict.fromkeys((2, 3, 4), ([0], [0], [0], [0]))
    | dict.fromkeys((5, 6, 7), ([0], [0], [0, 4], [0, 4])),
}
UNEVEN = Allocation(1, 4, 3, 9, dmrs_symbols=3, hop_prbs=40)  # DMRS in symbols 0, 4 and 8
HOP_HZ = 40 * 12 * 30e3


@pytest.mark.parametrize("mapping", ["a", "b"])
def test_the_dmrs_is_that_of_the_standards_table(mapping):
    rows = TABLE[mapping]
    for symbols in range(1, 15):
        first, second = symbols // 2, symbols - symbols // 2
        expected = {}
        for position in (1, 0) if first in rows else ():
            later = [first + symbol for symbol in rows[second][2 * position + 1]]
            dmrs = (*rows[first][2 * position], *later)
            expected[len(dmrs)] = dmrs, position
        assert {n for n in range(6) if holds_dmrs(symbols, n, mapping, True)} == expected.keys()
        for count, (dmrs, position) in expected.items():
            allocation = Allocation(1, 4, 2, symbols, count, mapping, hop_prbs=9)
            assert allocation.grid(30).dmrs == dmrs
            assert dmrs_additional_position(allocation) == position
            assert allocation.n == 24 * (symbols - count)


def test_a_number_of_dmrs_that_cannot_hop_is_refused():
    with pytest.raises(ValueError, match="cannot hop with 3"):
        replace(UNEVEN, symbols=14).grid(30)


def test_only_a_channel_that_varies_with_frequency_tells_distances_apart():
    def links(**channel):
        hops = [replace(UNEVEN, hop_prbs=distance) for distance in (0, 10, 40)]
        return [hop.link(Radio(0, **channel), Decoder()) for hop in hops]

    assert len(set(links())) == 1
    assert len(set(links(estimator="ls", fading="rayleigh"))) == 2
    fixed, near, far = links(fading="tdl-c")
    assert near != far == Link.from_key(far.key_fields())
    assert "hop_prbs" not in fixed.key_fields()


def test_an_engine_without_grids_refuses_by_name():
    link = UNEVEN.link(Radio(0, fading="tdl-c"), Decoder())
    with pytest.raises((ValueError, EngineError), match=r"opencl.*TDL"):
        check_support(link, Engine.OPENCL)


def test_each_hop_meets_its_own_subcarriers_at_its_own_times():
    link = UNEVEN.link(Radio(0, fading="tdl-c", antennas=2), Decoder())
    gains = np.random.default_rng(0).normal(size=(1, 9, 2, 24, 2)) @ [1, 1j]
    drawn = draw_frames(link, Seed(0, fades=lambda _: gains), range(1))
    expected = []
    for symbol in (1, 2, 3, 5, 6, 7):
        hertz = 30e3 * np.arange(36) + (HOP_HZ if symbol >= 4 else 0)
        response = np.exp(-2j * np.pi * np.outer(taps_of(link.channel).delays, hertz))
        expected.append(np.linalg.norm(gains[0, symbol] @ response, axis=0))
    assert drawn.gains[0, : link.n] == pytest.approx(np.ravel(expected), rel=1e-3)


def test_each_hop_is_estimated_from_its_own_dmrs_alone():
    link = UNEVEN.link(Radio(100, fading="rayleigh", estimator="ls"), Decoder())
    gains = np.array([1, 0, 0, 0, 2, 0, 0, 0, 6], complex).reshape(1, 9, 1, 1)
    drawn = draw_frames(link, Seed(0, fades=lambda _: gains), range(1))
    estimates = drawn.gains[0, : link.n] * np.sqrt(1 + 1 / 4)
    assert estimates == pytest.approx(np.repeat([1, 1, 1, 3, 4, 5], 36), rel=1e-3)


def test_a_hop_with_two_dmrs_has_less_noise_in_its_estimate_and_not_the_others():
    link = UNEVEN.link(Radio(15, estimator="lmmse"), Decoder())
    gains = draw_frames(link, Seed(0), range(4000)).gains
    first, second = gains[:, 18], gains[:, 3 * 36 + 18]
    assert 1.6 < first.var() / second.var() < 2.1
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.05


def test_the_band_weighs_the_hops_by_their_data():
    taps = taps_of(Radio(0, fading="tdl-c"))
    grid = replace(UNEVEN, dmrs_symbols=2, symbols=5).grid(30)  # 1 and 2 symbols of data
    gains = np.random.default_rng(1).normal(size=(50, 24, 2)) @ [1, 1j] * np.sqrt(taps.powers)
    first, second = (
        (abs(gains @ taps.response(offset + 30e3 * np.arange(36))) ** 2).mean(axis=1)
        for offset in (0, HOP_HZ)
    )
    for either in (grid, grid.band):
        power = (abs(gains @ band_response(taps, either)) ** 2).mean(axis=1)
        assert power == pytest.approx((first + 2 * second) / 3, rel=0.07)  # with few places


@pytest.mark.parametrize("shapes", [[(4, 0), (2, 30)], [(4, 30), (2, 0)], [(4, 10), (2, 30)]])
def test_a_covering_grid_has_every_prb(shapes):
    def prbs(grid):
        return {start + prb for start in (0, grid.hop_prbs) for prb in range(grid.prbs)}

    grids = [Grid(width, 4, (0, 2), 30, distance) for width, distance in shapes]
    assert prbs(grids[0]) | prbs(grids[1]) <= prbs(covering_grid(grids))


def weighted_draws(source, link):
    """Return the second hop's power gain at its middle subcarrier, and each draw's weight."""
    taps, grid, count = taps_of(link.channel), link.grid, 2**14
    fader = Clarke(link.channel.snr, 1e-7, taps, link.channel.antennas)
    if source == "window":
        batches = tilted_window(fader, np.zeros(1), grid, 1.5, count, ())
        snr, _, _, weights = map(np.concatenate, zip(*batches, strict=True))
        return snr[:, 0, -2] / fader.snr, weights
    if source == "blocks":
        fades = BlockFades(fader, [np.zeros(1)], grid, 1.5)
        gains, weights, _ = fades.draw(np.random.default_rng(0), 0, fades.start(count))
    else:
        gains = rare_fades(link).gains(Seed(0, Stream.CHECK), range(count))
        weights = rare_fades(link).weights(0, Stream.CHECK, range(count))
    at_hop = gains[:, 0] @ taps.response(np.array([HOP_HZ + 6 * 30e3]))[:, 0]
    return (abs(at_hop) ** 2).sum(axis=1), weights


@pytest.mark.parametrize("source", ["frames", "window", "blocks"])
@pytest.mark.parametrize(("fading", "antennas", "deep"), [("tdl-c", 4, 0.05), ("tdl-d", 1, 0.03)])
def test_a_rare_fade_of_one_hop_alone_has_its_true_chance(source, fading, antennas, deep):
    channel = Radio(22, fading=fading, antennas=antennas)
    link = Allocation(1, 9, 1, 8, 2, hop_prbs=40).link(channel, Decoder())
    power, weights = weighted_draws(source, link)
    direct = taps_of(channel).direct
    scale = (1 - direct) / 2
    exact = stats.ncx2.cdf(deep / scale, 2 * antennas, antennas * direct / scale + 1e-12)
    assert exact < 1e-3
    assert weights.max() <= 8
    assert np.mean(weights * (power < deep)) == pytest.approx(exact, rel=0.2)


@pytest.mark.slow
def test_a_hop_downwards_loses_as_many_blocks_as_one_upwards():
    allocation = replace(UNEVEN, hop_prbs=8)
    channel = Radio(8, fading="tdl-c", delay_spread_s=3e-7, estimator="lmmse")
    link, taps, frames = allocation.link(channel, Decoder()), taps_of(channel), 40_000

    def downwards(numbers):
        normals = np.random.default_rng(numbers.start).normal(size=(len(numbers), 1, 1, 24, 2))
        gains = (normals @ [1, 1j] * np.sqrt(np.array(taps.powers) / 2)).repeat(9, axis=1)
        gains[:, 4:] *= taps.response(np.array([-2 * 8 * 12 * 30e3]))[:, 0]
        return gains

    down = failed_in_fades(link, range(frames), downwards, seed=1, engine=DEFAULT, device="cpu")
    up = failed_frames(link, range(frames))
    assert up.sum() > 500
    assert stats.binomtest(int(down.sum()), int(down.sum() + up.sum())).pvalue > 0.01
