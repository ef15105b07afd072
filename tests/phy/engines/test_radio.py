import numpy as np
import pytest
from scipy import stats

from phy import Decoder, Engine, Link, Modulation, Radio, failed_frames
from phy.engines._keys import Seed
from phy.engines.fast._demap import channel_values
from phy.engines.frames import draw_frames
from workflows import bler, verify

# Errors in 40,000 frames of plain Sionna 1.2.2: modulation, k, n, Es/N0, fading, K, coherence.
PLAIN_SIONNA = [
    ("qpsk", 200, 175, 3.0, "none", None, None, 1080),
    ("bpsk", 64, 200, -3.0, "none", None, None, 2084),
    ("16qam", 200, 100, 7.0, "none", None, None, 3257),
    ("64qam", 400, 120, 12.5, "none", None, None, 1220),
    ("256qam", 600, 120, 18.0, "none", None, None, 2924),
    ("qpsk", 200, 200, 10.0, "rayleigh", None, None, 4796),
    ("16qam", 200, 100, 15.0, "rayleigh", None, None, 4792),
    ("qpsk", 200, 200, 6.0, "rayleigh", None, 50, 6936),
    ("qpsk", 100, 120, 5.0, "rician", 4.0, None, 4066),
]
# modulation, k, n, Eb/N0, frames, errors
PUBLISHED = [
    # Sionna 1.2.1's notebooks on 5G channel coding, and on bit-interleaved coded modulation
    ("qpsk", 64, 64, 2.5, 20_000, 1373),
    ("qpsk", 64, 64, 4.0, 760_000, 1010),
    ("qpsk", 500, 500, 1.75, 27_000, 509),
    ("16qam", 600, 300, 4.0, 10_000, 127),
    # AFF3CT's error_rate_references, LDPC_N1024_K512_flooding_SPA_i20_5G.txt
    ("bpsk", 512, 1024, 1.5, 1621, 101),
    ("bpsk", 512, 1024, 2.0, 35_763, 100),
]


def consistent(ours, theirs, frames):
    return stats.fisher_exact([[ours, frames - ours], [theirs, frames - theirs]]).pvalue > 1e-3


@pytest.mark.parametrize("row", PLAIN_SIONNA, ids=str)
def test_counts_agree_with_plain_sionna(row):
    modulation, k, n, snr, *fading, errors = row
    link = Link(k, n, channel=Radio(snr, modulation, *fading))
    assert consistent(failed_frames(link, range(40_000)).sum(), errors, 40_000)


@pytest.mark.parametrize("row", PUBLISHED, ids=str)
def test_counts_agree_with_published_curves(row):
    modulation, k, n, ebn0, frames, errors = row
    (result,) = bler(k=k, n=n, ebn0=ebn0, modulation=modulation, frames=frames).results
    assert consistent(result.table[0].errors, errors, frames)


@pytest.mark.sionna
@pytest.mark.parametrize(
    ("modulation", "n", "channels"),
    [
        ("bpsk", 700, [{"snr": -10.5}, {"snr": -3, "fading": "rayleigh"}]),  # with repetition
        ("qpsk", 61, [{"snr": 2}, {"snr": 5, "fading": "rayleigh", "coherence": 7}]),
        ("16qam", 30, [{"snr": 7}, {"snr": 9, "fading": "rician", "rice_k": 4}]),
        ("64qam", 20, [{"snr": 11}, {"snr": 15, "fading": "rayleigh", "coherence": 1}]),
        ("256qam", 15, [{"snr": 15}, {"snr": 20, "fading": "rayleigh"}]),
    ],
)
def test_sum_product_matches_sionna_frame_for_frame(modulation, n, channels):
    link = {"k": 64, "n": n, "modulation": modulation}
    for channel in channels:
        (done,) = verify(**link, **channel, frames=2000).results
        assert 100 < done.errors_sionna < 1900
        assert done.differing_share < 0.01
    hopeless, clean = verify(**link, snr=[-40, 60], frames=100).results
    assert (hopeless.errors_sionna, clean.errors_sionna) == (100, 0)


@pytest.mark.sionna
@pytest.mark.kernels
@pytest.mark.parametrize(
    "decoder",
    [
        {"decoder": "normalized-min-sum", "decoder_scale": 0.5},
        {"decoder": "offset-min-sum", "decoder_offset": 1.2},
    ],
)
def test_a_chosen_correction_reaches_both_engines(decoder):
    link = {"k": 64, "n": 61, "snr": 2.5, "frames": 2000}
    (done,) = verify(**link, **decoder).results
    usual = bler(**link, decoder=decoder["decoder"]).results[0].table[0].errors
    assert done.differing_share < 0.01
    assert done.errors_sionna > 1.3 * usual


@pytest.mark.parametrize("modulation", Modulation)
def test_extreme_snrs_and_deep_fades(modulation):
    def link(snr, **channel):
        return Link(64, 192 // modulation.bits, channel=Radio(snr, modulation, **channel))

    for snr, errors in ((-100, 200), (-20, 200), (60, 0), (100, 0)):
        assert failed_frames(link(snr), range(200), engine=Engine.FAST).sum() == errors
    faded = link(60, fading="rayleigh")
    frames = draw_frames(faded, Seed(0), range(3))
    frames.gains[:, 0] = 0, 1e-30, 1e-7
    assert channel_values(faded, frames, 214, 214)[:, :214] == pytest.approx(1, abs=0.01)


def test_sionna_survives_a_fade_to_nothing(chains):
    link = Link(32, 16, channel=Radio(60, "16qam", "rayleigh"), decoder=Decoder(iterations=5))
    frames = draw_frames(link, Seed(0), range(4))
    frames.gains[:, 0] = 0, 1e-30, 1e-7, 1
    chain = chains.Chain(link.code, link.decoder, Modulation.QAM16, "/CPU:0", 4)
    assert np.array_equal(chain.decode(link, *frames), [True, True, True, False])
