"""From a radio link's noise to what the decoder starts with: exact LLRs that each bit is right."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from phy._link import Link
from phy.arrays import Integers, Singles
from phy.channels import Radio
from phy.channels._modulation import axis_levels
from phy.engines._axes import Axes, axes_of
from phy.engines._functions import exp, log, sent_level
from phy.engines._jit import LANES, kernel, step
from phy.engines._levels import LLR_LIMIT, SHRINK, uses_ratios
from phy.engines._vector import (
    Vector,
    aligned,
    bits_of,
    fma,
    from_bits,
    load,
    maximum,
    minimum,
    scratch,
    splat,
    store,
    times_sign,
)
from phy.engines.frames import Noise

_ROW_PADDING = 64  # A row of noise is at most so much longer than a block's axes.
# QAM takes so many axes through each of its steps. A processor overlaps the turns of a short loop
# better than those of a long one, and their values fit its level 1 cache.
_TILE_AXES = 256


class Demapper(NamedTuple):
    """A link's constants, and room for the work on one frame."""

    axes: Axes
    levels: Singles  # of an axis, by its bits
    punctured: int  # the bits before the first that is sent
    distinct: int  # the coded bits before the first repetition
    order: Integers  # see `_order_of_increments`
    units: Singles  # by axis: `axes.unit` times its gain
    tile: Singles  # for each vector of _TILE_AXES axes, a vector for each level
    spare: Singles
    llrs: Singles  # the result, by bit of the codeword without fillers


@step
def _spread(axes: Axes, gains: Singles, units: Singles) -> None:
    """Give each axis its symbol's fade. What a store overruns, a later one mends."""
    for half in range(0, axes.axes, axes.symbols):
        if axes.fades == axes.symbols:
            for symbol in range(0, axes.symbols, LANES):
                store(units, half + symbol, splat(axes.unit) * load(gains, symbol))
            continue
        for fade in range(axes.fades):
            unit, start = splat(axes.unit * gains[fade]), fade * axes.coherence
            for symbol in range(start, min(start + axes.coherence, axes.symbols), LANES):
                store(units, half + symbol, unit)


def _many_levels(bits: int) -> Callable[..., None]:
    """Return the demapper for so many bits on an axis. LLVM unrolls only constant loops."""
    count = 2**bits

    @step
    def find_exponents(demapper: Demapper, axis: int, noise: Vector, label: Vector) -> None:
        """Write the log-likelihood of each level, less the greatest of them, into the tile."""
        unit = load(demapper.units, axis)
        sent = sent_level(bits, label)
        squares = scratch()
        nearest = splat(np.inf)
        for index in range(count):
            distance = fma(unit, sent - splat(demapper.levels[index]), noise)
            squares[index] = distance * distance
            nearest = minimum(nearest, squares[index])
        for index in range(count):
            exponent = maximum((nearest - squares[index]) * splat(0.5), splat(-80))
            store(demapper.tile, axis % _TILE_AXES * count + index * LANES, exponent)

    @step
    def add_up(demapper: Demapper, axis: int, stride: int) -> None:
        """Write each bit's odds, from the likelihoods in the tile."""
        likelihoods = scratch()
        for index in range(count):
            likelihoods[index] = load(demapper.tile, axis % _TILE_AXES * count + index * LANES)
        for bit in range(bits):
            zero = one = splat(-0.0)  # Unlike +0, it changes no sum, so LLVM leaves it out.
            for index in range(count):
                if (index >> (bits - 1 - bit)) & 1:
                    one = one + likelihoods[index]
                else:
                    zero = zero + likelihoods[index]
            store(demapper.spare, bit * stride + axis, zero / one)

    @step
    def find_odds(demapper: Demapper, noise: Singles, labels: Singles, stride: int) -> None:
        """Write a row for each bit into `spare`: the likelihood of a 0 over that of a 1."""
        for first in range(0, stride, _TILE_AXES):
            stop = min(first + _TILE_AXES, stride)
            for axis in range(first, stop, LANES):
                find_exponents(demapper, axis, load(noise, axis), bits_of(load(labels, axis)))
            for at in range(0, (stop - first) * count, LANES):
                store(demapper.tile, at, exp(load(demapper.tile, at)))
            for axis in range(first, stop, LANES):
                add_up(demapper, axis, stride)

    return find_odds


_odds_of_16_qam, _odds_of_64_qam, _odds_of_256_qam = map(_many_levels, (2, 3, 4))


@step
def _demap_qam(demapper: Demapper, noise: Singles, labels: Singles, llrs: Singles) -> None:
    """Write a row of LLRs for each bit of an axis. What a store overruns, a later one mends."""
    axes = demapper.axes
    stride = axes.axes + -axes.axes % LANES
    if axes.bits == 2:
        _odds_of_16_qam(demapper, noise, labels, stride)
    elif axes.bits == 3:
        _odds_of_64_qam(demapper, noise, labels, stride)
    else:
        _odds_of_256_qam(demapper, noise, labels, stride)
    for bit in range(axes.bits):
        for axis in range(0, stride, LANES):
            llr = log(load(demapper.spare, bit * stride + axis))
            if bit:  # The first bit is the sign, and the noise is drawn as if that were positive.
                llr = times_sign(llr, from_bits(bits_of(load(labels, axis)) << bit))
            store(llrs, bit * axes.axes + axis, llr)


@step
def _demap_signs(demapper: Demapper, noise: Singles, llrs: Singles) -> None:
    """Write the LLRs of BPSK or QPSK."""
    for axis in range(0, demapper.axes.axes, LANES):
        unit = load(demapper.units, axis)
        store(llrs, axis, (unit + unit) * (unit + load(noise, axis)))


@step
def _reorder(order: Integers, llrs: Singles, copy: Singles) -> None:
    for bit in range(len(order)):
        copy[bit] = llrs[bit]
    for bit in range(len(order)):
        llrs[bit] = copy[np.uintp(order[bit])]


@step
def _add_repeats(llrs: Singles, coded: int, distinct: int) -> None:
    for start in range(distinct, coded, distinct):
        for bit in range(0, min(distinct, coded - start), LANES):
            store(llrs, bit, load(llrs, bit) + load(llrs, start + bit))


@step
def _clipped(llrs: Singles, bit: int) -> Vector:
    return maximum(minimum(load(llrs, bit), splat(LLR_LIMIT)), splat(-LLR_LIMIT))


@step
def demap_frame(demapper: Demapper, frames: Noise, row: int) -> None:
    """Leave the LLRs of one of the frames in `demapper.llrs`. They are not clipped."""
    axes = demapper.axes
    coded = axes.axes * axes.bits
    sent = demapper.llrs[demapper.punctured :]
    _spread(axes, frames.gains[row], demapper.units)
    if axes.bits == 1:
        _demap_signs(demapper, frames.noise[row], sent)
    else:
        _demap_qam(demapper, frames.noise[row], frames.labels[row], sent)
    store(sent, coded, splat(0))
    _reorder(demapper.order, sent, demapper.spare)
    _add_repeats(sent, coded, demapper.distinct)


@kernel
def _receive(
    demapper: Demapper, variables: int, bits: int, ratios: bool, frames: Noise, values: Singles
) -> None:
    llrs = demapper.llrs
    for frame in range(len(values)):
        demap_frame(demapper, frames, frame)
        for bit in range(0, variables, LANES):
            llr = _clipped(llrs, bit)
            store(values[frame], bit, exp(llr) if ratios else llr)
        for bit in range(variables, bits, LANES):
            vote = _clipped(llrs, bit)
            if ratios:
                ratio = exp(vote)
                vote = splat(SHRINK) * ((ratio - splat(1)) / (ratio + splat(1)))
            store(values[frame], bit, vote)


def _order_of_increments(link: Link) -> Integers:
    """Return where the demapper leaves each coded bit, or nothing if it leaves them in order.

    It writes a row for each bit of a symbol, which undoes the interleaver of a whole block (TS
    38.212, clause 5.4.2.2). The increment between two tries has its own columns of those rows.
    """
    if len(link.tries) == 1 or link.channel.bits_per_use == 1:
        return np.empty(0, np.int64)
    places = np.arange(link.coded_bits, dtype=np.int64).reshape(-1, link.n)
    increments = np.split(places, link.tries[:-1], axis=1)
    return np.concatenate([increment.ravel() for increment in increments])


def demapper_of(link: Link, bits: int) -> Demapper:
    """Return a radio link's demapper, with room for the LLRs of so many bits."""
    channel = link.channel
    assert isinstance(channel, Radio)
    code = link.code
    axes = axes_of(link.n, channel)
    punctured = 2 * code.lifting_size
    units = aligned(axes.axes + 2 * LANES, np.float32)
    units[:] = axes.unit
    return Demapper(
        axes=axes,
        levels=axis_levels(channel.modulation).astype(np.float32),
        punctured=punctured,
        distinct=code.buffer_bits,
        order=_order_of_increments(link),
        units=units,
        tile=aligned(_TILE_AXES * 2**axes.bits, np.float32),
        spare=aligned(axes.bits * (axes.axes + _ROW_PADDING), np.float32),
        llrs=aligned(max(bits, punctured + code.n) + 2 * LANES, np.float32),
    )


def channel_values(link: Link, frames: Noise, variables: int, bits: int) -> Singles:
    """A row per frame: a belief for each variable, then a vote for each leaf."""
    values = np.empty((len(frames.noise), bits + LANES), np.float32)
    ratios = uses_ratios(link.decoder.rule)
    _receive(demapper_of(link, bits), variables, bits, ratios, frames, values)
    return values
