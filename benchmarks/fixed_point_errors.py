"""The fixed-point decoder's errors beside float layered offset min-sum's, on the same frames.

python benchmarks/fixed_point_errors.py                  the ratio on each link, and a deep curve
python benchmarks/fixed_point_errors.py STEPS MOST_MESSAGE MOST_CHANNEL    other numbers
"""

import os
import sys
import tempfile

from phy.engines import _llr
from workflows import bler

NAMES = "k", "n", "frames", "p", "snr", "modulation", "fading", "coherence"
LINKS = {
    "rate 0.95, BSC": (950, 1000, 40_000, 0.0003),
    "rate 0.95, QPSK": (950, 500, 40_000, None, 9),
    "rate 0.9, 256-QAM": (720, 100, 40_000, None, 25, "256qam"),
    "rate 0.85, k=8448": (8448, 4970, 1000, None, 5.4),
    "rate 0.77, k=8448": (8448, 5486, 1000, None, 4.15),
    "rate 0.77, k=200": (200, 130, 300_000, None, 6.3),
    "rate 0.74, k=200": (200, 135, 300_000, None, 6),
    "rate 0.57, BSC": (200, 350, 200_000, 0.035),
    "rate 1/2, k=32": (32, 32, 300_000, None, 4.5),
    "rate 1/2, k=8448": (8448, 8448, 1000, None, 1.0),
    "rate 1/2, 16-QAM": (200, 100, 200_000, None, 8, "16qam"),
    "rate 1/5, QPSK": (1000, 2500, 4000, None, -3.7),
    "rate 1/20, QPSK": (200, 2000, 15_000, None, -9),
    "rate 1/20, BSC": (200, 4000, 15_000, 0.335),
    "Rayleigh, 64-QAM, 35 dB": (200, 50, 100_000, None, 35, "64qam", "rayleigh"),
    "4 fades a block, 18 dB": (200, 160, 100_000, None, 18, "qpsk", "rayleigh", 40),
    "3 fades, rate 0.9, 40 dB": (400, 111, 100_000, None, 40, "16qam", "rayleigh", 37),
    "a fade a symbol, rate 0.9": (400, 222, 300_000, None, 18, "qpsk", "rayleigh", 1),
}
DEEP = {"k": 200, "n": 175, "snr": "3:6:0.5", "errors": 50, "frames": 6e7, "target_bler": 1e-6}
FLOAT = {"decoder": "offset-min-sum", "decoder_schedule": "layered"}


def errors(**job):
    return bler(**job).results[0].table[0].errors


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        own = {"decoder": "fixed-point", "cache": f"{folder}/cache.sqlite"}
        if numbers := [*map(int, sys.argv[1:])]:
            os.environ["NUMBA_CACHE_DIR"] = folder  # These kernels must not be kept.
            _llr.FINE_STEPS, _llr.MOST_MESSAGE, _llr.MOST_CHANNEL = numbers
            _llr.COARSE_STEPS = _llr.FINE_STEPS
        for name, values in LINKS.items():
            link = dict(zip(NAMES, values, strict=False))
            fixed, usual = errors(**link, **own), errors(**link, **FLOAT)
            print(
                f"{name}: {fixed} errors against {usual}: {fixed / max(usual, 1):.2f}", flush=True
            )
        for decoder in () if numbers else (own, FLOAT):
            print(decoder["decoder"])
            for result in bler(**DEEP, **decoder).results:
                (entry,) = result.table
                print(f"  {result.es_n0_db} dB: {entry.errors} in {entry.frames:,}", flush=True)
