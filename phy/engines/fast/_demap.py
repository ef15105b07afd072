"""From a radio link's noise to what the decoder starts with: exact LLRs that each bit is right."""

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


@step
def _many_levels(
    axes: Axes,
    levels: Singles,
    unit: Vector,
    noise: Vector,
    label: Vector,
    llrs: Singles,
    axis: int,
) -> None:
    """Each bit's LLR from the likelihoods of all levels, scaled so that the greatest is 1."""
    sent, likelihoods, nearest = sent_level(axes.bits, label), scratch(), splat(np.inf)
    for index in range(len(levels)):
        distance = fma(unit, sent - splat(levels[index]), noise)
        likelihoods[index] = distance * distance
        nearest = minimum(nearest, likelihoods[index])
    for index in range(len(levels)):
        likelihoods[index] = exp(maximum((nearest - likelihoods[index]) * splat(0.5), splat(-80)))
    for bit in range(axes.bits):
        zero, one = splat(0), splat(0)
        for index in range(len(levels)):
            if (index >> (axes.bits - 1 - bit)) & 1:
                one = one + likelihoods[index]
            else:
                zero = zero + likelihoods[index]
        llr = log(zero / one)
        store(
            llrs, axis + bit * axes.axes, times_sign(llr, from_bits(label << bit)) if bit else llr
        )


@step
def _demap(
    axes: Axes, levels: Singles, units: Singles, noise: Singles, labels: Singles, llrs: Singles
) -> None:
    # Backwards, as the last store of each bit overruns into the first of the next.
    for axis in range((axes.axes - 1) // LANES * LANES, -1, -LANES):
        unit, own = load(units, axis), load(noise, axis)
        if axes.bits == 1:
            store(llrs, axis, (unit + unit) * (unit + own))
        else:
            _many_levels(axes, levels, unit, own, bits_of(load(labels, axis)), llrs, axis)
    store(llrs, axes.axes * axes.bits, splat(0))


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


@kernel
def _receive(
    axes: Axes,
    levels: Singles,
    sizes: tuple[int, int, int, int],
    ratios: bool,
    order: Integers,
    frames: Noise,
    work: Singles,
    values: Singles,
) -> None:
    punctured, distinct, variables, bits = sizes
    units, llrs = work[0], work[1]
    for frame in range(len(values)):
        _spread(axes, frames.gains[frame], units)
        _demap(axes, levels, units, frames.noise[frame], frames.labels[frame], llrs[punctured:])
        _reorder(order, llrs[punctured:], work[2])
        _add_repeats(llrs[punctured:], axes.axes * axes.bits, distinct)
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


def channel_values(link: Link, frames: Noise, variables: int, bits: int) -> Singles:
    """A row per frame: a belief for each variable, then a vote for each leaf."""
    channel = link.channel
    assert isinstance(channel, Radio)
    axes, code = axes_of(link.n, channel), link.code
    sizes = (2 * code.lifting_size, code.buffer_bits, variables, bits)
    work = np.zeros((3, max(bits, sizes[0] + code.n) + 2 * LANES), np.float32)
    work[0] = axes.unit
    values = np.empty((len(frames.noise), bits + LANES), np.float32)
    levels = axis_levels(channel.modulation).astype(np.float32)
    ratios = uses_ratios(link.decoder.rule)
    _receive(axes, levels, sizes, ratios, _order_of_increments(link), frames, work, values)
    return values
