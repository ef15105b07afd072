"""How far a real base station lies from our model: the figures of docs/ocudu.md.

python benchmarks/ocudu.py decoder        our decoders' errors beside those of OCUDU's
python benchmarks/ocudu.py conformance    our lmmse receiver on a conformance test of TS 38.104
"""

import sys
import tempfile

from workflows import bler

FRAMES = 50_000
# The block errors of OCUDU's own LDPC decoder (commit 9b0cfa600d, stopping on a 16-bit CRC) in
# FRAMES frames on QPSK and AWGN, with base graph 2. By k, n and the SNR in dB, then by iterations.
OCUDU_ERRORS = {
    (336, 312, 3.0): {6: 1022, 20: 5},
    (336, 660, -1.0): {6: 1905, 20: 3},
    (224, 180, 4.0): {6: 1239, 20: 103},
    (1000, 1000, 1.5): {6: 42959, 20: 451},
}

# The reference channel G-FR1-A3A-3 on AWGN, and the SNR at which TS 38.104, table 8.2.6.2-3, asks
# for a BLER of 1e-5. Both are as the test cases of NVIDIA Aerial quote them.
CONFORMANCE_LINK = {
    "mcs_table": 3,
    "mcs": 5,
    "prbs": 24,
    "symbols": 14,
    "dmrs_symbols": 2,
    "mapping": "a",
    "antennas": 2,
    "estimator": "lmmse",
}
CONFORMANCE_SNR_DB = -5.4
# The decoder, the SNR in dB and the frames.
CONFORMANCE_RUNS = [
    ("sum-product", -8, 20_000),
    ("fixed-point", -8, 20_000),
    ("sum-product", -7.5, 150_000),
    ("sum-product", -7.25, 600_000),
]


def compare_decoders(cache):
    print(f"Block errors in {FRAMES:,} frames")
    for (k, n, snr), by_iterations in OCUDU_ERRORS.items():
        link = {"k": k, "n": n, "snr": snr, "base_graph": 2, "frames": FRAMES, "cache": cache}
        for iterations, theirs in by_iterations.items():
            (ours,) = bler(**link, decoder="fixed-point", iterations=iterations).results[0].table
            print(f"k={k} n={n} {snr} dB, {iterations} iterations: OCUDU {theirs}, ", end="")
            print(f"fixed-point {ours.errors}", flush=True)
        (default,) = bler(**link).results[0].table
        print(f"k={k} n={n} {snr} dB: our default decoder {default.errors}", flush=True)


def approach_conformance(cache):
    print(f"G-FR1-A3A-3 must have a BLER of at most 1e-5 at {CONFORMANCE_SNR_DB} dB")
    for decoder, snr, frames in CONFORMANCE_RUNS:
        done = bler(**CONFORMANCE_LINK, decoder=decoder, snr=snr, frames=frames, cache=cache)
        (entry,) = done.results[0].table
        limits = f"{entry.epsilon_low:.2g} to {entry.epsilon_high:.2g}"
        print(f"{decoder}, {snr} dB: {entry.errors} in {entry.frames:,} ({limits})", flush=True)


if __name__ == "__main__":
    parts = {"decoder": compare_decoders, "conformance": approach_conformance}
    names = sys.argv[1:] or list(parts)
    if not parts.keys() >= set(names):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            parts[name](f"{folder}/cache.sqlite")
