"""Whole `design` commands on a slowly fading channel: on a new cache, and then on the same one."""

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
    for cases in RUNS:
        with tempfile.TemporaryDirectory() as folder:
            for case in cases:
                seconds, peak, document = run(f"{JOB} {case}", Path(folder, "cache.sqlite"))
                frames = document["frames_simulated"]
                print(f"{case}: {seconds:.1f} s, {frames:,} frames, {peak:.0f} MB", flush=True)
