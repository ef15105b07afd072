"""The whole `bler --decoder fixed-point` command of an earlier commit, against the working tree's.

    python benchmarks/release_speed.py b74ff84

Both simulate the same frames of AWGN links near their waterfalls, one after the other. With more
`--turns`, each one's best time counts. Start-up is included, and compiling the kernels is not.

To measure AVX2 on a processor with AVX-512, set NUMBA_CPU_NAME=haswell and
NUMBA_CPU_FEATURES=+avx,+avx2,+fma,+bmi,+bmi2.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import COMMAND, machine

WORKING_TREE = Path(__file__).resolve().parents[1]
# Links of rate 1/2, and the frames that take the working tree about four seconds on two cores.
CASES = {
    "--k 200 --n 200 --snr 2": 12_000_000,
    "--k 1000 --n 1000 --snr 1.4": 2_000_000,
    "--k 8448 --n 8448 --snr 1.03": 160_000,
    "--k 1000 --n 500 --snr 6.5 --modulation 16qam": 1_200_000,
    "--k 4000 --n 1334 --snr 10.6 --modulation 64qam": 250_000,
}


def unpack(commit, folder):
    """Put a commit's files into the folder."""
    archive = subprocess.run(
        ["git", "archive", commit], cwd=WORKING_TREE, stdout=subprocess.PIPE, check=False
    )
    if archive.returncode:
        sys.exit(f"git cannot give the commit {commit}. A shallow clone may lack it.")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)


def timed(tree, link, frames):
    """Run that tree's command on a new cache, and return its seconds and its count of errors."""
    with tempfile.TemporaryDirectory() as folder:
        job = f"bler {link} --engine fast --decoder fixed-point --frames {frames} --json"
        arguments = [*COMMAND, *job.split(), "--cache", str(Path(folder, "cache.sqlite"))]
        # Both trees keep their bytecode, as an installed program does.
        environment = os.environ | {"PYTHONPATH": str(tree), "PYTHONDONTWRITEBYTECODE": ""}
        started = time.perf_counter()
        done = subprocess.run(
            arguments, cwd=tree, env=environment, capture_output=True, text=True, check=False
        )
        seconds = time.perf_counter() - started
    if done.returncode:
        sys.exit(f"ldpc-aoi {job} failed in {tree}:\n{done.stderr}")
    (result,) = json.loads(done.stdout)["results"]
    (row,) = result["table"]
    return seconds, row["errors"]


def compile_kernels(tree):
    """Run a few frames of QPSK and of QAM, which between them need every kernel."""
    first, *_, last = CASES
    for link in (first, last):
        timed(tree, link, 16)


def compare(commit, earlier_tree, turns):
    """Print a line for each link, and end with an error if the two trees count differently."""
    trees = (earlier_tree, WORKING_TREE)
    with ThreadPoolExecutor() as pool:
        list(pool.map(compile_kernels, trees))
    for link, frames in CASES.items():
        pairs = [[timed(tree, link, frames) for tree in trees] for _ in range(turns)]
        counts = {errors for pair in pairs for _, errors in pair}
        if len(counts) > 1:
            sys.exit(f"{link}: the counts of errors differ: {sorted(counts)}")
        before, now = (frames / min(runs)[0] for runs in zip(*pairs, strict=True))
        print(
            f"{link}: {now:,.0f} frames/s against {before:,.0f} at {commit}, "
            f"{now / before:.2f} times; both have a BLER of {counts.pop() / frames:.3g}",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("commit", nargs="?", default="b74ff84", help="default: %(default)s")
    parser.add_argument("--turns", type=int, default=1, help="runs of each command; default: 1")
    options = parser.parse_args()
    print(machine())
    with tempfile.TemporaryDirectory() as earlier_tree:
        unpack(options.commit, earlier_tree)
        compare(options.commit, earlier_tree, options.turns)
