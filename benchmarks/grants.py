"""Frames and time that `grant` takes for 256 bits, on a new cache.

python benchmarks/grants.py [OPTIONS...]
"""

import sys
import tempfile
from pathlib import Path

from harness import machine, run

CASES = (
    "--prbs 4 --snr 3",
    "--prbs 11 --snr 0",
    "--prbs 11 --snr 0 --grants 3",
    "--prbs 11 --snr 8",
    "--prbs 11 --snr 0 --deadline 0.5ms",
    "--prbs 11 --snr 10 --fading rayleigh --doppler 10 --grants 3",
    "--prbs 273 --snr 0",
    "--prbs 273 --snr=-10 --grants 3",
    "--prbs 273 --snr=-13",
)


def measure(case):
    with tempfile.TemporaryDirectory() as folder:
        seconds, _, document = run(f"grant --payload 256 {case}", Path(folder, "cache.sqlite"))
    best, frames = document["results"][0]["recommendation"], document["frames_simulated"]
    shapes = [(each["symbols"], each["period_symbols"], each["prbs"]) for each in best["grants"]]
    print(
        f"{case}: {frames:,} frames in {seconds:.1f} s; (symbols, period, PRBs) {shapes}, age "
        f"{best['age']:.3f} ({best['age_low']:.3f} to {best['age_high']:.3f}), regret bound "
        f"{best['regret_bound']}",
        flush=True,
    )


if __name__ == "__main__":
    print(machine())
    for each in [" ".join(sys.argv[1:])] if sys.argv[1:] else CASES:
        measure(each)
