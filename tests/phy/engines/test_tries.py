"""Early decoding in the engines: a frame's outcome is the first try that decodes it."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from ldpc_aoi import verify
from phy import Link, Radio, failed_frames
from phy.engines import DEFAULT, Stream, decoding_times, failed_in_fades
from phy.engines._keys import Seed
from phy.engines.fast._demap import channel_values
from phy.engines.frames import draw_frames

# Plain Sionna 1.2.2 on the prefixes of one codeword, with frames of its own.
with Path(__file__).with_name("sionna_early_counts.csv").open(encoding="utf-8") as file:
    PLAIN_SIONNA = list(csv.DictReader(file))


@pytest.mark.parametrize(
    "link",
    [Link(200, 400, 0.05, decode_every=25), Link(128, 176, channel=Radio(1), decode_every=16)],
    ids=["bsc", "qpsk"],
)
def test_counts_agree_with_plain_sionna_at_every_try(link):
    rows = [row for row in PLAIN_SIONNA if int(row["k"]) == link.k]
    assert link.tries == tuple(int(row["n"]) for row in rows)
    frames = 40_000
    times = decoding_times(link, range(frames))
    for row in rows:
        ours = np.count_nonzero((times == 0) | (times > int(row["n"])))
        theirs = int(row["all_so_far_fail"])
        table = [[ours, frames - ours], [theirs, int(row["frames"]) - theirs]]
        assert stats.fisher_exact(table).pvalue > 1e-3


def test_on_a_binary_channel_a_try_is_a_plain_block_of_the_same_codeword():
    """The search's flips do not depend on n, so links without early decoding can check this."""
    link = Link(400, 710, 0.045, decode_every=50)
    assert (link.code.base_graph, Link(400, link.tries[0], 0.045).code.base_graph) == (2, 1)
    frames = range(100, 500)
    expected = np.zeros(len(frames), int)
    for n in reversed(link.tries):
        failed = failed_frames(Link(400, n, 0.045, base_graph=2), frames, stream=Stream.SEARCH)
        expected[~failed] = n
    assert len(set(expected)) > 4
    assert np.array_equal(decoding_times(link, frames, stream=Stream.SEARCH), expected)
    assert np.array_equal(failed_frames(link, frames, stream=Stream.SEARCH), expected == 0)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "16qam", "64qam", "256qam"])
@pytest.mark.parametrize("coherence", [None, 1, 7])
def test_a_later_try_has_the_same_llrs_for_what_had_arrived(modulation, coherence):
    channel = Radio(5, modulation, "rayleigh", coherence=coherence, antennas=2)
    short = Link(64, 70, channel=channel, decode_every=10)

    def llrs(link, frames):
        bits = 2 * link.code.lifting_size + short.coded_bits
        return channel_values(link, draw_frames(link, Seed(0), frames), bits, bits)[:, :bits]

    short = short.with_length(short.tries[min(1, len(short.tries) - 1)])
    longer = short.with_length(short.n + 23)
    assert np.array_equal(llrs(short, range(9))[[2, 3, 8]], llrs(longer, np.array([2, 3, 8])))


@pytest.mark.sionna
@pytest.mark.parametrize(
    ("link", "channels"),
    [
        ({"k": 32, "n": 61, "decode_every": 8}, [{"p": 0.04}]),
        (
            {"k": 64, "n": 31, "decode_every": 4, "modulation": "16qam"},
            [{"snr": 8}, {"snr": 7, "fading": "rayleigh", "coherence": 3, "antennas": 2}],
        ),
    ],
    ids=["bsc", "16qam"],
)
def test_decoding_times_match_sionna_frame_for_frame(link, channels):
    for channel in channels:
        done = verify(**link, **channel, frames=1000)
        (result,) = done.results
        assert 10 < result.errors_sionna < 0.5 * result.first_try_errors
        assert result.differing_share < 0.01
        assert "each frame's decoding time is compared" in " ".join(str(done).split())


@pytest.mark.kernels
@pytest.mark.parametrize("channel", ["--p 0.04 --n 125", "--snr 8 --modulation 16qam --n 31"])
def test_fixed_point_times_equal_the_plain_versions(cli, channel):
    job = f"verify --k 64 {channel} --decode-every 7 --decoder fixed-point --frames 200"
    (result,) = cli(f"{job} --json")["results"]
    assert result["errors_fast"] < 100 < result["first_try_errors"]
    assert result["differing_frames"] == []


def test_verify_notices_a_frame_that_only_decodes_later(monkeypatch):
    def reference(link, frames, **_):
        times = decoding_times(link, frames)
        times[np.flatnonzero(times == 48)[:20]] = 56
        return times

    monkeypatch.setattr("workflows.checking._engines.times_in_reference", reference)
    done = verify(k=32, n=64, p=0.04, decode_every=8, frames=500)
    (result,) = done.results
    assert (result.later_fast, result.later_sionna, result.only_sionna) == (0, 20, 0)
    assert len(result.differing_frames) == 20
    assert "lean to one side" in str(done)


def test_links_that_cannot_be_decoded_early_are_refused():
    link = Link(32, 48, channel=Radio(3, fading="rayleigh"), decode_every=8)
    with pytest.raises(ValueError, match="1 channel use or more"):
        replace(link, decode_every=0)
    with pytest.raises(ValueError, match="Early decoding is not simulated on a TDL channel"):
        replace(link, channel=Radio(3, fading="tdl-c"))
    with pytest.raises(ValueError, match="cannot follow a history"):
        failed_in_fades(link, range(1), np.ones, seed=0, engine=DEFAULT, device="cpu")


@pytest.mark.parametrize(
    ("job", "problem"),
    [
        ("verify --k 32 --n 64 --p 0.05 --engine opencl", "cannot simulate early decoding"),
        ("verify --mcs 5 --prbs 4 --symbols 4 --snr 3", "does not go with a grant"),
        (
            "design --k 32 --snr 3 --fading rayleigh --doppler 10 --symbol-rate 1e5",
            "does not go with --doppler",
        ),
    ],
)
def test_commands_refuse_what_early_decoding_lacks(cli, job, problem):
    assert problem in " ".join(cli(f"{job} --decode-every 8", status=2).stderr.split())
