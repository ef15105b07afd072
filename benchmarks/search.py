"""Frames and time that `design --n auto` takes, and the time of the same command again."""

import sys
import tempfile
from pathlib import Path

from harness import machine, run

CASES = (
    "--k 200 --p 0.05",
    "--k 32 --p 0.05",
    "--k 200 --p 0.25",
    "--k 200 --p 0.05 --alpha 0.005",
    "--k 4000 --p 0.05",
    "--k 4000 --p 0.05 --step 16",
)

if __name__ == "__main__":
    print(machine())
    for case in sys.argv[1:] or CASES:
        with tempfile.TemporaryDirectory() as folder:
            cache = Path(folder, "cache.sqlite")
            seconds, _, document = run(f"design {case}", cache=cache)
            again = run(f"design {case}", cache=cache)[0]
        best = document["results"][0]["recommendation"]
        print(
            f"{case}: {document['frames_simulated']:,} frames in {seconds:.0f} s, again in "
            f"{again:.1f} s; n={best['schedule']}, age {best['age']:.1f}, regret bound "
            f"{best['regret_bound']:.3%}",
            flush=True,
        )
