"""Frames and time that `design --n auto` takes, beside the release, and from the cache.

python benchmarks/search.py [--alone] [OPTIONS...]
"""

import statistics
import sys
import tempfile
from pathlib import Path

from harness import checked_out, machine, run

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


def measure(case, source=None):
    with tempfile.TemporaryDirectory() as folder:
        cache = Path(folder, "cache.sqlite")
        seconds, _, document = run(f"design {case}", cache, source)
        again = run(f"design {case}", cache, source)[0]
    best, frames = document["results"][0]["recommendation"], document["frames_simulated"]
    print(
        f"  {'release' if source else 'now'}: {frames:,} frames in {seconds:.1f} s, again in "
        f"{again:.1f} s; n={best['schedule']}, age {best['age']:.1f}, regret bound "
        f"{best['regret_bound']:.3%}",
        flush=True,
    )
    return frames


if __name__ == "__main__":
    print(machine())
    alone, ratios = "--alone" in sys.argv, []
    with checked_out() as release:
        for link in COMPILING:
            for source in (None, release):
                run(f"bler {link} --frames 16", source=source)
        run("bler --k 200 --snr 3 --n 170 --frames 16")
        for case in [each for each in sys.argv[1:] if each != "--alone"] or CASES:
            print(case)
            frames = measure(case)
            if "--p " in case and not alone:  # The release has no radio links.
                ratios.append(measure(case, release) / frames)
                print(f"  {ratios[-1]:.1f} times fewer frames", flush=True)
    if ratios:
        print(f"Geometric mean: {statistics.geometric_mean(ratios):.1f} times fewer frames")
