"""Links that differ only in n share their tries, and give what each would give alone."""

import numpy as np
import pytest

from phy import Counts, Engine, Link, Radio
from phy.engines import BACKENDS, Stream, decoding_times
from phy.engines.fast import Fast
from workflows.running import Simulator, Source
from workflows.settings import Resources


def link(n):
    return Link(32, n, 0.06, decode_every=8)


def undecoded(times, n):
    return np.count_nonzero((times == 0) | (times > n))


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _small_chunks(monkeypatch):
    """A chunk has 64 frames for k=32, and 16 for k=320."""
    monkeypatch.setattr(BACKENDS[Engine.FAST], "chunk_work", 2**19)


@pytest.fixture
def decoded(monkeypatch):
    """The length and the number of every frame that the engine decodes."""
    calls = []
    real = Fast.decode

    def decode(engine, link, frames, seed, device):
        calls.extend((link.n, int(frame)) for frame in frames)
        return real(engine, link, frames, seed, device)

    monkeypatch.setattr(Fast, "decode", decode)
    return calls


def ask(*calls, stream=Stream.LISTED, cache="counts.sqlite", **resources):
    """Return each call's times, the frames that were charged, and those that were simulated."""
    with Simulator(Resources.parse({"cache": cache, **resources})) as simulator:
        source = Source(simulator, 0, next(iter(calls[0])))
        times = [source.decoding_times(list(call), call.values(), stream) for call in calls]
        return times, source.frames, simulator.progress.done


@pytest.mark.parametrize("stream", [Stream.LISTED, Stream.CHECK])
def test_any_order_of_calls_gives_what_a_plain_loop_does(stream):
    """The base graph changes from n=119 to n=120."""
    channel = Radio(12, "16qam", "rayleigh", coherence=25)
    lengths = (86, 100, 110, 119, 120, 127, 140)
    links = [Link(320, n, channel=channel, decode_every=10) for n in lengths]
    assert [each.code.base_graph for each in links] == [1, 1, 1, 1, 2, 2, 2]
    alone = {each: decoding_times(each, range(60), stream=stream) for each in links}
    assert len(set(alone[links[-1]])) > 4

    random = np.random.default_rng(1)
    for cache in ("one.sqlite", "two.sqlite"):
        calls = [
            {links[row]: int(random.integers(1, 61)) for row in random.permutation(7)[:3]}
            for _ in range(5)
        ]
        answers, charged, simulated = ask(*calls, stream=stream, cache=cache)
        for call, times in zip(calls, answers, strict=True):
            for (each, frames), found in zip(call.items(), times, strict=True):
                assert np.array_equal(found, alone[each][:frames])
        assert charged == simulated
        assert ask(*calls, stream=stream, cache=cache)[1:] == (charged, 0)


def test_no_try_is_repeated_or_follows_a_success(decoded):
    calls = [{link(56): 150}, {link(48): 200, link(61): 200}, {link(72): 200, link(64): 90}]
    (_, _, (times, _)), _, _ = ask(*calls)
    wanted = [(n, n - 8) for n in link(72).tries] + [(61, 56)]
    assert sorted(decoded) == sorted(
        (n, frame)
        for n, before in wanted
        for frame, time in enumerate(times)
        if not 0 < time <= before
    )


def test_a_frame_counts_once_for_a_pass_and_again_only_where_it_goes_on():
    times = decoding_times(link(72), range(200))
    assert ask({link(n): 200 for n in (48, 72, 56)}, cache="a.sqlite")[1:] == (200, 200)
    further = 200 + undecoded(times, 56)
    assert ask({link(61): 200, link(72): 200}, cache="b.sqlite")[1:] == (further, further)
    assert ask({link(56): 200}, {link(72): 200}, cache="c.sqlite")[1:] == (further, further)
    assert ask({link(80): 200}, cache="c.sqlite")[1:] == (200, undecoded(times, 72))
    assert ask({link(80): 200}, {link(48): 200}, cache="c.sqlite", refresh=True)[1:] == (200, 200)


def test_counts_and_failures_are_of_frames_that_no_try_decodes():
    failed = decoding_times(link(61), range(200)) == 0
    with Simulator(Resources.parse({"cache": "counts.sqlite"})) as simulator:
        source = Source(simulator, 0, link(61))
        counts, _ = source.counts([link(61), link(72)], [150, 200])
        (bits,) = source.failures([link(61)], [200], Stream.LISTED)
    assert counts == Counts(150, failed[:150].sum())
    assert bits == sum(1 << int(frame) for frame in np.flatnonzero(failed))


def test_an_interrupted_pass_resumes(decoded, monkeypatch):
    real = Fast.decode

    def interrupted(engine, link, frames, seed, device):
        if link.n == 56:
            raise KeyboardInterrupt
        return real(engine, link, frames, seed, device)

    with monkeypatch.context() as patch:
        patch.setattr(Fast, "decode", interrupted)
        with pytest.raises(KeyboardInterrupt):
            ask({link(72): 60})
    decoded.clear()
    (((times,),), _, _) = ask({link(72): 60})
    assert min(decoded)[0] == 56
    assert np.array_equal(times, decoding_times(link(72), range(60)))


def test_tries_are_listed_and_merged(cli):
    ask({link(48): 200}, cache="a.sqlite")
    ask({link(61): 100}, cache="b.sqlite")
    cli("cache merge b.sqlite --cache a.sqlite")
    times = decoding_times(link(61), range(200))
    entries = cli("cache list --cache a.sqlite --json")["entries"]
    assert [(row["n"], row["decode_every"], row["errors"]) for row in entries] == [
        (n, 8, undecoded(times[:frames], n))
        for n, frames in ((40, 200), (48, 200), (56, 100), (61, 100))
    ]
    (((merged,),), _, simulated) = ask({link(61): 200}, cache="a.sqlite")
    assert np.array_equal(merged, times)
    assert simulated == undecoded(times[100:], 48)


def test_an_engine_that_was_not_named_gives_way():
    with Simulator(Resources.parse({"cache": "counts.sqlite"})) as simulator:
        simulator.engine = Engine.OPENCL
        assert simulator.engine_for(Link(32, 64, 0.06)) is Engine.OPENCL
        assert simulator.engine_for(link(64)) is Engine.SIONNA
