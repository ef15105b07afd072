"""The verdicts of `grant` for moving devices, beside plain decoding along a history.

    python benchmarks/verdicts.py [CONDITIONS [SEED]]

Conditions are drawn at random. Each recommended grant is then sent block after block through a
history that the command never saw, with no model and no weights, and the age is followed in time.
"""

import json
import math
import multiprocessing
import os
import sys
import tempfile
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Each core has a process of its own.

import numpy as np
from harness import machine

from phy import Decoder, Radio
from phy.channels import taps_of
from phy.engines import DEFAULT, failed_in_fades
from phy.histories import Clarke
from phy.nr import common_period, symbol_rate
from workflows import grant

CONDITIONS, SEED = 150, 31000
CARRIER, LIGHT = 3.7e9, 299_792_458
# By modulation: the MCSs on offer, the payload in bytes, and an SNR at which it is of use.
MODULATIONS = {
    "qpsk": ({"mcs_table": 1, "mcs": "3:9:2"}, 16, 13),
    "16qam": ({"mcs_table": 1, "mcs": "10:16:2"}, 24, 20),
    "64qam": ({"mcs_table": 1, "mcs": "17:23:2"}, 32, 26),
}
# Decoding goes on until its standard error is this share of what it finds, or for so many blocks.
PRECISION, MAX_BLOCKS = 0.025, 1_500_000
BLOCKS_IN_A_STRETCH, MIN_STRETCHES = 4096, 24


def drawn_condition(seed, number):
    random = np.random.default_rng([seed, number])

    def one_of(*choices):
        return choices[random.integers(len(choices))]

    modulation = one_of(*MODULATIONS)
    mcs, payload, usual_snr = MODULATIONS[modulation]
    antennas = one_of(1, 2, 4)
    fading = one_of("rayleigh", "tdl-a", "tdl-b", "tdl-c", "tdl-d", "tdl-e")
    # Antennas and a line of sight spare power, so such conditions get less.
    spared = {1: 0, 2: 7, 4: 12}[antennas] + (3 if fading in ("tdl-d", "tdl-e") else 0)
    options = {
        "payload": f"{payload}B",
        "prbs": 6,
        "symbols": "2,3,5,8,11,14",
        "tdd": "DDDSU",
        "period": "2.5ms,5ms",
        "per_slot": 1,
        "fading": fading,
        "antennas": antennas,
        "estimator": one_of("ideal", "lmmse", "lmmse", "ls", "ls"),
        "snr": round(usual_snr - spared + random.uniform(-2, 4), 1),
        "speed": f"{math.exp(random.uniform(math.log(4), math.log(500))):.0f}km/h",
        "carrier": CARRIER,
        "deadline": one_of("6ms", "10ms"),
        "reliability": one_of("99%", "99%", "99.5%", "99.9%"),
        "seed": seed + number,
    }
    if fading != "rayleigh":
        options["delay_spread"] = one_of("30ns", "100ns", "300ns")
    return modulation, options | mcs


def late_share(starts, length, failed, deadline):
    """Return the time past the deadline and all the time, from the first delivery to the last."""
    delivered = starts[~failed]
    if len(delivered) < 2:
        return np.array([np.ptp(starts)] * 2)
    gaps = np.diff(delivered)
    return np.array([np.clip(gaps + length - deadline, 0, gaps).sum(), gaps.sum()])


def decoded_share(result, seed):
    """Return the share of time past the deadline, its standard error, and the blocks decoded."""
    (configured,) = result.recommendation.grants
    sent, allocation = configured.grant, configured.allocation
    radio = Radio(
        result.es_n0_db,
        fading=result.fading,
        delay_spread_s=result.delay_spread_s,
        antennas=result.antennas or 1,
        estimator=result.estimator or "ideal",
    )
    link, grid = allocation.link(radio, Decoder(), result.scs_khz), allocation.grid(result.scs_khz)
    symbols = 0.5 + np.array(range(grid.symbols) if link.grid else grid.data_symbols)
    doppler = result.doppler_hz / symbol_rate(result.scs_khz)
    fader = Clarke(radio.snr, doppler, taps_of(radio), radio.antennas, seed)

    span = common_period([sent], result.pattern)
    in_a_period = np.array(sent.sent(span, result.pattern))
    # A piece of the history repeats. A fast device's blocks meet it at new places on each round,
    # as the period is stretched by a millionth, but a slow device needs a new piece sooner.
    piece = fader.periods * fader.fade_length
    periods = BLOCKS_IN_A_STRETCH // len(in_a_period)
    if span * doppler < 1:
        periods = min(periods, int(piece / span))
    starts = (span * np.arange(periods)[:, None] + in_a_period).ravel().astype(float)

    stretches, blocks = [], 0
    while True:
        gains, first = fader.gains(len(stretches)), blocks

        def fades(numbers, gains=gains, first=first):
            own = starts[numbers.start - first : numbers.stop - first]
            return gains(1.000001 * own[:, None] + symbols)

        numbers = range(first, first + len(starts))
        failed = failed_in_fades(link, numbers, fades, seed=seed, engine=DEFAULT, device="cpu")
        stretches.append(late_share(starts, grid.symbols, failed, result.deadline))
        blocks += len(starts)
        late, time = np.transpose(stretches)
        share = late.sum() / time.sum()
        error = np.linalg.norm(late - share * time) / time.sum()
        is_precise = len(stretches) >= MIN_STRETCHES and error < PRECISION * share
        if is_precise or blocks >= MAX_BLOCKS:
            return share, error, blocks


def outcome(job):
    seed, number, folder = job
    modulation, options = drawn_condition(seed, number)
    cache = Path(folder, f"{os.getpid()}.sqlite")
    (result,) = grant(**options, cache=cache, workers=1).results
    row = {"number": number, "modulation": modulation, "verdict": result.requirement.verdict}
    row |= {name: options[name] for name in ("fading", "antennas", "estimator", "speed", "snr")}
    row["allowed"] = 1 - result.reliability
    if (best := result.recommendation) is not None:
        row["stated"] = best.violation_probability
        row["low"], row["high"] = best.violation_probability_low, best.violation_probability_high
        row["decoded"], row["error"], row["blocks"] = decoded_share(result, 10**6 + seed + number)
    return row


def summary(rows):
    met = [row for row in rows if row["verdict"] == "met"]
    decoded = [row for row in rows if "decoded" in row]
    wrong = [row for row in met if row["decoded"] > row["allowed"]]
    held = [row for row in decoded if row["low"] <= row["decoded"] <= row["high"]]
    above = [row for row in decoded if row["decoded"] - 2 * row["error"] > row["high"]]
    decided = [row for row in rows if row["verdict"] != "undecided"]
    worst = max((row["decoded"] / row["allowed"] for row in met), default=0)
    yield f"{len(rows)} conditions, {len(decided)} decided, {len(met)} met"
    yield f"{len(wrong)} of the met are wrong; the worst is late {worst:.2f} times what is allowed"
    yield f"the limits hold the decoded share in {len(held)} of {len(decoded)}"
    yield f"in {len(above)} it is above them by more than twice its own standard error"


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else CONDITIONS
    seed = int(sys.argv[2]) if sys.argv[2:] else SEED
    print(machine(), flush=True)
    rows = []
    with tempfile.TemporaryDirectory() as folder, multiprocessing.Pool() as pool:
        for row in pool.imap_unordered(outcome, [(seed, n, folder) for n in range(count)]):
            rows.append(row)
            shown = {k: float(f"{v:.3g}") if isinstance(v, float) else v for k, v in row.items()}
            print(json.dumps(shown), flush=True)
    print(*summary(rows), sep="\n")
