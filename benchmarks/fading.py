"""Whole `design` commands on a slowly fading channel: on a new cache, and then on the same one.

Each is set beside one search with independent fades, which is the quickest of three.
"""

import tempfile
from pathlib import Path

from harness import machine, run

JOB = "design --k 200 --fading rayleigh --modulation auto --symbol-rate 168000"
RUNS = (
    ("--snr 10 --doppler 10", "--snr 10 --doppler 50", "--snr 11.3 --doppler 10"),
    ("--snr 0:20:2 --doppler 10",),
)

if __name__ == "__main__":
    print(machine())
    run(f"{JOB} --snr 10 --doppler 10 --n 200 --frames 16")  # Compiles the kernels.
    independent = min(run(f"{JOB} --snr 10")[0] for _ in range(3))
    print(f"--snr 10 with independent fades: {independent:.1f} s", flush=True)
    for cases in RUNS:
        with tempfile.TemporaryDirectory() as folder:
            for case in cases:
                seconds, peak, document = run(f"{JOB} {case}", Path(folder, "cache.sqlite"))
                frames = document["frames_simulated"]
                ratio = f"{seconds / independent:.1f} times that"
                print(f"{case}: {seconds:.1f} s, {ratio}, {frames:,} frames, {peak:.0f} MB")
