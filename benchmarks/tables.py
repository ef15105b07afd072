"""The time of a whole BLER table, and our frames a second beside Sionna's new_bler_table.

python benchmarks/tables.py [--tiny]

With --tiny it only shows that it runs.

Our time is that of the whole command, from an empty cache. Sionna decodes one batch at each of the
same points. It always runs all iterations, so its speed on a curve does not depend on the SNR, and
gives the time that it would need for our frames.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import machine, run

TABLES = "tables --mcs-table 1 --decoder fixed-point"
WHOLE = "--target-bler 1e-2"
SAMPLE = "--mcs 5,14,22 --k 112,1176,8448"  # QPSK, 16-QAM and 64-QAM
TINY = "--mcs 14 --k 112 --target-bler 0.1"
# Each modulation's kernels are compiled once for an installation, which is not timed.
WARM_UP = "--mcs 5,14,22 --k 112 --target-bler 0.1"


def whole_table(options):
    with tempfile.TemporaryDirectory() as folder:
        seconds, megabytes, document = run(f"{TABLES} {options} --out {folder}")
    print(
        f"{TABLES} {options}: {len(document['results']):,} curves and "
        f"{document['frames_simulated']:,} frames in {seconds:.0f} s and {megabytes:.0f} MB, "
        "with the export",
        flush=True,
    )


def sionna_speeds(curves):
    asked = [
        {"mcs": curve["mcs"], "k": curve["k"], "snrs": [p["es_n0_db"] for p in curve["points"]]}
        for curve in curves
    ]
    script = Path(__file__).with_name("sionna_tables.py")
    done = subprocess.run(
        [sys.executable, script],
        input=json.dumps(asked),
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        sys.exit(done.stderr[-2000:])
    return json.loads(done.stdout.splitlines()[-1])


def beside_sionna(options):
    seconds, _, document = run(f"{TABLES} {options}")
    sionna = sionna_speeds(document["results"])
    print("\nSionna's settings on one curve. It then runs with the fastest.")
    for mode, batch_bits, rate in sionna["trials"]:
        print(f"  {mode:>5}, batches of {batch_bits:>7,} bits: {rate:,.0f} frames/s")

    print("\n  MCS     k  points     frames  Sionna: frames/s  compiling (s)  mean BLER  ours")
    frames = decoding_seconds = compile_seconds = 0
    for curve, speed in zip(document["results"], sionna["curves"], strict=True):
        points = curve["points"]
        curve_frames = sum(point["frames"] for point in points)
        frames += curve_frames
        decoding_seconds += curve_frames / speed["frames_per_second"]
        compile_seconds += speed["compile_seconds"]
        print(
            f"  {curve['mcs']:>3}  {curve['k']:>4}  {len(points):>6}  {curve_frames:>9,}  "
            f"{speed['frames_per_second']:>16,.0f}  {speed['compile_seconds']:>13.1f}  "
            f"{sum(speed['blers']) / len(points):>9.2f}  "
            f"{sum(point['epsilon'] for point in points) / len(points):>4.2f}"
        )

    print(f"\nOur whole command: {frames / seconds:,.0f} frames/s ({seconds:.1f} s)")
    for name, theirs in (
        ("with its compilation", decoding_seconds + compile_seconds),
        ("without it", decoding_seconds),
    ):
        ratio = theirs / seconds
        print(f"Sionna {name}: {frames / theirs:,.0f} frames/s. Ours is {ratio:.0f} times that.")


if __name__ == "__main__":
    is_tiny = "--tiny" in sys.argv
    print(machine())
    run(f"{TABLES} {WARM_UP}")
    whole_table(TINY if is_tiny else WHOLE)
    beside_sionna(TINY if is_tiny else SAMPLE)
