"""Noise, symbols and fades of radio links, from counters.

They are indexed by axis, which is to say by coded bit, so they do not depend on n.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from phy.arrays import Integers
from phy.channels import Radio
from phy.engines._axes import Axes, axes_of
from phy.engines._functions import gaussian, gaussian_at, gaussian_depth
from phy.engines._jit import LANES, kernel, step
from phy.engines._keys import FrameNumbers, as_array
from phy.engines._vector import (
    Vector,
    aligned,
    bits_of,
    fma,
    from_bits,
    lane_numbers,
    load,
    splat,
    splat_word,
    square_root,
    store,
)
from phy.engines.frames._flips import Words

Rows = NDArray[np.float32]  # [frames, a multiple of 64]
# What a counter is for. Each further antenna or estimate has another PURPOSES of these.
NOISE, _LABELS, FADES, PILOTS, PURPOSES = range(5)
# Threefry-4x32's rotations, in bits, for each of eight rounds.
ROTATIONS = ((10, 26), (11, 21), (13, 27), (23, 5), (6, 20), (17, 11), (25, 10), (18, 20))


class Noise(NamedTuple):
    payloads: Words
    noise: Rows  # per axis, positive away from zero: the sent sign then does not matter
    labels: Rows  # per axis: the bits that it sends are the highest of these 32
    gains: Rows  # per fade: |h|. Its phase does not matter, as the receiver knows it.


@step
def _mixed(a: Vector, b: Vector, by: int) -> tuple[Vector, Vector]:
    total = a + b
    return total, ((b << by) | (b >> (32 - by))) ^ total


@step
def _round(x: Any, number: int) -> Any:
    first, second = ROTATIONS[number % 8]
    a, b = _mixed(x[0], x[1], first)
    c, d = _mixed(x[2], x[3], second)
    return a, d, c, b


@step
def _keyed(x: Any, key: Any, s: int) -> Any:
    return x[0] + key[s], x[1] + key[s + 1], x[2] + key[(s + 2) % 5], x[3] + (key[(s + 3) % 5] + s)


@step
def _four_rounds(x: Any, first: int) -> Any:
    return _round(_round(_round(_round(x, first), first + 1), first + 2), first + 3)


@step
def threefry(key: Any, x: Any) -> Any:
    """Threefry-4x32 with 13 rounds (Salmon, Moraes, Dror and Shaw, 2011)."""
    zero: Any = np.intp(0)  # As a literal, it would have Numba compile each round anew.
    x = _four_rounds(_keyed(x, key, zero), zero)
    x = _four_rounds(_keyed(x, key, zero + 1), zero + 4)
    x = _four_rounds(_keyed(x, key, zero + 2), zero + 8)
    a, d, c, b = _round(_keyed(x, key, zero + 3), zero + 12)
    return a, b, c, d


@step
def _words(key: Any, frame: int, purpose: Any, first: int) -> Any:
    """Four words for each of the counters from `first` on."""
    low, high = splat_word(frame), splat_word(frame >> 32)
    return threefry(key, (low, high, lane_numbers() + first, splat_word(purpose)))


@step
def fill_words(key: Any, frame: int, purpose: Any, target: Rows) -> None:
    """Word w of counter c serves axis 64·(c // 16) + 16·w + c % 16, at any vector width."""
    for counter in range(0, len(target) // 4, LANES):
        axis, words = 64 * (counter // 16) + counter % 16, _words(key, frame, purpose, counter)
        store(target, axis, from_bits(words[0]))
        store(target, axis + 16, from_bits(words[1]))
        store(target, axis + 32, from_bits(words[2]))
        store(target, axis + 48, from_bits(words[3]))


@step
def make_gaussian(words: Rows, count: int, normals: Rows) -> None:
    for axis in range(0, count, LANES):
        store(normals, axis, gaussian_depth(bits_of(load(words, axis))))
    for axis in range(0, count, LANES):
        store(normals, axis, gaussian_at(bits_of(load(words, axis)), load(normals, axis)))


@step
def fill_frame(key: Any, number: int, axes: Axes, frames: Noise, row: int, work: Rows) -> None:
    """Draw the frame of this number into a row. `work` has room for a row of noise."""
    noise = frames.noise[row]
    fill_words(key, number, np.intp(NOISE), work[: len(noise)])
    make_gaussian(work, axes.axes, noise)
    fill_words(key, number, np.intp(_LABELS), frames.labels[row])
    for fade in range(0, axes.fades, LANES):
        power = splat(0)
        for antenna in range(axes.antennas):
            words = _words(key, number, FADES + PURPOSES * antenna, fade)
            real = fma(gaussian(words[0]), splat(axes.scattered), splat(axes.direct))
            imaginary = gaussian(words[1]) * splat(axes.scattered)
            power = power + fma(real, real, imaginary * imaginary)
        store(frames.gains[row], fade, square_root(power))


@kernel
def _fill(key: Any, numbers: Integers, axes: Axes, frames: Noise, work: Rows) -> None:
    for row in range(len(numbers)):
        fill_frame(key, numbers[row], axes, frames, row, work)


def empty_noise(axes: Axes, payloads: Words, *, signs: bool) -> Noise:
    """Return room for the frames of these payloads. `signs` is as for `draw_frames`."""

    def rows(width: int) -> Rows:
        padded = width + -width % 64
        return aligned(len(payloads) * padded, np.float32).reshape(len(payloads), padded)

    has_labels = signs or axes.bits > 1
    return Noise(payloads, rows(axes.axes), rows(axes.axes if has_labels else 0), rows(axes.fades))


def draw_noise(
    key: tuple[int, ...],
    numbers: FrameNumbers,
    n: int,
    channel: Radio,
    payloads: Words,
    *,
    signs: bool,
) -> Noise:
    """Return the frames of a flat link of n symbols. `signs` is as for `draw_frames`."""
    axes = axes_of(n, channel)
    frames = empty_noise(axes, payloads, signs=signs)
    _fill(key, as_array(numbers), axes, frames, aligned(frames.noise.shape[1], np.float32))
    return frames


def deal_by_symbol(frames: Noise, axes: Axes) -> None:
    """Give each symbol two consecutive draws, in place, so that it has the same ones for any n.

    A block's axes are all its in-phase ones, and then all its quadrature ones.
    """
    if axes.axes == axes.symbols:
        return
    for rows in (frames.noise, frames.labels):
        if rows.size:
            draws = rows.view(np.uint32)[:, : axes.axes]
            draws[:] = np.hstack([draws[:, 0::2], draws[:, 1::2]])
