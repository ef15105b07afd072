"""The fixed-point decoder as docs/decoders.md specifies it, in plain NumPy, on real codewords.

It is the reference for the kernels, since Sionna has no such decoder. It shares the drawn frames,
the demapper and the parity-check matrix with them, and none of their shortcuts.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from phy._code import Code
from phy._decoder import CheckRule
from phy._link import Link
from phy.arrays import Indices, Singles
from phy.engines._engine import Outcomes
from phy.engines._graph import CORE_ROWS, check_count, lifted_edges, row_order
from phy.engines._keys import FrameNumbers, Seed
from phy.engines._levels import LLR_LIMIT
from phy.engines._llr import MOST_BELIEF, MOST_MESSAGE, Llrs, offset_of, quantised
from phy.engines.fast._demap import channel_values
from phy.engines.frames import Frames, Noise, Words, draw_frames

Bits = NDArray[np.uint8]  # by frame. A codeword has its fillers, and its unsent bits.
Steps = NDArray[np.int16]  # by frame: LLRs, with room for a sum before it is clipped


def _layers(code: Code) -> Iterator[Indices]:
    """Yield each row of the base graph as an array of bits, by check and edge.

    Checks with an unsent leaf are left out.
    """
    z = code.lifting_size
    checks, bits = lifted_edges(code.base_graph, z)
    for first in range(0, check_count(code), z):
        yield bits[checks // z == first // z].reshape(z, -1)[: check_count(code) - first]


def encode(code: Code, payloads: Bits) -> Bits:
    """Return the codewords of these payloads (TS 38.212, clause 5.3.2).

    The core checks add up to an equation for each of the first Z parity bits.
    """
    first_parity = code.k + code.filler_bits
    layers = list(_layers(code))
    word = np.zeros((len(payloads), first_parity + check_count(code)), np.uint8)
    word[:, : code.k] = payloads
    core = np.hstack(layers[:CORE_ROWS])
    parity = np.where(core >= first_parity, core, 0)  # All but one of them stand twice, and cancel.
    word[:, np.bitwise_xor.reduce(parity, axis=1)] = word[:, core].sum(axis=2) % 2
    for row, bits in enumerate(layers):
        if row != CORE_ROWS - 1:  # Every other row has one bit that is still unknown: its last.
            word[:, bits[:, -1]] = word[:, bits[:, :-1]].sum(axis=2) % 2
    return word


def iterate(
    code: Code, layers: list[Indices], beliefs: Steps, messages: list[Steps], *, hold: bool
) -> None:
    """Run one iteration, in place. With `hold`, a saturated belief votes in full."""
    is_filler = np.zeros(beliefs.shape[1], np.bool_)
    is_filler[code.k : code.k + code.filler_bits] = True
    for row in (row for row in row_order(code.base_graph) if row < len(layers)):
        bits = layers[row]
        votes = np.clip(beliefs[:, bits] - messages[row], -MOST_BELIEF, MOST_BELIEF)
        if hold:
            votes = np.where(abs(beliefs[:, bits]) == MOST_BELIEF, beliefs[:, bits], votes)
        votes[:, is_filler[bits]] = MOST_BELIEF
        sizes = abs(votes)
        signs = np.where(votes < 0, -1, 1).astype(np.int16)
        least, second = np.split(np.sort(sizes, axis=2)[..., :2], 2, axis=2)
        of_the_others = np.where(sizes == least, second, least)
        new = np.clip(of_the_others - offset_of(code), 0, MOST_MESSAGE)
        messages[row] = new * signs * signs.prod(axis=2, keepdims=True, dtype=np.int16)
        if row >= CORE_ROWS:  # Its last bit is in no other check, and keeps its channel value.
            messages[row][..., -1] = 0
        beliefs[:, bits] = np.clip(votes + messages[row], -MOST_BELIEF, MOST_BELIEF)
        messages[row] = beliefs[:, bits] - votes  # what saturation has left of them


def decode(
    code: Code, llrs: Llrs, payloads: Bits, iterations: int, *, hold: bool = False
) -> Outcomes:
    """Return which frames fail. `llrs` are for all bits of a codeword, and positive for a 0."""
    beliefs = llrs.astype(np.int16)
    layers = list(_layers(code))
    messages = [np.zeros((len(llrs), *bits.shape), np.int16) for bits in layers]
    failed = np.ones(len(llrs), np.bool_)
    open_frames = np.arange(len(llrs))
    for _ in range(iterations):
        iterate(code, layers, beliefs, messages, hold=hold)
        decided = beliefs[:, : code.k]
        right = np.where(payloads[open_frames], decided < 0, decided > 0).all(axis=1)
        failed[open_frames[right]] = False
        open_frames = open_frames[~right]
        beliefs = beliefs[~right]
        messages = [of_row[~right] for of_row in messages]
    return failed


def _unpacked(words: Words, count: int) -> Bits:
    return np.unpackbits(words.view(np.uint8), axis=1, count=count, bitorder="little")


def llrs_of_being_right(link: Link, frames: Frames) -> Singles:
    """Return the LLR that a bit was received right, by frame and bit, without the fillers.

    The LLRs of a bit's copies add up, and an unsent bit has 0.
    """
    code = link.code
    bits = link.k + check_count(link.code)
    if isinstance(frames, Noise):
        return channel_values(link, frames, bits, bits)[:, :bits]
    tallies = np.zeros((len(frames.flips), bits))
    signs = 1.0 - 2 * _unpacked(frames.flips, code.n)
    for first in range(0, code.n, code.buffer_bits):
        copy = signs[:, first : first + code.buffer_bits]
        tallies[:, 2 * code.lifting_size :][:, : copy.shape[1]] += copy
    llr = np.log((1 - link.p) / link.p) if link.p else LLR_LIMIT
    return (tallies * llr).astype(np.float32)


def failed_frames(link: Link, numbers: FrameNumbers, seed: Seed) -> Outcomes:
    """Return which frames fail at the link's last try, when they are really encoded and decoded."""
    code = link.code
    frames = draw_frames(link, seed, numbers)
    payloads = _unpacked(frames.payloads, link.k)
    right = np.insert(llrs_of_being_right(link, frames), [link.k] * code.filler_bits, 0, axis=1)
    llrs = quantised(np.where(encode(code, payloads), -right, right), code)
    hold = link.decoder.rule is CheckRule.FIXED_POINT_HOLD
    return decode(code, llrs, payloads, link.decoder.iterations, hold=hold)
