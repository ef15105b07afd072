"""The baseline of benchmarks/tables.py: Sionna's own PHYAbstraction.new_bler_table, timed.

It reads a JSON list of curves from standard input, each with its `mcs` of table 1, `k` and `snrs`,
and prints a JSON object: the settings that suit Sionna best, and each curve's speed with them.
"""

import functools
import itertools
import json
import statistics
import sys
import time

from sionna.sys import PHYAbstraction, phy_abstraction

DOWNLINK = 1
# Sionna's modes, each with the payload bits of a batch. The fastest on one curve is used for all.
SETTINGS = [("xla", 2**15), ("xla", 2**17), ("graph", 2**17)]
TRIAL_POINTS = 4
LEAST_BATCH = 8  # frames

batch_ends = []
# new_bler_table does not pass a callback on, and only that tells compiling from decoding.
phy_abstraction.sim_ber = functools.partial(
    phy_abstraction.sim_ber, callback=lambda *_: batch_ends.append(time.perf_counter())
)


def timed(phy, curve, mode, batch_bits):
    """Decode one batch at each SNR. Return the warm frames/s, the compile time and the BLERs."""
    batch = max(LEAST_BATCH, batch_bits // curve["k"])
    batch_ends.clear()
    started = time.perf_counter()
    table = phy.new_bler_table(
        curve["snrs"],
        [curve["k"]],
        {"category": {DOWNLINK: {"index": {1: {"MCS": [curve["mcs"]]}}}}},
        batch_size=batch,
        max_mc_iter=1,
        graph_mode=mode,
        early_stop=False,
        verbose=False,
    )
    if len(batch_ends) != len(curve["snrs"]):  # new_bler_table swallows errors.
        sys.exit(f"Sionna did not simulate {curve} in the mode {mode}.")
    warm = statistics.median(end - start for start, end in itertools.pairwise(batch_ends))
    measured = table["category"][DOWNLINK]["index"][1]["MCS"][curve["mcs"]]["CBS"][curve["k"]]
    return {
        "frames_per_second": batch / warm,
        "compile_seconds": batch_ends[0] - started - warm,
        "blers": measured["BLER"],
    }


def main():
    curves = json.load(sys.stdin)
    phy = PHYAbstraction()
    middle = curves[len(curves) // 2]
    trial = middle | {"snrs": middle["snrs"][:TRIAL_POINTS]}
    trials = {setting: timed(phy, trial, *setting)["frames_per_second"] for setting in SETTINGS}
    best = max(trials, key=trials.get)
    speeds = [timed(phy, curve, *best) for curve in curves]
    print(json.dumps({"trials": [[*key, rate] for key, rate in trials.items()], "curves": speeds}))


if __name__ == "__main__":
    main()
