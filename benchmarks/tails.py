"""How often stated limits hold, how often "met" is wrong at the edge, and what rare fades cost."""

import statistics
import tempfile
import time
from pathlib import Path

from phy import Decoder, Link, Radio, failed_frames
from phy.nr import Allocation
from workflows import design, grant, verify
from workflows.running import in_threads

TRUTH_FRAMES, TRUTH_SEED, RUNS, MOVING_RUNS = 2_000_000, 10**6, 48, 16
BLOCK = {"k": 32, "n": 40, "deadline": 80, "frames": 8192}  # Its late share is its ε.
CHANNELS = {
    "AWGN": {"snr": 2.5},
    "Rayleigh": {"snr": 22, "fading": "rayleigh"},
    "Rician, 2 antennas": {"snr": 4, "fading": "rician", "rice_k": 2, "antennas": 2},
}
TDL = {"fading": "tdl-c", "antennas": 2, "estimator": "lmmse"}
GRANT = {"payload": 32, "prbs": 1, "symbols": 7, "mcs": 3, "period": 14, "deadline": 21, "snr": 8}
MOVING = {"k": 32, "n": 40, "snr": 15, "fading": "rayleigh", "doppler": 200, "symbol_rate": 56_000}


def plain_rate(link, frames=TRUTH_FRAMES):
    halves = range(frames // 2), range(frames // 2, frames)
    return (
        sum(in_threads(lambda own: failed_frames(link, own, seed=TRUTH_SEED).sum(), halves))
        / frames
    )


def tally(name, truth, job, options, runs):
    """The requirement is a hair too strict, so every "met" is wrong."""
    held = met = 0
    for seed in range(runs):
        result = job(**options, reliability=1 - 0.9999 * truth, seed=seed).results[0]
        best = result.recommendation
        held += best.violation_probability_low <= truth <= best.violation_probability_high
        met += result.requirement.verdict == "met"
    print(
        f"{name}: truth {truth:.3g}; limits held in {held} of {runs}; wrongly met in {met}",
        flush=True,
    )


def coverage(cache):
    for name, own in CHANNELS.items():
        channel = Radio(own["snr"], **{key: own[key] for key in own.keys() - {"snr"}})
        tally(name, plain_rate(Link(32, 40, channel=channel)), design, BLOCK | own | cache, RUNS)
    link = Allocation(1, 3, 1, 7, 1).link(Radio(8, **TDL), Decoder(), 30)
    options = GRANT | TDL | cache | {"dmrs_symbols": 1, "max_frames": 20_000}
    tally("a grant on TDL-C", plain_rate(link), grant, options, RUNS)
    (check,) = verify(**MOVING, deadline=160, frames=2 * TRUTH_FRAMES, seed=TRUTH_SEED).ages
    tally(
        "Doppler", check.decoded_violation, design, MOVING | cache | {"deadline": 160}, MOVING_RUNS
    )


def speed(cache):
    """Plain sampling needs 96 errors for ±20%. Its time is scaled up from a million frames."""
    link = Link(200, 200, channel=Radio(30, fading="rayleigh", antennas=2))
    options = {"k": 200, "n": 200, "snr": 30, "fading": "rayleigh", "antennas": 2, "deadline": 400}
    plain, ours = [], []
    for seed in range(3):
        start = time.perf_counter()
        plain_rate(link, 10**6)
        plain.append(time.perf_counter() - start)
        start = time.perf_counter()
        done = design(**options, **cache, reliability=0.9999, frames=32_768, seed=seed)
        ours.append(time.perf_counter() - start)
    best = done.results[0].recommendation
    value, low, high = (getattr(best, f"violation_probability{s}") for s in ("", "_low", "_high"))
    needed, own = min(plain) * 96 / value / 10**6, statistics.median(ours)
    print(
        f"{value:.3g} ({low / value - 1:+.0%} to {high / value - 1:+.0%}) in {own:.2f} s; plain "
        f"sampling needs {needed:.0f} s, {needed / own:.0f} times as long"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        speed({"cache": Path(folder) / "counts.db"})
        coverage({"cache": Path(folder) / "counts.db"})
