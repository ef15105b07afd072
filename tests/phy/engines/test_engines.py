import numpy as np
import pytest
from scipy import stats

from phy import Code, Decoder, Engine, Link, failed_frames
from phy.engines._keys import Seed
from phy.engines.fast import _decode
from phy.engines.frames import draw_frames
from workflows import verify

# Counted with plain Sionna 1.2.2 (its own messages and channel): k, n, p, frames, errors.
PLAIN_SIONNA = [
    (200, 325, 0.05, 200_000, 43_804),
    (200, 350, 0.05, 200_000, 13_706),
    (200, 375, 0.05, 200_000, 3301),
    (200, 400, 0.05, 200_000, 780),
    (200, 425, 0.05, 200_000, 160),
    (32, 96, 0.09, 100_000, 5670),
    (948, 1024, 0.003, 10_000, 1015),
    (720, 3600, 0.215, 3000, 916),
    (200, 350, 0.5, 2000, 2000),
]
BOTH_ENGINES = [Engine.FAST, pytest.param(Engine.SIONNA, marks=pytest.mark.sionna)]


@pytest.mark.parametrize(
    ("k", "n", "p", "frames", "errors", "engine"),
    # Sionna compiles each code for seconds, and the next test ties it to the fast engine.
    [(*row, Engine.FAST) for row in PLAIN_SIONNA]
    + [
        pytest.param(*row, Engine.SIONNA, marks=pytest.mark.sionna)
        for row in PLAIN_SIONNA
        if row[1] in (96, 350, 1024)
    ],
)
@pytest.mark.usefixtures("shared_frames")
def test_counts_agree_with_plain_sionna(engine, k, n, p, frames, errors):
    ours = frames if engine is Engine.FAST else frames // 20
    failed = failed_frames(Link(k, n, p), range(ours), engine=engine).sum()
    assert stats.fisher_exact([[failed, ours - failed], [errors, frames - errors]]).pvalue > 1e-3


@pytest.mark.sionna
@pytest.mark.parametrize(
    ("k", "n", "p", "iterations", "frames"),
    [
        (200, 350, 0.05, 20, 10_000),
        (32, 96, 0.09, 20, 20_000),
        (948, 1024, 0.003, 20, 4000),  # base graph 1, high rate
        (720, 3600, 0.215, 20, 500),  # nothing to prune
        (8448, 25_344, 0.152, 20, 48),  # the largest graph
        (12, 13, 0.01, 20, 4000),  # ties
        (200, 211, 0.0002, 20, 5000),  # small p, core parity unsent
        (200, 600, 0.002, 1, 4000),
        (200, 350, 0.02, 4, 5000),
        (200, 330, 0.06, 50, 2500),
        (100, 501, 0.19, 20, 2000),  # past Sionna's lowest rate
        (100, 2000, 0.345, 20, 1500),  # repetition
        (120, 1024, 0.26, 20, 1000),
    ],
)
def test_sum_product_matches_sionna_frame_for_frame(k, n, p, iterations, frames):
    (done,) = verify(k=k, n=n, p=p, iterations=iterations, frames=frames).results
    assert 5 <= done.errors_sionna <= frames - 5
    assert done.differing_share <= 0.01
    assert done.lean_p_value > 0.01


@pytest.mark.sionna
@pytest.mark.kernels
@pytest.mark.parametrize(
    ("rule", "schedule", "k", "n", "p", "frames"),
    [
        ("min-sum", "flooding", 32, 96, 0.09, 20_000),
        ("min-sum", "flooding", 300, 330, 0.002, 10_000),
        ("offset-min-sum", "flooding", 200, 350, 0.05, 10_000),
        ("offset-min-sum", "layered", 200, 350, 0.06, 1500),
        ("min-sum", "layered", 32, 56, 0.04, 4000),
        ("sum-product", "layered", 300, 400, 0.022, 1500),
    ],
)
def test_other_decoders_agree_statistically(rule, schedule, k, n, p, frames):
    (done,) = verify(k=k, n=n, p=p, frames=frames, decoder=rule, decoder_schedule=schedule).results
    assert done.errors_sionna > 100
    assert abs(done.errors_fast - done.errors_sionna) < done.errors_sionna**0.5


@pytest.mark.sionna
@pytest.mark.parametrize(
    ("base_graph", "k", "n", "p", "frames"),
    [
        (2, 300, 400, 0.02, 1000),
        (1, 110, 551, 0.19, 500),  # repetition on base graph 1
    ],
)
def test_a_chosen_base_graph_reaches_both_engines(base_graph, k, n, p, frames):
    (done,) = verify(k=k, n=n, p=p, frames=frames, base_graph=base_graph).results
    assert 50 < done.errors_sionna <= frames - 5
    assert done.differing_share <= 0.01
    assert done.lean_p_value > 0.01


@pytest.mark.sionna
def test_verify_reports_frames_on_which_an_engine_is_wrong(monkeypatch):
    true_decode = _decode.decode
    monkeypatch.setattr(
        _decode, "decode", lambda *given: true_decode(*given) | (np.arange(500) < 30)
    )
    (done,) = verify(k=200, n=350, p=0.01, frames=500).results
    assert (done.only_fast, done.only_sionna, done.differing_frames) == (30, 0, list(range(30)))
    assert done.lean_p_value == pytest.approx(2**-29)


@pytest.mark.parametrize("engine", BOTH_ENGINES)
def test_the_ends_of_the_range_of_p(engine):
    assert not failed_frames(Link(200, 350, 0), range(300), engine=engine).any()
    assert failed_frames(Link(200, 350, 0.5), range(300), engine=engine).all()


def test_every_lifting_size_corrects_a_good_channel_and_fails_on_a_bad_one():
    codes = (Code(k, n) for k in range(12, 8449) for n in (-(-14 * k // 10), 2 * k, 20 * k))
    kinds = {
        (code.base_graph, code.lifting_size, code.n > code.buffer_bits): code for code in codes
    }
    assert len({z for _, z, _ in kinds}) == 51
    for code in kinds.values():
        good, bad = (failed_frames(Link(code.k, code.n, p), range(8)) for p in (0.002, 0.48))
        assert good.sum() == 0, code
        assert bad.sum() >= (7 if code.k == 12 else 8), code  # Twelve bits can arrive by luck.


def test_a_useless_channel_delivers_by_luck_alone():
    delivered = (~failed_frames(Link(12, 24, 0.5), range(400_000))).sum()
    assert stats.binomtest(int(delivered), 400_000, 2**-12).pvalue > 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("link", [Link(200, 400, 0.05), Link(32, 96, 0.06), Link(300, 330, 0.002)])
def test_stopping_early_misses_almost_nothing(link):
    frames = range(200_000)
    full = _decode.decode(link, frames, Seed(0), stop_early=False)
    assert (full != _decode.decode(link, frames, Seed(0))).sum() <= 0.003 * full.sum()


@pytest.mark.parametrize("engine", BOTH_ENGINES)
def test_a_frame_does_not_depend_on_its_neighbours(engine):
    link = Link(32, 96, 0.09, Decoder())
    whole = failed_frames(link, range(3000), engine=engine)
    parts = [failed_frames(link, r, engine=engine) for r in (range(7), range(7, 3000))]
    assert np.array_equal(np.concatenate(parts), whole)
    assert not np.array_equal(failed_frames(link, range(3000), engine=engine, seed=1), whole)


@pytest.mark.slow
def test_the_vector_width_does_not_change_the_outcomes(spawn):
    program = """
import phy.engines._jit
phy.engines._jit.LANES = 24 - phy.engines._jit.LANES  # 16 for 8, and 8 for 16
from phy import Link, failed_frames
print(failed_frames(Link(200, 350, 0.05), range(20_000)).nonzero()[0].tolist())
"""
    expected = np.flatnonzero(failed_frames(Link(200, 350, 0.05), range(20_000))).tolist()
    assert spawn("-c", program).communicate() == (f"{expected}\n", "")


@pytest.mark.parametrize("p", [1e-4, 0.05, 0.3, 0.5])
def test_flips_are_independent_with_probability_p(p):
    frames = draw_frames(Link(100, 150, p), Seed(3), range(40_000))
    flips, payloads = (
        np.unpackbits(words.view(np.uint8), axis=1, bitorder="little")
        for words in (frames.flips, frames.payloads)
    )
    assert not flips[:, 150:].any()
    flips = flips[:, :150]
    for events, chance in (
        (flips, p),
        (flips[:, 0::2] & flips[:, 1::2], p * p),
        (flips[0::2] & flips[1::2], p * p),
        (flips[:, :100] & payloads[:, :100], p / 2),
    ):
        assert stats.binomtest(int(events.sum()), events.size, chance).pvalue > 1e-4
    assert stats.chisquare(flips.sum(axis=0)).pvalue > 1e-4
