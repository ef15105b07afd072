"""The numbers that this package's kernels start from and decide by.

Under sum-product a belief is a likelihood ratio and a vote is tanh(LLR/2). Under the min-sum rules
both are LLRs. They are about a bit being *right*, as only the error pattern is decoded.
"""

import math

import numpy as np
from numpy.typing import NDArray

from phy._decoder import CheckRule
from phy._link import Link
from phy.arrays import Floats
from phy.channels import BinarySymmetric
from phy.engines._graph import CORE_ROWS, Indices, check_count, sent_bits

LLR_LIMIT = 20.0  # Sionna clips channel values and messages here.
SHRINK = 1 - 2.0**-23  # Caps a sum-product message at an LLR of 16.6, as Sionna's float32 does.
KNOWN = 1e37  # A filler's belief, under every rule. Its vote changes no other.
RATIO_LIMIT = 1e36  # on a belief under sum-product, and on its inverse
# A variable takes in its messages in groups: a loop of constant length, which LLVM unrolls. And
# each shrinks just one side of a ratio, by 2^-23 at most, so after eight one side is in range.
GROUP = 8
_SETTLED_LLR = 5.0  # Decoding stops once every variable is right by this much.
_TIE_LLR = 1e-6  # Sionna's float32 check node cannot send less.


def uses_ratios(rule: CheckRule) -> bool:
    """Return whether this rule's beliefs are likelihood ratios, and not LLRs."""
    return rule is CheckRule.SUM_PRODUCT


def thresholds(rule: CheckRule) -> tuple[float, float, float]:
    """Return the belief above which a variable is settled, and those between which it is a tie."""
    llrs = np.array([_SETTLED_LLR, -_TIE_LLR, _TIE_LLR])
    settled, low, high = (np.exp(llrs) if uses_ratios(rule) else llrs).tolist()
    return settled, low, high


def tallied_llrs(link: Link) -> tuple[Floats, Indices]:
    """Return a binary channel's LLR for each tally, and each bit's index there with no flips.

    A tally is a bit's copies that were received right, less those that were flipped.
    """
    code = link.code
    p = link.p if isinstance(link.channel, BinarySymmetric) else 0.5
    copies = np.bincount(sent_bits(code), minlength=code.k + check_count(code))
    most = int(copies.max())
    llr = math.log((1 - p) / p) if p > 1e-12 else LLR_LIMIT
    return np.clip(llr * np.arange(-most, most + 1), -LLR_LIMIT, LLR_LIMIT), copies + most


def levels_of(link: Link) -> tuple[NDArray[np.float32], Indices, float]:
    """Return a binary channel's values, each bit's index there with no flips, and a certain vote.

    The values are beliefs, then votes, for each tally. The certain vote stands in as the leaf of
    every core check.
    """
    code = link.code
    beliefs, tallies = tallied_llrs(link)
    votes = np.append(beliefs, LLR_LIMIT)
    if uses_ratios(link.decoder.rule):
        beliefs = np.exp(beliefs)
        votes = SHRINK * np.tanh(votes / 2)
    first_leaf = code.k + CORE_ROWS * code.lifting_size
    tallies[first_leaf:] += len(beliefs)  # A leaf has no belief, and only votes.
    return np.concatenate([beliefs, votes]).astype(np.float32), tallies, float(votes[-1])
