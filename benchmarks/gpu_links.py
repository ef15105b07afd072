"""The links on which gpu.py holds the OpenCL engine against the fast engine."""

import itertools
from dataclasses import replace
from typing import NamedTuple

from phy import BinarySymmetric, CheckRule, Decoder, Link, Radio, UpdateOrder, failed_frames
from phy.engines import BACKENDS

# Frame numbers pass 32 bits, as they do in a long run.
FIRST_FRAME = 2**32 - 10
# A mismatch shows best where some frames fail and some do not.
LEAST_ERROR_RATE, MOST_ERROR_RATE = 0.15, 0.6
# The search for that error rate: the channels between which it looks, and its most halvings.
NOISY_P, CLEAN_P = 0.5, 0.0
NOISY_DB, CLEAN_DB = -25.0, 45.0
MOST_HALVINGS = 14


class Case(NamedTuple):
    """A link, and what it is there to check. Unless it is pinned, its p or SNR is sought."""

    purpose: str
    link: Link
    first_frame: int = FIRST_FRAME
    is_pinned: bool = False


def _binary(k, n):
    return Link(k, n, 0)


def _radio(k, n, *channel, base_graph=None, **fading):
    return Link(k, n, channel=Radio(0, *channel, **fading), base_graph=base_graph)


# Every decoder meets these. They take each of its kernels: for either base graph, a short code
# in local memory and a long one in global memory.
FOR_EVERY_DECODER = (
    Case("short code", _binary(200, 350)),
    Case("ties", _binary(20, 26)),
    Case("repetition", _binary(40, 800)),
    Case("short code", _radio(300, 200, "qpsk")),
    Case("fading", _radio(64, 40, "16qam", "rayleigh")),
    Case("long code", _radio(3840, 5760, "qpsk", base_graph=2)),
    Case("long code", _radio(8448, 1878, "64qam")),
)
# Frames are drawn and demapped alike for all decoders, so only two of them meet these: the default,
# and the one for tables at low error rates.
CHANNEL_DECODERS = (Decoder(), Decoder("fixed-point-hold"))
CHANNELS = (
    Case("long code", _binary(8448, 13_400)),
    Case("BPSK", _radio(64, 130, "bpsk")),
    Case("16-QAM", _radio(1000, 500, "16qam")),
    Case("smallest block", _radio(24, 4, "256qam")),
    Case("highest MCS", _radio(8448, 1141, "256qam")),
    Case("lowest MCS", _radio(24, 410, "qpsk")),
    Case("lowest MCS", _radio(8448, 144_180, "qpsk")),
    Case("chosen base graph", _radio(1000, 625, "qpsk", base_graph=2)),
    Case("chosen base graph", _radio(100, 150, "qpsk", base_graph=1)),
    Case("a fade a symbol", _radio(64, 600, "qpsk", "rayleigh", coherence=1)),
    Case("saturated beliefs", _radio(400, 111, "16qam", "rayleigh", coherence=37)),
    Case("line of sight", _radio(400, 74, "64qam", "rician", rice_k=1, coherence=25)),
    Case("fading", _radio(64, 12, "256qam", "rayleigh")),
)
# The two fixed-point decoders end differently on about one frame in a thousand here, and on hardly
# any of the links above. This first frame is one of those.
HOLDING = Case("holding", Link(840, 500, channel=Radio(5.3)), 2738, is_pinned=True)
# Settings that reach the kernels as numbers.
UNUSUAL_DECODERS = (
    Decoder("sum-product", iterations=3),
    Decoder("offset-min-sum", offset=0.3),
    Decoder("normalized-min-sum", "layered", scale=0.9),
    Decoder("fixed-point", iterations=50),
)
# What links can have and the engine may lack, by the field that `Support` would list.
FEATURES = {
    "antennas": "several antennas",
    "delay_spread_s": "TDL channels",
    "estimator": "channel estimators",
    "hop_prbs": "frequency hopping",
    "decode_every": "early decoding",
}


def _with_decoder(cases, decoder):
    return [case._replace(link=replace(case.link, decoder=decoder)) for case in cases]


def all_cases():
    """Return the cases of every decoder and schedule that the engine has."""
    rules = BACKENDS["opencl"].support.rules
    decoders = dict.fromkeys(itertools.starmap(Decoder, itertools.product(rules, UpdateOrder)))
    cases = []
    for decoder in decoders:
        cases += _with_decoder(FOR_EVERY_DECODER, decoder)
        if decoder.rule.is_fixed_point:
            cases += _with_decoder([HOLDING], decoder)
        if decoder in CHANNEL_DECODERS:
            cases += _with_decoder(CHANNELS, decoder)
    for decoder in UNUSUAL_DECODERS:
        cases += _with_decoder([Case("decoder's setting", _binary(200, 350))], decoder)
    return cases


def unsupported():
    """Return, in words, what the engine does not have."""
    support = BACKENDS["opencl"].support
    lacking = [f"the {rule} decoder" for rule in CheckRule if rule not in support.rules]
    lacking += [words for field, words in FEATURES.items() if field not in support.fields]
    if not support.takes_fades:
        lacking += ["fades that follow a Doppler shift or a log", "rare fades drawn on purpose"]
    return lacking


def in_waterfall(link, frames):
    """Return the link at a p or an SNR where the fast engine loses a fair share of the frames."""
    is_binary = isinstance(link.channel, BinarySymmetric)
    noisy, clean = (NOISY_P, CLEAN_P) if is_binary else (NOISY_DB, CLEAN_DB)
    for _ in range(MOST_HALVINGS):
        if is_binary:
            middle = round((noisy + clean) / 2, 4)
            link = replace(link, channel=BinarySymmetric(middle))
        else:
            middle = round((noisy + clean) / 2, 2)
            link = replace(link, channel=replace(link.channel, es_n0_db=middle))
        error_rate = failed_frames(link, frames).mean()
        if error_rate > MOST_ERROR_RATE:
            noisy = middle
        elif error_rate < LEAST_ERROR_RATE:
            clean = middle
        else:
            break
    return link
