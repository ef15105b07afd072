"""Tails from fades that are drawn on purpose, against closed forms and plain sampling."""

import numpy as np
import pytest
from scipy.stats import ncx2

from phy import Decoder, Link, Radio, failed_frames
from phy.channels import Taps, Tilt, band_response, taps_of
from phy.engines import Stream, rare_fades
from phy.engines._keys import Seed
from phy.histories import Clarke, DeepPiece, tilted_window
from phy.nr import Allocation
from workflows import design, grant
from workflows.evaluating._weighted import weighted_rate


def below(power, antennas, rice_k):
    """The chance that the antennas' combined gain is below this."""
    return ncx2.cdf(2 * (rice_k + 1) * power, 2 * antennas, max(2 * antennas * rice_k, 1e-12))


@pytest.mark.parametrize(
    ("antennas", "rice_k", "power"), [(1, 0, 1e-6), (4, 0, 0.04), (2, 10, 0.15), (8, 0, 0.5)]
)
def test_the_weights_undo_the_tilt(antennas, rice_k, power):
    sizes, means = (np.sqrt([share / (rice_k + 1)]) for share in (1, rice_k))
    u, weights = Tilt(sizes, means, antennas, power).draw(np.random.default_rng(1), 40_000)
    deep = (abs(means + sizes * u) ** 2).sum(axis=(1, 2)) < power
    assert below(power, antennas, rice_k) < 2e-5
    assert np.mean(weights * deep) == pytest.approx(below(power, antennas, rice_k), rel=0.05)
    assert weights.max() <= 8


@pytest.mark.parametrize("fading", ["tdl-c", "tdl-d"])
def test_weighted_paths_have_the_channels_own_law(fading):
    link = Allocation(1, 9, 8, 3, 1).link(
        Radio(12, fading=fading, delay_spread_s=1e-6), Decoder(), 30
    )
    rare = rare_fades(link)
    taps = taps_of(link.channel)
    numbers = range(20_000)
    gains = rare.gains(Seed(0, Stream.CHECK), numbers)
    weights = rare.weights(0, Stream.CHECK, numbers)
    plain = np.random.default_rng(2).normal(size=(100_000, len(taps.powers), 2)) @ [1, 1j]
    plain = (
        plain * np.sqrt(np.array(taps.powers) / 2)
        + np.sqrt(taps.direct) * np.eye(len(taps.powers))[0]
    )
    ours, theirs = (
        (abs(each @ band_response(taps, link.grid)) ** 2).mean(axis=-1)
        for each in (gains[:, 0, 0], plain)
    )
    assert weights @ (ours < np.quantile(theirs, 0.01)) / 20_000 == pytest.approx(0.01, rel=0.1)
    assert np.array_equal(rare.gains(Seed(0, Stream.CHECK), range(300, 700)), gains[300:700])


@pytest.mark.parametrize("coherence", [None, 20])
def test_weighted_frames_agree_with_plain_ones(coherence):
    link = Link(32, 32, channel=Radio(14, fading="rayleigh", coherence=coherence))
    failed = failed_frames(link, range(8192), stream=Stream.CHECK)
    weights = rare_fades(link).weights(0, Stream.CHECK, range(8192))
    _, low, high = weighted_rate(weights[failed], 8192, 0.002)
    assert low < failed_frames(link, range(200_000)).mean() < high < 2 * low


def test_few_weighted_errors_give_only_the_plain_limit():
    assert weighted_rate(np.full(3, 1e-4), 4096, 0.025).high > 8 * 3 / 4096


def test_a_window_has_clarkes_correlation_and_depth():
    fader = Clarke(1.0, 1e-3, Taps((0.2,), direct=0.8), 2)
    times = np.array([0.0, 50.0, 383.0])
    snr, _, _, weights = map(
        np.concatenate, zip(*tilted_window(fader, times, None, 0.4, 2**16, ()), strict=True)
    )
    assert weights @ (snr[:, 1, 0] < 0.3) / 2**16 == pytest.approx(below(0.3, 2, 4), rel=0.1)
    # J0 has its first zero at 0.383 Doppler periods, so those two fade independently.
    both = weights @ (snr[:, ::2, 0] < 0.5).all(axis=1) / 2**16
    assert both == pytest.approx(below(0.5, 2, 4) ** 2, rel=0.1)


def test_a_deep_history_has_the_right_share_of_rare_fades():
    fader = Clarke(100.0, 1e-3, Taps((1 / 11,), direct=10 / 11))
    time = 0
    deep = 0
    for piece in (DeepPiece(fader, number) for number in range(8)):
        seen = piece.seen()
        parts = (seen.edges[:-1] / seen.length * len(piece.weights)).astype(int)
        weighted_time = piece.weights[parts] * np.diff(seen.edges)
        time += weighted_time.sum()
        deep += weighted_time @ (seen.snr < 2)
    assert deep / time == pytest.approx(below(0.02, 1, 10), rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "snr", "antennas", "doppler", "deadline", "share"),
    [(120, 25, 1, 100, 400, 1.60e-3), (200, 18, 2, 10, 2000, 1.162e-6)],
)
def test_a_moving_devices_tail_is_within_its_limits(n, snr, antennas, doppler, deadline, share):
    """The first share is from decoding the blocks, and the second from another program.

    The limits allow 0.1 dB for the model. A share falls with the SNR to the power of the antennas,
    or of one more where two blocks must fail, so that adds at most 7% to the 25% for the frames.
    """
    link = {"n": n, "snr": snr, "antennas": antennas, "doppler": doppler, "deadline": deadline}
    best = design(k=200, fading="rayleigh", symbol_rate=168_000, **link).results[0].recommendation
    widest = 1.25 * 10 ** (0.1 / 10 * (antennas + 1))
    assert share / widest < best.violation_probability_low < share
    assert share < best.violation_probability_high < share * widest


@pytest.mark.slow
def test_two_fades_in_a_block_keep_the_low_rate_that_survives_one():
    link = {"payload": 256, "prbs": 4, "snr": 20, "fading": "rayleigh", "coherence": 144}
    done = grant(**link, period=7, symbols=7, deadline=21, max_frames=40_000, mcs_table=1)
    assert done.results[0].recommendation.grants[0].mcs == 10
