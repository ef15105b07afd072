"""`--out` on a sweep whose counts are cached. Name a git revision to time it in the same run."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import COMMAND, machine

JOB = "design --k 200 --snr 0:8:0.5 --n 120:360:20 --frames 2000"
ROOT, RUNS = Path(__file__).parents[1], 2


def seconds(source, folder, out=""):
    """Python finds the packages of the folder that it runs in."""
    command = [*COMMAND, *JOB.split(), "--cache", str(folder / "cache.sqlite")]
    started = time.perf_counter()
    options = ["--out", str(folder / out)] if out else []
    subprocess.run(command + options, cwd=source, check=True, capture_output=True)
    return time.perf_counter() - started


def best(source):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        seconds(source, folder)  # Fills the cache.
        plain = seconds(source, folder)
        return plain, min(seconds(source, folder, f"out{run}") for run in range(RUNS))


if __name__ == "__main__":
    print(machine())
    plain, ours = best(ROOT)
    print(f"17 SNRs: {plain:.1f} s, and {ours:.1f} s with --out")
    for revision in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as other:
            files = subprocess.check_output(["git", "archive", revision], cwd=ROOT)
            subprocess.run(["tar", "-x", "-C", other], input=files, check=True)
            theirs = best(other)[1]
        print(f"{revision}: {theirs:.1f} s with --out. This takes {ours / theirs:.2f} of that.")
