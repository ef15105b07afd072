"""From the numbers of frames to the fixed-point decoder's channel values.

These are written as `feed` takes them: a row for four frames, with a *quad* of bytes for each bit.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from phy._code import Code
from phy._link import Link
from phy.arrays import Integers, Singles
from phy.channels import Radio
from phy.engines._axes import Axes, axes_of
from phy.engines._graph import check_count, sent_bits
from phy.engines._jit import LANES, kernel, step
from phy.engines._keys import FrameNumbers, Seed, as_array, frame_keys
from phy.engines._levels import tallied_llrs
from phy.engines._llr import Llrs, Quantiser, quantised, quantiser_of
from phy.engines._vector import (
    Vector,
    aligned,
    bits_of,
    from_bits,
    load,
    lowest_set_bit,
    splat,
    store,
)
from phy.engines.fast._demap import Demapper, demap_frame, demapper_of
from phy.engines.fixed._bytes import QUAD
from phy.engines.fixed._layout import Offsets
from phy.engines.fixed._shortcut import HAS_SHORTCUT, Shortcut, rounded, shortcut_of, values_of
from phy.engines.frames import Flips, Noise, Words, draw_frames, is_drawn_by_frame
from phy.engines.frames._noise import NOISE, empty_noise, fill_frame, fill_words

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
def _flip(binary: _Binary, flips: Words, values: Llrs, byte: int, change: np.intp) -> None:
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


def _binary_receiver(link: Link, seed: Seed, bits: Offsets) -> Receiver:
    """Return the receiver of a binary channel."""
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


class _Quads(NamedTuple):
    """The channel values of four frames, in the order of a codeword's bits."""

    length: int  # the number of those bits
    bits: Offsets  # the one for each place in the arrivals
    # Two views of a quad for each bit, and a vector to spare.
    words: Quads
    floats: Singles


def _quads_of(code: Code, bits: Offsets) -> _Quads:
    length = code.k + check_count(code)
    words = aligned(length + LANES, np.uint32)
    return _Quads(length, bits, words, words.view(np.float32))


@step
def _put(quads: _Quads, bit: int, byte: int, values: Vector) -> None:
    """Put a vector of `rounded` channel values into one byte of the quads, from this bit's on."""
    shift = 8 * byte
    before = bits_of(load(quads.floats, bit))
    changes = (before ^ (values << shift)) & (0xFF << shift)
    store(quads.floats, bit, from_bits(before ^ changes))


@step
def _deliver(quads: _Quads, frame: int, frames: int, arrivals: Quads) -> None:
    """Copy the quads to their places, if this frame is their fourth or the last of all."""
    if frame % QUAD == QUAD - 1 or frame == frames - 1:
        quads.words[quads.length] = 0  # for fillers, and for leaves that are not sent
        row = arrivals[frame // QUAD]
        for place in range(len(quads.bits)):
            row[place] = quads.words[quads.bits[place]]


@kernel
def _receive_noise(
    demapper: Demapper,
    quantiser: Quantiser,
    quads: _Quads,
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
        for bit in range(0, quads.length, LANES):
            _put(quads, bit, frame % QUAD, rounded(quantiser, load(demapper.llrs, bit)))
        _deliver(quads, frame, len(numbers), arrivals)


def _demapping_receiver(link: Link, seed: Seed, bits: Offsets) -> Receiver:
    """Return a receiver for any radio link.

    Where it can, it draws one frame at a time, whose floats then never leave the processor's cache.
    """
    quads = _quads_of(link.code, bits)
    quantiser = quantiser_of(link.code)
    demapper = demapper_of(link, quads.length)
    key = frame_keys(link, seed).threefry
    are_drawn = not is_drawn_by_frame(link, seed)
    one_frame = empty_noise(demapper.axes, np.empty((1, 0), np.uint64), signs=False)

    def receive(numbers: FrameNumbers, arrivals: Llrs) -> None:
        frames = draw_frames(link, seed, numbers, signs=False) if are_drawn else one_frame
        assert isinstance(frames, Noise)
        rows = arrivals.view(np.uint32)
        _receive_noise(demapper, quantiser, quads, key, as_array(numbers), are_drawn, frames, rows)

    return receive


@kernel
def _receive_words(
    shortcut: Shortcut,
    quads: _Quads,
    sent: tuple[int, int],
    key: Any,
    numbers: Integers,
    words: Singles,
    arrivals: Quads,
) -> None:
    """`sent` is the start and the stop of the bits that are sent, and `words` room for theirs."""
    start, stop = sent
    for frame in range(len(numbers)):
        fill_words(key, numbers[frame], np.intp(NOISE), words)
        for bit in range(start, stop, LANES):
            _put(quads, bit, frame % QUAD, values_of(shortcut, bits_of(load(words, bit - start))))
        store(quads.floats, stop, splat(0))  # The last vector ran over into bits that are not sent.
        _deliver(quads, frame, len(numbers), arrivals)


def _shortcut_receiver(link: Link, seed: Seed, bits: Offsets, axes: Axes) -> Receiver:
    """Return a receiver for a link whose channel values each follow from one word."""
    quads = _quads_of(link.code, bits)
    shortcut = shortcut_of(axes.unit, link.code)
    punctured = 2 * link.code.lifting_size
    sent = (punctured, punctured + axes.axes)
    key = frame_keys(link, seed).threefry
    words = empty_noise(axes, np.empty((1, 0), np.uint64), signs=False).noise[0]

    def receive(numbers: FrameNumbers, arrivals: Llrs) -> None:
        rows = arrivals.view(np.uint32)
        _receive_words(shortcut, quads, sent, key, as_array(numbers), words, rows)

    return receive


def receiver_of(link: Link, seed: Seed, bits: Offsets) -> Receiver:
    """Return the link's quickest receiver. `bits` says which bit each quad is for."""
    if not isinstance(link.channel, Radio):
        return _binary_receiver(link, seed, bits)
    axes = axes_of(link.n, link.channel)
    repeats = link.code.n > link.code.buffer_bits
    has_one_word_per_bit = axes.bits == 1 and not axes.fades and not repeats
    if HAS_SHORTCUT and has_one_word_per_bit and is_drawn_by_frame(link, seed):
        return _shortcut_receiver(link, seed, bits, axes)
    return _demapping_receiver(link, seed, bits)
