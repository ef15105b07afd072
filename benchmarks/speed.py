"""The whole `bler` command against the release's and a warm Sionna loop, in one run.

python benchmarks/speed.py [K...]
"""

import sys

from harness import checked_out, machine, run, sionna_rates

# k: (n, p, frames, Sionna's batches). The first batch is the size that one would usually take.
CASES = {
    200: (350, 0.05, 3_000_000, (2000, 512, 128)),
    1000: (2000, 0.08, 250_000, (2000, 128, 32)),
    8448: (16896, 0.088, 20_000, (200, 32, 8)),
}
REPEATS = 3

if __name__ == "__main__":
    print(machine())
    with checked_out() as release:
        for k in [*map(int, sys.argv[1:])] or CASES:
            n, p, frames, batches = CASES[k]
            job = f"bler --k {k} --n {n} --p {p} --engine fast --frames"
            rounds = [
                [run(f"{job} {size}", source=source) for source in (None, release)]
                for size in (16, *[frames] * REPEATS)  # The first compiles the kernel.
            ][1:]
            now, before = (min(each[0] for each in runs) for runs in zip(*rounds, strict=True))
            errors = {each[2]["results"][0]["table"][0]["errors"] for each in rounds[0]}
            rates, rate = sionna_rates(k, n, p, batches), frames / now
            print(
                f"k={k} n={n} p={p}: {rate:,.0f} frames/s\n"
                f"  {before / now:.2f} x the release, with "
                f"{'the same' if len(errors) == 1 else 'OTHER'} counts\n"
                f"  {rate / rates[0]:.0f} x Sionna at batch {batches[0]} ({rates[0]:,.0f}/s)\n"
                f"  {rate / max(rates):.0f} x Sionna at its best batch, "
                f"{batches[rates.index(max(rates))]} ({max(rates):,.0f}/s)",
                flush=True,
            )
