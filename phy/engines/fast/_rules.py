"""The arithmetic of each check-node rule, as the few steps in which the rules differ.

Beliefs are about a bit being *right*, as only the error pattern is decoded.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from phy._decoder import CheckRule
from phy.engines._jit import step
from phy.engines._levels import GROUP, RATIO_LIMIT
from phy.engines._vector import (
    Vector,
    fma,
    load,
    magnitude,
    maximum,
    minimum,
    negative,
    splat,
    times_sign,
)


@dataclass(frozen=True)
class Rule:
    """A variable holds a *belief*; a check combines *votes* and stores a *message* per edge.

    A message of zero says nothing, under every rule.
    """

    vote: Callable[..., Vector]  # (belief, the edge's last message)
    combine: Callable[..., Vector]  # (vote, vote)
    message: Callable[..., Vector]  # (the other edges' combined vote, the decoder's correction)
    replace: Callable[..., Vector]  # (belief, old message, new message)
    gather: Callable[..., Vector]  # (channel belief, messages, edges, first, count)


# Sum-product, with no exp, log or tanh. A belief is a likelihood ratio. Votes and messages are
# tanh(LLR/2), so a check multiplies, and a message m stands for the ratio (1 + m)/(1 - m).


@step
def _bounded(ratio: Vector) -> Vector:
    return maximum(minimum(ratio, splat(RATIO_LIMIT)), splat(1 / RATIO_LIMIT))


@step
def _tanh_vote(belief: Vector, message: Vector) -> Vector:
    favour, against = fma(negative(belief), message, belief), splat(1) + message
    return (favour - against) / (favour + against)


@step
def _product(a: Vector, b: Vector) -> Vector:
    return a * b


@step
def _unchanged(vote: Vector, correction: Vector) -> Vector:
    return vote


@step
def _replace_factor(belief: Vector, old: Vector, new: Vector) -> Vector:
    one = splat(1)
    factor = ((one - old) * (one + new)) / ((one + old) * (one - new))
    return _bounded(belief * factor)


@step
def _multiply_in(belief: Vector, messages: Any, edges: Any, first: int, count: int) -> Vector:
    """One division per eight messages, as division is the slowest operation here."""
    for done in range(0, count, GROUP):
        favour, against = belief, splat(1)
        for i in range(GROUP):
            if done + i < count:
                message = load(messages, edges[np.uintp(first + done + i)])
                favour = fma(favour, message, favour)
                against = fma(negative(against), message, against)
        belief = _bounded(favour / against)
    return belief


_SUM_PRODUCT = Rule(
    vote=_tanh_vote,
    combine=_product,
    message=_unchanged,
    replace=_replace_factor,
    gather=_multiply_in,
)


# Min-sum. Beliefs, votes and messages are all LLRs. Every check starts from a vote of at most
# LLR_LIMIT, its leaf's, so no other vote needs clipping.


@step
def _difference(belief: Vector, message: Vector) -> Vector:
    return belief - message


@step
def _signed_minimum(a: Vector, b: Vector) -> Vector:
    return times_sign(times_sign(minimum(magnitude(a), magnitude(b)), a), b)


@step
def _less_offset(vote: Vector, offset: Vector) -> Vector:
    return vote - maximum(minimum(vote, offset), negative(offset))


@step
def _replace_term(belief: Vector, old: Vector, new: Vector) -> Vector:
    return belief - old + new


@step
def _add_in(belief: Vector, messages: Any, edges: Any, first: int, count: int) -> Vector:
    for done in range(0, count, GROUP):
        for i in range(GROUP):
            if done + i < count:
                belief = belief + load(messages, edges[np.uintp(first + done + i)])
    return belief


def _min_sum(message: Callable[..., Vector]) -> Rule:
    return Rule(
        vote=_difference,
        combine=_signed_minimum,
        message=message,
        replace=_replace_term,
        gather=_add_in,
    )


RULES = {
    CheckRule.SUM_PRODUCT: _SUM_PRODUCT,
    CheckRule.MIN_SUM: _min_sum(_unchanged),
    CheckRule.OFFSET_MIN_SUM: _min_sum(_less_offset),
    CheckRule.NORMALIZED_MIN_SUM: _min_sum(_product),
}
