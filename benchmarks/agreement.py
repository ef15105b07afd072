"""How often the fast engine differs from Sionna, and what stopping early misses."""

from harness import machine

from phy import Link
from phy.engines._keys import Seed
from phy.engines.fast import _decode
from workflows import verify

CASES = (
    {"k": 200, "n": 350, "p": 0.05, "frames": 100_000},
    {"k": 200, "n": 400, "p": 0.05, "frames": 400_000},
    {"k": 32, "n": 96, "p": 0.09, "frames": 200_000},
    {"k": 948, "n": 1024, "p": 0.003, "frames": 30_000},
    {"k": 720, "n": 3600, "p": 0.215, "frames": 3000},
    {"k": 300, "n": 400, "p": 0.015, "frames": 50_000, "iterations": 50},
    {"k": 200, "n": 350, "p": 0.05, "frames": 50_000, "decoder": "offset-min-sum"},
    {"k": 32, "n": 96, "p": 0.07, "frames": 200_000, "decoder": "min-sum"},
    {"k": 200, "n": 175, "snr": 2.7, "frames": 50_000},
    {"k": 200, "n": 60, "snr": 20, "modulation": "64qam", "fading": "rayleigh", "frames": 50_000},
)
EARLY_STOP = ((200, 350, 0.05), (200, 425, 0.05), (32, 96, 0.04), (300, 330, 0.002))

if __name__ == "__main__":
    print(machine())
    for case in CASES:
        (done,) = verify(**case).results
        print(
            f"{case}: {done.errors_sionna} errors; only fast {done.only_fast}, only Sionna "
            f"{done.only_sionna} ({done.differing_share:.2%}, lean p={done.lean_p_value:.2f})",
            flush=True,
        )
    for link in (Link(*values) for values in EARLY_STOP):
        frames = range(2_000_000)
        full, early = (
            _decode.decode(link, frames, Seed(0), stop_early=stop) for stop in (False, True)
        )
        missed = (full != early).sum()
        print(f"k={link.k} n={link.n} p={link.p}: stopping early misses {missed} of {full.sum()}")
