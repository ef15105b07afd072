"""The fixed-point decoder: both kernels against its plain version, and that against the rest."""

import functools
import importlib.util
from dataclasses import replace

import numpy as np
import pytest

from phy import Code, Decoder, Link, Radio, failed_frames
from phy.engines._graph import check_count, lifted_edges
from phy.engines._jit import LANES
from phy.engines._keys import Seed
from phy.engines._llr import quantised
from phy.engines.fixed import _decode, _plain
from phy.engines.fixed._bytes import MOST_GROUPS
from phy.engines.fixed._layout import groups_for
from phy.engines.fixed._receive import receiver_of
from phy.engines.frames import draw_frames

pytestmark = pytest.mark.kernels
FIXED, HOLD = Decoder("fixed-point"), Decoder("fixed-point-hold")
LINKS = [
    (Link(200, 350, 0.06), 400),
    (Link(20, 26, 0.02), 500),  # ties, and core parity that is not sent
    (Link(40, 800, 0.33), 100),  # repetition
    (Link(300, 400, 0.022), 150),  # base graph 1
    (Link(950, 1000, 0.001), 100),  # coarse steps
    (Link(64, 40, channel=Radio(9, "16qam", "rayleigh")), 300),
    (Link(64, 700, channel=Radio(-11, "bpsk")), 100),
    (Link(200, 160, channel=Radio(12, "qpsk", "rayleigh", coherence=40)), 400),  # saturation
    (Link(400, 74, channel=Radio(24, "64qam", "rician", 1, 25)), 200),
]
# Each has fillers that fill part of a vector, and all but the last a row that is partly sent.
LINKS_OF_16_GROUPS = [
    Link(93, 150, 0.05, FIXED),
    Link(250, 253, channel=Radio(1.2), decoder=HOLD),
    Link(700, 407, channel=Radio(5.9), decoder=FIXED),  # base graph 1
    Link(93, 2000, 0.36, FIXED),  # repetition
]


@functools.cache
def plain_outcomes(link, frames):
    return _plain.failed_frames(link, range(frames), Seed(0))


def skip_if_absent(engine):
    if engine == "opencl" and not importlib.util.find_spec("pocl_binary_distribution"):
        pytest.skip("PoCL has no wheel for this platform")


@pytest.mark.parametrize("engine", ["fast", "opencl"])
def test_an_engine_equals_the_plain_version_on_real_codewords(engine):
    skip_if_absent(engine)
    for link, frames in LINKS:
        for iterations in (3, 20):
            own = replace(link, decoder=Decoder("fixed-point", iterations=iterations))
            expected = _plain.failed_frames(own, range(frames), Seed(0))
            assert np.array_equal(failed_frames(own, range(frames), engine=engine), expected), own
        assert 0 < expected.sum() < frames, link


@pytest.mark.parametrize(("k", "n"), [(200, 350), (20, 26), (40, 800), (300, 400), (4000, 13_000)])
def test_the_plain_encoder_satisfies_every_check(k, n):
    code, payloads = Code(k, n), np.random.default_rng(k).integers(0, 2, (3, k), np.uint8)
    checks, bits = lifted_edges(code.base_graph, code.lifting_size)
    sent = checks < check_count(code)
    for word, payload in zip(_plain.encode(code, payloads), payloads, strict=True):
        assert np.array_equal(word[: k + code.filler_bits], np.pad(payload, (0, code.filler_bits)))
        assert not (np.bincount(checks[sent], word[bits[sent]]) % 2).any()


def test_saturation_and_ties_do_not_favour_the_all_zero_word():
    for link, frames in (LINKS[1], LINKS[7]):
        own = replace(link, decoder=FIXED)
        code, right = (
            own.code,
            _plain.llrs_of_being_right(own, draw_frames(own, Seed(0), range(frames))),
        )
        llrs = quantised(np.insert(right, [own.k] * code.filler_bits, 0, axis=1), code)
        zeros, ones = (
            _plain.decode(code, np.where(_plain.encode(code, payloads), -llrs, llrs), payloads, 20)
            for payloads in (np.full((frames, own.k), bit, np.uint8) for bit in (0, 1))
        )
        assert zeros.any()
        assert np.array_equal(zeros, ones)


@pytest.mark.parametrize(
    ("link", "frames"),
    [
        (Link(950, 500, channel=Radio(8.7)), 15_000),
        (Link(200, 100, channel=Radio(7.3, "16qam")), 20_000),
        (Link(100, 1000, channel=Radio(-9)), 4000),
        (Link(400, 111, channel=Radio(35, "16qam", "rayleigh", coherence=37)), 25_000),
    ],
    ids=["rate 0.95", "16-QAM", "rate 0.05", "deep fades"],
)
def test_it_fails_about_as_often_as_the_float_decoder(link, frames):
    fixed, usual = (
        failed_frames(replace(link, decoder=decoder), range(frames)).sum()
        for decoder in (FIXED, Decoder("offset-min-sum", "layered"))
    )
    assert usual > 150
    assert 0.5 * usual < fixed <= 1.2 * usual


@pytest.mark.parametrize("engine", ["fast", "opencl"])
def test_holding_equals_its_plain_version(engine):
    skip_if_absent(engine)
    for link, frames in LINKS:
        own = replace(link, decoder=HOLD)
        expected = _plain.failed_frames(own, range(frames), Seed(0))
        assert np.array_equal(failed_frames(own, range(frames), engine=engine), expected), own


@pytest.mark.parametrize("engine", ["fast", "opencl"])
@pytest.mark.parametrize("number", [2_089_108, 5_759_492])
def test_holding_saves_a_frame_that_saturation_loses(number, engine):
    skip_if_absent(engine)
    frame = range(number, number + 1)
    for decoder, lost in (FIXED, True), (HOLD, False):
        link = Link(200, 175, decoder=decoder, channel=Radio(5))
        assert failed_frames(link, frame, engine=engine).tolist() == [lost]
        assert _plain.failed_frames(link, frame, Seed(0)).tolist() == [lost]


def test_holding_is_a_decoder_of_its_own_that_sionna_lacks(cli):
    assert FIXED.key_fields() == {"rule": "fixed-point", "schedule": "layered", "iterations": 20}
    assert HOLD.key_fields() == FIXED.key_fields() | {"rule": "fixed-point-hold"}
    link = "--k 32 --p 0.08 --n 80 --decoder fixed-point-hold --frames 1000"
    (done,) = cli(f"verify {link} --json")["results"]
    assert (done["reference"], done["differing_frames"]) == ("numpy", [])
    refusal = cli(f"bler {link} --engine sionna", status=2).stderr
    assert "sionna engine cannot simulate the fixed-point-hold decoder" in refusal


def test_frames_stay_right_across_batches(monkeypatch):
    link = Link(200, 350, 0.06, FIXED)
    expected = failed_frames(link, range(500))
    monkeypatch.setattr(_decode, "_BATCH_BITS", 7 * 350)
    assert np.array_equal(failed_frames(link, range(500)), expected)


@pytest.mark.parametrize("groups", [1, 2, 4, 8, 16])
def test_no_outcome_depends_on_the_layout(monkeypatch, groups):
    if groups > MOST_GROUPS:
        pytest.skip("This processor's vectors have fewer groups")
    monkeypatch.setattr(_decode, "groups_for", lambda _: groups)
    for link in LINKS_OF_16_GROUPS:
        assert link.code.lifting_size % 16 == 0
        expected = plain_outcomes(link, 41)
        assert 0 < expected.sum() < 41, link
        assert np.array_equal(failed_frames(link, range(41)), expected), link


def test_a_long_code_is_decoded_a_few_frames_at_a_time():
    link = Link(8000, 3000, channel=Radio(8.75, "16qam"), decoder=FIXED)
    assert groups_for(link.code) == MOST_GROUPS
    expected = plain_outcomes(link, 11)
    assert 0 < expected.sum() < 11
    assert np.array_equal(failed_frames(link, range(11)), expected)


@pytest.mark.parametrize(
    "link",
    [
        Link(64, 701, channel=Radio(-11, "bpsk")),  # repetition
        Link(950, 500, channel=Radio(9)),  # coarse steps
        Link(64, 41, channel=Radio(9, "16qam", "rayleigh", antennas=2)),
        Link(400, 74, channel=Radio(24, "64qam", "rician", 1, 25)),
        Link(300, 77, channel=Radio(14, "256qam")),
        Link(100, 60, channel=Radio(7, "16qam"), decode_every=20),
    ],
    ids=["BPSK", "QPSK", "16-QAM", "64-QAM", "256-QAM", "early decoding"],
)
def test_the_receiver_gives_the_plain_versions_channel_values(link):
    link = replace(link, decoder=FIXED)
    numbers = range(2**32 - 3, 2**32 + 4)
    llrs = _plain.llrs_of_being_right(link, draw_frames(link, Seed(3), numbers))
    bits = np.arange(llrs.shape[1], dtype=np.uint32)[::-1].copy()
    arrivals = np.empty((2, 4 * len(bits)), np.int8)
    receiver_of(link, Seed(3), bits)(numbers, arrivals)
    by_frame = arrivals.reshape(2, -1, 4).transpose(0, 2, 1).reshape(8, -1)
    assert np.array_equal(by_frame[:7], quantised(llrs, link.code)[:, bits])


@pytest.mark.slow
@pytest.mark.parametrize("vectors", ["24 - jit.LANES, False", "8, True"], ids=["portable", "AVX2"])
def test_other_vectors_give_the_same(spawn, vectors):
    if vectors == "8, True" and LANES == 8:
        pytest.skip("This processor has no AVX2, or every other test uses it")
    program = f"""
import phy.engines._jit as jit
jit.LANES, jit.HAS_AVX2 = {vectors}
from phy import Decoder, Link, Radio, failed_frames
fixed = Decoder("fixed-point")
for link in Link(200, 350, 0.05, fixed), Link(1201, 1000, channel=Radio(2.3), decoder=fixed):
    print(failed_frames(link, range(999)).nonzero()[0].tolist())
"""
    links = Link(200, 350, 0.05, FIXED), Link(1201, 1000, channel=Radio(2.3), decoder=FIXED)
    expected = [np.flatnonzero(failed_frames(link, range(999))).tolist() for link in links]
    assert all(0 < len(frames) < 999 for frames in expected)
    assert spawn("-c", program).communicate() == ("{}\n{}\n".format(*expected), "")


def test_the_commands(cli):
    link = "--k 32 --p 0.08 --n 80,96 --decoder fixed-point --frames 1000"
    for done in cli(f"verify {link} --json")["results"]:
        assert (done["reference"], done["differing_frames"]) == ("numpy", [])
        assert done["errors_fast"] > 10
    decoder = cli(f"design {link} --json")["results"][0]["simulation"]["decoder"]
    assert (decoder["rule"], decoder["schedule"]) == ("fixed-point", "layered")
    for command in ("bler", "verify"):
        refusal = cli(f"{command} {link} --engine sionna", status=2).stderr
        assert "sionna engine cannot simulate the fixed-point decoder" in refusal
    assert "always layered" in cli(f"bler {link} --decoder-schedule flooding", status=2).stderr
