"""The whole `bler` command against a warm Sionna loop on the same cores, in one run.

python benchmarks/speed.py [--avx2] [K...]
"""

import argparse
import os
import statistics
import subprocess
import sys
import time

import numpy as np
from harness import machine, run, sionna_rates
from phy.engines._frames import draw_frames

from phy import Link
from phy.engines.fast._decode import prepare
from phy.engines.fast._kernel import decoder_kernel

# k: (n, p, frames, Sionna's batches). The first batch is the size that one would usually take.
CASES = {
    200: (350, 0.05, 5_000_000, (2000, 512, 128, 64)),
    32: (96, 0.09, 20_000_000, (2000, 512, 128)),
    1000: (2000, 0.08, 500_000, (2000, 128, 32)),
    8448: (16896, 0.088, 30_000, (200, 32, 8)),
}
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2"}
REPEATS = 3


def edge_update(link, frames):
    """Nanoseconds per edge, frame and iteration on one core, and the iterations per frame."""
    kernel = decoder_kernel(link.decoder.rule, link.decoder.schedule)
    drawn, times = draw_frames(link, 0, range(frames)), []
    for _ in range(6):
        layout, state = prepare(link)
        started = time.perf_counter()
        iterations = kernel(layout, state, drawn.flips, drawn.payloads, np.empty(frames, bool))
        times.append(time.perf_counter() - started)
    updates = iterations * len(layout.edge_variables)
    return 1e9 * statistics.median(times[1:]) / updates, iterations / frames


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("payloads", nargs="*", type=int, default=list(CASES))
    parser.add_argument("--avx2", action="store_true", help="keep the fast engine to AVX2")
    options = parser.parse_args()
    if options.avx2 and not AVX2.items() <= os.environ.items():
        sys.exit(subprocess.call([sys.executable, *sys.argv], env=os.environ | AVX2))
    print(machine(), "(fast engine kept to AVX2)" if options.avx2 else "")
    for k in options.payloads:
        n, p, frames, batches = CASES[k]
        job = f"bler --k {k} --n {n} --p {p} --engine fast --frames"
        run(f"{job} 16")  # Compiles the kernel, if this is its first use.
        usual, *others = rates = sionna_rates(k, n, p, batches)
        best = max(usual, *others)
        seconds = statistics.median(run(f"{job} {frames}")[0] for _ in range(REPEATS))
        rate = frames / seconds
        nanoseconds, iterations = edge_update(Link(k, n, p), frames // 100)
        print(
            f"k={k} n={n} p={p}: {rate:,.0f} frames/s\n"
            f"  {rate / usual:.0f} x Sionna at batch {batches[0]} ({usual:,.0f}/s)\n"
            f"  {rate / best:.0f} x Sionna at its best batch, {batches[rates.index(best)]} "
            f"({best:,.0f}/s)\n"
            f"  {nanoseconds:.2f} ns per edge update, {iterations:.1f} iterations a frame",
            flush=True,
        )
        if k == 200:
            alone = (run(f"{job} {frames} --workers 1")[0] for _ in range(REPEATS))
            print(f"  all cores: {statistics.median(alone) / seconds:.2f} x one core", flush=True)


if __name__ == "__main__":
    main()
