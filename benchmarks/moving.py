"""A moving device's stated ages beside those of decoding its grant's blocks along the history."""

import itertools
import tempfile

from workflows import grant, verify

CELL = {"payload": 256, "prbs": 11, "estimator": "lmmse", "carrier": "3.7GHz", "deadline": "2ms"}
SPREADS, SNRS = {"tdl-a": "30ns", "tdl-c": "300ns"}, {1: 5, 4: -4}  # by fading; by antennas
BLOCKS = {1: 1_000_000, 10: 250_000}  # by speed

if __name__ == "__main__":
    for speed, fading, antennas in itertools.product(BLOCKS, SPREADS, SNRS):
        channel = {"speed": speed, "fading": fading, "antennas": antennas, "snr": SNRS[antennas]}
        with tempfile.TemporaryDirectory() as folder:
            options = CELL | channel | {"delay_spread": SPREADS[fading], "decoder": "fixed-point"}
            best = grant(**options, out=folder).results[0].recommendation
            (check,) = verify(grant=folder, frames=BLOCKS[speed]).ages
        print(
            f"{speed} m/s, {fading}, {antennas} antennas: age {check.difference:+.1%} on the same "
            f"history, {best.age / check.decoded_age - 1:+.1%} as grant states it. "
            f"Past the deadline: grant {best.violation_probability:.2e} "
            f"({best.violation_probability_low:.2e} to "
            f"{best.violation_probability_high:.2e}); same history {check.stated_violation:.2e} "
            f"({check.stated_violation_low:.2e} to {check.stated_violation_high:.2e}); decoded "
            f"{check.decoded_violation:.2e}",
            flush=True,
        )
