"""Why the model makes no claim for blocks that hop: its BLER in rare fades, beside decoding.

python benchmarks/hopping.py
"""

from rare_fades import compare

CHANNEL = {"fading": "tdl-c", "antennas": 2, "full_power_prbs": 1, "dmrs_symbols": 2}
CASES = [
    {"mcs": 5, "prbs": 3, "symbols": 12, "snr": 15},
    {"mcs": 6, "prbs": 2, "symbols": 14, "snr": 17},
    {"mcs": 13, "prbs": 1, "symbols": 14, "snr": 20},
    {"mcs": 4, "prbs": 3, "symbols": 14, "snr": 15},
]

if __name__ == "__main__":
    compare(case | CHANNEL | {"hop_offset": offset} for case in CASES for offset in (53, 0))
