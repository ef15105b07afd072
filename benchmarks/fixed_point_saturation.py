"""Why the fixed-point decoder loses more frames than the float one near 1e-6, and what cures it.

python benchmarks/fixed_point_saturation.py cause    decodes its lost frames again, in variants
python benchmarks/fixed_point_saturation.py cure     three decoders on other frames
python benchmarks/fixed_point_saturation.py links    with and without holding, at higher error rates

Each uses one core. Frame numbers after `cause` spare it the search for the lost frames.
"""

import sys
import tempfile
from dataclasses import replace
from unittest import mock

import numpy as np
from fixed_point_errors import LINKS, NAMES, errors

from phy import Decoder, Link, Radio, failed_frames
from phy.engines._keys import Seed
from phy.engines.fixed import _plain
from phy.engines.frames import draw_frames

FIXED, HOLD = Decoder("fixed-point"), Decoder("fixed-point-hold")
FLOAT = Decoder("offset-min-sum", "layered")
LINK = Link(200, 175, decoder=FIXED, channel=Radio(5))
FRAMES = 60_000_000, 40_000_000  # by seed
MANY = 20  # wrong information bits; a frame that ends with more has collapsed
VARIANTS = {
    "as it is": {},
    "100 iterations": {"iterations": 100},
    "channel values up to 80": {"channel": 80},
    "messages up to 127": {"message": 127},
    "twice the steps, the same range": {"steps": 8, "channel": 127, "message": 127, "belief": 255},
    "offset 0.25": {"offset": 0.25},
    "offset 0.75": {"offset": 0.75},
    "beliefs up to 255": {"belief": 255},
    "beliefs without a limit": {"belief": 30_000},
    "fixed-point-hold": {"hold": True},
}
USUAL = {"steps": 4, "offset": 0.5, "channel": 63, "message": 63, "belief": 127, "iterations": 20}


def lost(decoder, seed):
    failed = failed_frames(replace(LINK, decoder=decoder), range(FRAMES[seed]), seed=seed)
    return set(np.flatnonzero(failed).tolist())


def llrs_of(number):
    """As if the all-zero word was sent, which the decoder does not favour."""
    llrs = _plain.llrs_of_being_right(LINK, draw_frames(LINK, Seed(0), range(number, number + 1)))
    return np.insert(llrs[0], [LINK.k] * LINK.code.filler_bits, 0)


def wrong_bits(llrs, variant):
    """By iteration and frame, in the plain version with other numbers."""
    own, layers = USUAL | variant, list(_plain._layers(LINK.code))
    beliefs = np.rint(llrs * own["steps"]).clip(-own["channel"], own["channel"]).astype(np.int16)
    messages, wrong = [np.zeros((len(llrs), *bits.shape), np.int16) for bits in layers], []
    with mock.patch.multiple(
        _plain,
        MOST_BELIEF=own["belief"],
        MOST_MESSAGE=own["message"],
        offset_of=lambda _: round(own["offset"] * own["steps"]),
    ):
        for _ in range(own["iterations"]):
            _plain.iterate(LINK.code, layers, beliefs, messages, hold=own.get("hold", False))
            wrong.append((beliefs[:, : LINK.k] <= 0).sum(axis=1))
    return np.array(wrong)


def cause(*given):
    numbers = [*map(int, given)] or sorted(lost(FIXED, seed=0))
    print("lost frames:", *numbers)
    llrs = np.array([llrs_of(number) for number in numbers])
    for name, variant in VARIANTS.items():
        wrong = wrong_bits(llrs, variant)
        failed = wrong.all(axis=0)
        collapsed = failed & (wrong[-1] > MANY)
        print(f"{name}: {failed.sum()} lost, {collapsed.sum()} with over {MANY} wrong bits")
        if not variant:
            print("  their fewest wrong bits:", *np.sort(wrong.min(axis=0)[collapsed]))
            print("  wrong bits at the end:", *np.sort(wrong[-1]))
    link = replace(LINK, decoder=FLOAT)
    print("float:", sum(failed_frames(link, range(i, i + 1))[0] for i in numbers), "lost")


def cure():
    """The frames of seed 1 played no part in choosing the cure."""
    held = lost(HOLD, seed=1)
    print(f"{HOLD.rule}: {len(held)} in {FRAMES[1]:,}", flush=True)
    for decoder in FIXED, FLOAT:
        own = lost(decoder, seed=1)
        alone = f"{len(own - held)} only here, {len(held - own)} only with holding"
        print(f"{decoder.rule}: {len(own)}; {alone}", flush=True)


def links():
    with tempfile.TemporaryDirectory() as folder:
        for name, values in LINKS.items():
            job = dict(zip(NAMES, values, strict=False), workers=1, cache=f"{folder}/cache.sqlite")
            held, usual = (errors(**job, decoder=each.rule) for each in (HOLD, FIXED))
            print(f"{name}: {held} errors against {usual}: {held / max(usual, 1):.2f}", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in ("cause", "cure", "links"):
        sys.exit(__doc__)
    globals()[sys.argv[1]](*sys.argv[2:])
