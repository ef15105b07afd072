"""The whole `bler` command against a warm Sionna loop, in one run.

python benchmarks/speed.py [K...]
"""

import sys

from harness import machine, run, sionna_rates

# k: (n, p, frames, Sionna's batches). The first batch is the size that one would usually take.
CASES = {
    200: (350, 0.05, 3_000_000, (2000, 512, 128)),
    1000: (2000, 0.08, 250_000, (2000, 128, 32)),
    8448: (16896, 0.088, 20_000, (200, 32, 8)),
}
DECODERS = {"sum-product": 1, "fixed-point": 5}  # and their frames, so that each runs as long
REPEATS = 2

if __name__ == "__main__":
    print(machine())
    for k in [*map(int, sys.argv[1:])] or CASES:
        n, p, frames, batches = CASES[k]
        rates = sionna_rates(k, n, p, batches)
        best = batches[rates.index(max(rates))]
        print(f"k={k} n={n} p={p}: Sionna {max(rates):,.0f} frames/s at its best batch, {best}")
        for decoder, times in DECODERS.items():
            job = f"bler --k {k} --n {n} --p {p} --engine fast --decoder {decoder} --frames"
            run(f"{job} 16")  # Compiles the kernel, on its first use.
            rate = frames * times / min(run(f"{job} {frames * times}")[0] for _ in range(REPEATS))
            print(f"  {decoder}: {rate:,.0f} frames/s, {rate / max(rates):.0f} x that", flush=True)
