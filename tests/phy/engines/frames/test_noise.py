"""The noise, the fades and the demapper, against SciPy and closed forms."""

import numba
import numpy as np
import pytest
from scipy import special, stats

from phy import Decoder, Link, Modulation, Radio
from phy.engines._functions import exp, gaussian, log
from phy.engines._jit import LANES
from phy.engines._keys import Seed
from phy.engines._vector import bits_of, from_bits, load, splat_word, store
from phy.engines.fast._demap import channel_values
from phy.engines.frames import draw_frames
from phy.engines.frames._noise import threefry


@numba.njit
def _apply(x, out):
    for i in range(0, len(x), LANES):
        store(out[0], i, exp(load(x, i)))
        store(out[1], i, log(load(x, i)))
        store(out[2], i, gaussian(bits_of(load(x, i))))


def applied(x):
    out = np.empty((3, len(x)), np.float32)
    _apply(x.view(np.float32), out)
    return out


@pytest.mark.slow
def test_exp_and_log_are_right_to_float32():
    x = np.linspace(-80, 80, 2**16, dtype=np.float32)
    assert applied(x)[0] == pytest.approx(np.exp(x.astype(float)), rel=1e-6)
    x = np.exp(x)
    assert applied(x)[1] == pytest.approx(np.log(x.astype(float)), rel=1e-6, abs=1e-7)


def test_the_gaussian_is_right_out_to_six_sigma():
    words = np.geomspace(1, 2**31, 2**16).astype(np.uint32) - 1
    expected = stats.norm.isf((words + 0.5) / 2**32)
    assert expected.max() > 6.3
    assert abs(applied(words)[2] - expected).max() < 1e-4
    assert np.array_equal(applied(words | np.uint32(2**31))[2], -applied(words)[2])


def test_threefry_gives_random123s_known_answer():
    @numba.njit
    def run(key, x, out):
        words = threefry(
            key, (splat_word(x[0]), splat_word(x[1]), splat_word(x[2]), splat_word(x[3]))
        )
        for row in range(4):
            store(out[row], 0, from_bits(words[row]))

    key, out = (0xA4093822, 0x299F31D0, 0x082EFA98, 0xEC4E6C89), np.empty((4, LANES), np.float32)
    parity = int(np.bitwise_xor.reduce([*key, 0x1BD11BDA]))
    run((*key, parity), (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344), out)
    assert out.view(np.uint32)[:, 0].tolist() == [0x4AA71D8F, 0x734738C2, 0x431FC6A8, 0xAE6DEBF1]


def test_the_noise_has_gaussian_tails_and_no_correlation():
    noise = draw_frames(Link(100, 256, channel=Radio(0)), Seed(1), range(40_000)).noise
    for sigmas in (0.5, 2, 3, 4, 4.5):
        for side in (noise, -noise):
            beyond = int((side > sigmas).sum())
            assert stats.binomtest(beyond, noise.size, stats.norm.sf(sigmas)).pvalue > 1e-4
    assert abs(np.corrcoef(noise.T) - np.eye(512)).max() < 5.5 / 200
    assert abs(np.mean(noise[1:] * noise[:-1])) < 4 / noise.size**0.5


def test_a_positions_noise_does_not_depend_on_n():
    short, long = (
        draw_frames(
            Link(100, n, channel=Radio(3, "16qam", "rayleigh", coherence=20)), Seed(0), range(9)
        )
        for n in (70, 200)
    )
    assert np.array_equal(short.noise[:, :140], long.noise[:, :140])
    assert np.array_equal(short.gains[:, :4], long.gains[:, :4])


@pytest.mark.parametrize("rice_k", [0, 4])
def test_fades_follow_rices_law_with_unit_power(rice_k):
    link = Link(100, 100, channel=Radio(0, fading="rician", rice_k=rice_k, coherence=5))
    gains = draw_frames(link, Seed(2), range(5000)).gains[:, :20]
    law = stats.rice((2 * rice_k) ** 0.5, scale=(2 * rice_k + 2) ** -0.5)
    assert stats.kstest(gains.ravel(), law.cdf).pvalue > 1e-3
    assert abs(np.corrcoef(gains.T) - np.eye(20)).max() < 0.06


def uncoded_error_rate(modulation, snr, fading):
    """Gray-mapped square QAM (Cho and Yoon, 2002), and its mean under Rayleigh fading."""

    def erfc_of_root(x):
        return 1 - (x / (1 + x)) ** 0.5 if fading == "rayleigh" else special.erfc(x**0.5)

    if modulation is Modulation.BPSK:
        return erfc_of_root(snr) / 2
    side, total = 2 ** (modulation.bits // 2), 0
    for bit in range(modulation.bits // 2):
        for i in range(side - (side >> (bit + 1))):
            weight = (-1) ** (i * 2**bit // side) * (2**bit - int(i * 2**bit / side + 0.5))
            total += weight * erfc_of_root((2 * i + 1) ** 2 * 1.5 * snr / (side**2 - 1)) / side
    return total / (modulation.bits // 2)


@pytest.mark.parametrize("fading", ["none", "rayleigh"])
@pytest.mark.parametrize("modulation", Modulation)
def test_uncoded_error_rates_match_their_closed_forms(modulation, fading):
    coherence = 1 if fading == "rayleigh" else None
    channel = Radio(3 * modulation.bits + 10 * bool(coherence), modulation, fading, None, coherence)
    link = Link(200, 480 // modulation.bits, channel=channel, decoder=Decoder("min-sum"))
    llrs = channel_values(link, draw_frames(link, Seed(0), range(4000)), 532, 532)[:, 52:532]
    expected = uncoded_error_rate(modulation, channel.snr, fading)
    assert np.mean(llrs < 0) == pytest.approx(expected, abs=5 * (expected / llrs.size) ** 0.5)
    # An exact LLR states its own chance of being wrong.
    assert special.expit(-abs(llrs)).mean() == pytest.approx(expected, rel=0.02)
