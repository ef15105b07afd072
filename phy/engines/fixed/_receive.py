"""From the numbers of frames to the fixed-point decoder's channel values.

These are written as `feed` takes them: a row for four frames, with a *quad* of bytes for each bit.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from phy._link import Link
from phy.arrays import Integers, Singles
from phy.engines._functions import ROUNDER
from phy.engines._graph import check_count, sent_bits
from phy.engines._jit import LANES, kernel, step
from phy.engines._keys import FrameNumbers, Seed, as_array, frame_keys
from phy.engines._levels import LLR_LIMIT, tallied_llrs
from phy.engines._llr import Llrs, quantised, steps_of
from phy.engines._vector import (
    bits_of,
    fma,
    from_bits,
    load,
    lowest_set_bit,
    maximum,
    minimum,
    splat,
    store,
)
from phy.engines.fast._demap import Demapper, demap_frame, demapper_of
from phy.engines.fixed._bytes import QUAD
from phy.engines.fixed._layout import Offsets
from phy.engines.frames import Flips, Noise, Words, draw_frames, is_drawn_by_frame
from phy.engines.frames._noise import empty_noise, fill_frame

Receiver = Callable[[FrameNumbers, Llrs], None]  # It writes these frames into the arrivals.
Quads = NDArray[np.uint32]
_IN_EACH_BYTE = 0x01010101


class _Binary(NamedTuple):
    """A binary channel's values. A *place* is the number of a bit's quad."""

    clean: Quads  # by place: the values with no flips
    sent: Offsets  # the place of each channel use's bit
    repeats: bool  # whether any bit is sent twice
    levels: Llrs  # the value for each tally
    tallies: NDArray[np.int16]  # by place, an index into the levels: the copies that are right


@step
def _flip(binary: _Binary, flips: Words, values: Llrs, byte: int, change: int) -> None:
    """Put a frame's flips into a byte of the quads (-2), or take them out of the tallies (+2)."""
    for column in range(len(flips)):
        word = flips[column]
        while word:
            place = binary.sent[np.uintp(64 * column + lowest_set_bit(word))]
            at = np.uintp(QUAD * place + byte)
            if binary.repeats:
                binary.tallies[place] += change
                if change < 0:
                    values[at] = binary.levels[np.uintp(binary.tallies[place])]
            else:
                values[at] = -values[at]
            word &= word - np.uint64(1)


@kernel
def _receive_flips(binary: _Binary, flips: Words, arrivals: Llrs, quads: Quads) -> None:
    """`quads` is a view of the arrivals."""
    for frame in range(len(flips)):
        row, byte = divmod(frame, QUAD)
        if byte == 0:
            clean = quads[row]
            for place in range(len(binary.clean)):
                clean[place] = binary.clean[place]
        _flip(binary, flips[frame], arrivals[row], byte, np.intp(-2))
        if binary.repeats:
            _flip(binary, flips[frame], arrivals[row], byte, np.intp(2))


def binary_receiver(link: Link, seed: Seed, bits: Offsets) -> Receiver:
    """Return the receiver of a binary channel. `bits` says which bit each quad is for."""
    code = link.code
    llrs, tallies = tallied_llrs(link)
    levels = quantised(llrs, code)
    no_copies = len(levels) // 2
    tallies_by_place = np.append(tallies, no_copies)[bits]
    place_of_bit = np.empty(len(tallies) + 1, np.uint32)
    place_of_bit[bits] = np.arange(len(bits))
    binary = _Binary(
        clean=levels[tallies_by_place].view(np.uint8).astype(np.uint32) * _IN_EACH_BYTE,
        sent=place_of_bit[sent_bits(code)],
        repeats=code.n > code.buffer_bits,
        levels=levels,
        tallies=tallies_by_place.astype(np.int16),
    )

    def receive(numbers: FrameNumbers, arrivals: Llrs) -> None:
        frames = draw_frames(link, seed, numbers)
        assert isinstance(frames, Flips)
        _receive_flips(binary, frames.flips, arrivals, arrivals.view(np.uint32))

    return receive


class _Quantiser(NamedTuple):
    """What turns a frame's LLRs into bytes of the arrivals."""

    steps: np.float32  # in an LLR of 1
    limit: np.float32  # the LLR of the largest channel value
    count: int  # of a frame's bits
    bits: Offsets  # by place
    quads: Quads  # room for one of each bit, in the codeword's order, and a vector more
    vectors: Singles  # the same room, as vectors are loaded from it


@step
def _quantise(quantiser: _Quantiser, llrs: Singles, byte: int) -> None:
    """Do as `quantised` does, into one byte of each quad."""
    shift = 8 * byte
    for bit in range(0, quantiser.count, LANES):
        llr = maximum(minimum(load(llrs, bit), splat(quantiser.limit)), splat(-quantiser.limit))
        rounded = bits_of(fma(llr, splat(quantiser.steps), splat(ROUNDER)))
        quads = bits_of(load(quantiser.vectors, bit))
        changes = (quads ^ (rounded << shift)) & (0xFF << shift)
        store(quantiser.vectors, bit, from_bits(quads ^ changes))


@step
def _arrange(quantiser: _Quantiser, arrivals: Quads) -> None:
    """Copy the quads to their places."""
    quantiser.quads[quantiser.count] = 0  # for fillers, and for leaves that are not sent
    for place in range(len(quantiser.bits)):
        arrivals[place] = quantiser.quads[quantiser.bits[place]]


@kernel
def _receive_noise(
    demapper: Demapper,
    quantiser: _Quantiser,
    key: Any,
    numbers: Integers,
    are_drawn: bool,
    frames: Noise,
    arrivals: Quads,
) -> None:
    """Unless the frames `are_drawn`, each is drawn into their first row when its turn comes."""
    for frame in range(len(numbers)):
        row = frame if are_drawn else 0
        if not are_drawn:
            fill_frame(key, numbers[frame], demapper.axes, frames, row, demapper.spare)
        demap_frame(demapper, frames, row)
        _quantise(quantiser, demapper.llrs, frame % QUAD)
        if frame % QUAD == QUAD - 1 or frame == len(numbers) - 1:
            _arrange(quantiser, arrivals[frame // QUAD])


def radio_receiver(link: Link, seed: Seed, bits: Offsets) -> Receiver:
    """Return the receiver of a radio link. `bits` says which bit each quad is for.

    Where it can, it draws one frame at a time, whose floats then never leave the processor's cache.
    """
    code = link.code
    count = code.k + check_count(code)
    demapper = demapper_of(link, count)
    steps = np.float32(steps_of(code))
    limit = np.float32(quantised(LLR_LIMIT, code)) / steps
    quads = np.zeros(count + LANES, np.uint32)
    quantiser = _Quantiser(steps, limit, count, bits, quads, quads.view(np.float32))
    key = frame_keys(link, seed).threefry
    are_drawn = not is_drawn_by_frame(link, seed)
    one_frame = empty_noise(demapper.axes, np.empty((1, 0), np.uint64), signs=False)

    def receive(numbers: FrameNumbers, arrivals: Llrs) -> None:
        frames = draw_frames(link, seed, numbers, signs=False) if are_drawn else one_frame
        assert isinstance(frames, Noise)
        quads = arrivals.view(np.uint32)
        _receive_noise(demapper, quantiser, key, as_array(numbers), are_drawn, frames, quads)

    return receive
