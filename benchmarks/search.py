"""Frames and time that `design --n auto` takes, on a new cache and then from it.

python benchmarks/search.py [OPTIONS...]
"""

import sys
import tempfile
from pathlib import Path

from harness import machine, run

CASES = (
    "--k 200 --p 0.05",
    "--k 32 --p 0.05",
    "--k 1000 --p 0.05",
    "--k 200 --p 0.05 --alpha 0.005",
    "--k 4000 --p 0.05 --step 16",
    "--k 200 --snr 3",
    "--k 200 --snr 10 --fading rayleigh",
    "--k 200 --snr 10 --fading rayleigh --modulation auto",
    "--k 200 --p 0.25",
    "--k 4000 --p 0.05",
)
COMPILING = ("--k 200 --p 0.05 --n 350", "--k 4000 --p 0.05 --n 6500")


def measure(case):
    with tempfile.TemporaryDirectory() as folder:
        cache = Path(folder, "cache.sqlite")
        seconds, _, document = run(f"design {case}", cache)
        again = run(f"design {case}", cache)[0]
    best, frames = document["results"][0]["recommendation"], document["frames_simulated"]
    print(
        f"{case}: {frames:,} frames in {seconds:.1f} s, again in {again:.1f} s; "
        f"n={best['schedule']}, age {best['age']:.1f}, regret bound {best['regret_bound']:.3%}",
        flush=True,
    )


if __name__ == "__main__":
    print(machine())
    for link in (*COMPILING, "--k 200 --snr 3 --n 170"):
        run(f"bler {link} --frames 16")
    for case in sys.argv[1:] or CASES:
        measure(case)
