"""How far Sionna SYS's SNRs for a BLER of 0.1 and 0.01 are from a direct measurement.

python benchmarks/sionna_sys.py [FILE [SEED [POINTS]]]

FILE is a sionna-sys.json of the default sizes, by default the one in data/. The MCSs and sizes are
drawn at random, among the sizes that a transport block can give and that were not measured. Our
file is held against its own decoder, and Sionna's tables against Sionna's: sum-product, with its
choice of base graph. An error is in dB, and negative if the table is too hopeful.
"""

import json
import math
import random
import sys
from pathlib import Path
from statistics import NormalDist

import numpy as np
from sionna.sys import PHYAbstraction

from phy import CheckRule, Decoder, Link, Modulation, Radio, UpdateOrder, failed_frames
from phy.nr import MCS_TABLES, PRECODED_MCS_TABLES, SMALL_CODE_BLOCKS, code_block_graph
from workflows.waterfalls._defaults import default_sizes

SHIPPED = Path(__file__).parents[1] / "data" / "5g" / "sionna-sys.json"
BLERS = (0.1, 0.01)
AIM_DB = 0.1
TABLES = {0: PRECODED_MCS_TABLES, 1: MCS_TABLES}  # by Sionna's category
MODULATIONS = {modulation.bits: modulation for modulation in Modulation}
# The points take these ranges of sizes in turn. They lie around 192, 308, 560 to 640, and 3840.
SIZE_RANGES = ((40, 256), (256, 448), (448, 720), (720, 3000), (3000, 4400), (4400, 8448))
SIZES = (*SMALL_CODE_BLOCKS, *range(3864, 8449, 8))
# A direct measurement has about this standard error, in dB, and at least so many block errors.
STANDARD_ERROR_DB = 0.015
LEAST_ERRORS = 50
SNRS = np.arange(-20, 40, 0.005)
NORMAL = NormalDist()


def drawn_points(content, seed, count):
    """Yield the category, table, MCS, its modulation and rate, and a size that was not measured."""
    draw = random.Random(seed)
    offered = [
        (int(category), int(table), int(mcs))
        for category, tables in content["category"].items()
        for table, entries in tables["index"].items()
        for mcs in entries["MCS"]
    ]
    for index in range(count):
        low, high = SIZE_RANGES[index % len(SIZE_RANGES)]
        candidates = []
        for category, table, mcs in offered:
            scheme = TABLES[category][table][mcs]
            measured = default_sizes(scheme)
            sizes = [k for k in SIZES if low < k < min(high, measured[-1]) and k not in measured]
            if sizes:
                candidates.append((category, table, mcs, scheme, draw.choice(sizes)))
        if candidates:
            yield draw.choice(candidates)


def looked_up(abstraction, category, table, mcs, k):
    """Return the SNRs from which Sionna's answer is at most each BLER, or NaN if it has none."""
    blers = abstraction.get_bler(mcs, table, category, k, 10 ** (SNRS / 10)).numpy()
    crossings = [np.argmax(blers <= bler) for bler in BLERS]
    return np.array([SNRS[index] if index else math.nan for index in crossings])


def measured(scheme, k, decoder, base_graph, guesses, seed):
    """Return the SNRs for each BLER, by Newton's method on the probit of the counted BLER."""
    n = math.ceil(k / (scheme.rate * scheme.bits_per_symbol))
    db_per_probit = (guesses[1] - guesses[0]) / (NORMAL.inv_cdf(0.1) - NORMAL.inv_cdf(0.01))
    found = []
    for bler, guess in zip(BLERS, guesses, strict=True):
        level = NORMAL.inv_cdf(bler)
        variance = bler * (1 - bler) / NORMAL.pdf(level) ** 2
        frames = max(variance * (db_per_probit / STANDARD_ERROR_DB) ** 2, LEAST_ERRORS / bler)
        snr = guess
        # The last step is short, so it hardly matters that the slope is only a guess.
        for share in (0.1, 0.1, 0.2, 1):
            channel = Radio(round(snr, 3), MODULATIONS[scheme.bits_per_symbol])
            link = Link(k, n, channel=channel, decoder=decoder, base_graph=base_graph)
            failed = failed_frames(link, range(round(share * frames)), seed=seed)
            counted = np.clip(failed.sum(), 0.5, len(failed) - 0.5) / len(failed)
            snr += (NORMAL.inv_cdf(counted) - level) * db_per_probit
        found.append(snr)
    return np.array(found)


def main(path=SHIPPED, seed=11, count=240):
    content = json.loads(Path(path).read_bytes())
    origin = content["ldpc-aoi"]
    fields = origin["simulation"]["decoder"]
    names = {"rule": CheckRule(fields["rule"]), "schedule": UpdateOrder(fields["schedule"])}
    decoder = Decoder(**fields | names)
    printed = PHYAbstraction(load_bler_tables_from=str(path), **origin["load_with"])
    plain = PHYAbstraction(load_bler_tables_from=str(path))
    sionnas = PHYAbstraction()

    print(f"Errors in dB at a BLER of 0.1 and 0.01, each measured to ±{2 * STANDARD_ERROR_DB} dB")
    print("category table MCS     k   ours, as printed   ours, plain call    Sionna's tables")
    rows = []
    for *place, scheme, k in drawn_points(content, int(seed), int(count)):
        ours = looked_up(printed, *place, k)
        direct = measured(scheme, k, decoder, code_block_graph(k, scheme.rate), ours, int(seed))
        theirs = looked_up(sionnas, *place, k)
        if not np.isnan(theirs).all():
            theirs -= measured(scheme, k, Decoder(), None, ours, int(seed))
        rows.append([*(ours - direct), *(looked_up(plain, *place, k) - direct), *theirs])
        print("{:8} {:5} {:3} {:5}".format(*place, k), cells(rows[-1], "+"), flush=True)
    print(f"{'largest':>24}", cells(np.nanmax(np.abs(rows), axis=0)))
    print(f"{'root mean square':>24}", cells(np.sqrt(np.nanmean(np.square(rows), axis=0))))
    beyond = np.sum(np.abs(rows) > AIM_DB, axis=0)
    answered = np.sum(np.isfinite(rows), axis=0)
    shares = [f"{count}/{total}" for count, total in zip(beyond, answered, strict=True)]
    print(f"{f'beyond {AIM_DB} dB':>24}", in_pairs(shares))
    print("none: there is no table, or the SNR lies outside Sionna's default grid, -5 to 30 dB")


def cells(errors, sign=""):
    return in_pairs(["none" if math.isnan(error) else f"{error:{sign}.2f}" for error in errors])


def in_pairs(texts):
    pairs = zip(texts[::2], texts[1::2], strict=True)
    return " ".join(f"{first:>11} {second:>6}" for first, second in pairs)


if __name__ == "__main__":
    main(*sys.argv[1:])
