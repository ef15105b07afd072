"""The frames of a PUSCH allocation, up to the demapper: channel, estimate and combining.

With the true channel h and its estimate e, both across the antennas, a resource element combines
to (eᴴh/|e|)·x + w, where w is one draw of noise. The receiver takes the gain to be |e|, and the
noise to include its estimate's variance. So it sees a flat channel whose gain it knows, with
(eᴴh/|e| − |e|)·x added to the noise, and every engine's demapper serves as it is.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from phy.arrays import Complexes, Floats, Integers, Singles
from phy.channels import Estimator, Grid, Radio, taps_of
from phy.channels._estimation import Estimation, estimation, response
from phy.channels._grid import GridHop
from phy.engines._axes import Axes, axes_of
from phy.engines._functions import sent_level
from phy.engines._jit import LANES, kernel, step
from phy.engines._vector import (
    Vector,
    bits_of,
    fma,
    from_bits,
    load,
    splat,
    square_root,
    store,
    times_sign,
)
from phy.engines.frames._flips import Words
from phy.engines.frames._noise import (
    FADES,
    NOISE,
    PILOTS,
    PURPOSES,
    Noise,
    fill_words,
    make_gaussian,
)

_BLOCK = 4 * LANES  # outputs of a matrix that are summed at once, to keep the multipliers busy
# A noise word's last 4 bits are too fine to show in its value, and are the label.
_LABEL_SHIFT = 28
_NO_POWER = 1e-30  # It keeps an estimate's power above 0, as its root is a divisor.


class Matrix(NamedTuple):
    """A real matrix, cut into blocks of _BLOCK outputs."""

    entries: Singles  # by block, input, and output in the block
    spans: Integers  # by block: the start and the stop of the inputs that it depends on


class Hop(NamedTuple):
    """How the paths reach the subcarriers of one hop, and how that hop is estimated."""

    paths: Matrix  # from the paths' gains to the subcarriers, and after those to the pilots' modes
    expand: Matrix  # from the modes to an estimate
    weights: Singles  # by data symbol and estimate; no columns for the ideal receiver
    mode_noise: np.float32  # its deviation on one axis
    symbols_before: int  # the data symbols of the hop before it
    estimates_before: int


class Receiver(NamedTuple):
    """What all frames of a link share: its paths and its estimator.

    A path's gain is a pair of real numbers, and so is every complex value here.
    """

    spread: Singles  # each path's deviation on one axis
    direct: np.float32  # the line of sight's amplitude
    # Without hopping the second has no symbols, so that one compiled kernel serves all links.
    hops: tuple[Hop, Hop]
    scales: Singles  # by resource element: 1/√(1 + the estimate's variance over N0)
    subcarriers: int


class Work(NamedTuple):
    """The scratch arrays of one frame. An axis of length 2 is the real and imaginary part."""

    words: Singles  # random bits
    normals: Singles  # the Gaussian numbers that are made of those
    gains: Singles  # of the paths: [antenna, 2, path]
    inputs: Singles  # [2, any]
    channel: Singles  # [antenna, 2, subcarrier and then mode]
    estimates: Singles  # [estimate, antenna, 2, subcarrier]
    errors: Singles  # [2, resource element]: eᴴh/|e| − |e|


def _padded(size: int) -> int:
    """Return a length with room for whole blocks of 64, and for a vector that overruns them."""
    return size + -size % 64 + 64


def _matrix(values: Floats) -> Matrix:
    """Return the blocks of a matrix that is given by input and output."""
    blocks = np.pad(values.astype(np.float32), [(0, 0), (0, -values.shape[1] % _BLOCK)])
    blocks = blocks.reshape(len(values), -1, _BLOCK).transpose(1, 0, 2)
    used = np.asarray(blocks.any(axis=2))
    starts = used.argmax(axis=1)
    stops = len(values) - used[:, ::-1].argmax(axis=1)
    spans = np.column_stack([starts, stops])
    return Matrix(np.ascontiguousarray(blocks), spans)


@step
def _added(sums: Any, row: Any, x: Vector) -> Any:
    return (
        fma(row[0], x, sums[0]),
        fma(row[1], x, sums[1]),
        fma(row[2], x, sums[2]),
        fma(row[3], x, sums[3]),
    )


@step
def _store_block(target: Singles, at: int, vectors: Any) -> None:
    store(target, at, vectors[0])
    store(target, at + LANES, vectors[1])
    store(target, at + 2 * LANES, vectors[2])
    store(target, at + 3 * LANES, vectors[3])


@step
def _apply(matrix: Matrix, inputs: Singles, outputs: Singles) -> None:
    """Multiply both rows of the inputs by the matrix, into both rows of the outputs."""
    zero = splat(0)
    for block in range(len(matrix.spans)):
        entries = matrix.entries[block]
        real = imaginary = (zero, zero, zero, zero)
        for index in range(matrix.spans[block, 0], matrix.spans[block, 1]):
            at = index * _BLOCK
            row = (
                load(entries, at),
                load(entries, at + LANES),
                load(entries, at + 2 * LANES),
                load(entries, at + 3 * LANES),
            )
            real = _added(real, row, splat(inputs[0, np.uintp(index)]))
            imaginary = _added(imaginary, row, splat(inputs[1, np.uintp(index)]))
        _store_block(outputs[0], block * _BLOCK, real)
        _store_block(outputs[1], block * _BLOCK, imaginary)


@step
def _draw_normals(key: Any, frame: int, purpose: Any, count: int, work: Work) -> None:
    fill_words(key, frame, purpose, work.words[: count + -count % 64])
    make_gaussian(work.words, count, work.normals)


@step
def _draw_paths(key: Any, frame: int, receiver: Receiver, work: Work) -> None:
    """Draw the frame's gain for each antenna and path, into `work.gains`."""
    paths = len(receiver.spread)
    _draw_normals(key, frame, np.intp(FADES), work.gains.size, work)
    for antenna in range(len(work.gains)):
        for part in range(2):
            for path in range(paths):
                normal = work.normals[np.uintp((2 * antenna + part) * paths + path)]
                work.gains[antenna, part, path] = receiver.spread[path] * normal
        work.gains[antenna, 0, 0] += receiver.direct


@step
def _respond(receiver: Receiver, hop: Hop, gains: Singles, work: Work) -> None:
    """Fill `work.channel` from the paths' gains, by a complex product in real numbers."""
    paths = len(receiver.spread)
    for antenna in range(len(gains)):
        for path in range(paths):
            real, imaginary = gains[antenna, 0, path], gains[antenna, 1, path]
            work.inputs[0, path], work.inputs[0, paths + path] = real, -imaginary
            work.inputs[1, path], work.inputs[1, paths + path] = imaginary, real
        _apply(hop.paths, work.inputs, work.channel[antenna])


@step
def _estimate(key: Any, frame: int, receiver: Receiver, hop: Hop, which: int, work: Work) -> None:
    """Fill `work.estimates[which]` from the channel as it stands.

    Noise is drawn for the estimator's modes, which are fewer than the pilots.
    """
    modes = hop.expand.entries.shape[1]
    purpose = PILOTS + PURPOSES * (hop.estimates_before + which)
    _draw_normals(key, frame, purpose, 2 * modes * len(work.channel), work)
    for antenna in range(len(work.channel)):
        for part in range(2):
            first = (2 * antenna + part) * modes
            for mode in range(0, modes, LANES):
                clean = load(work.channel[antenna, part], receiver.subcarriers + mode)
                store(
                    work.inputs[part],
                    mode,
                    fma(splat(hop.mode_noise), load(work.normals, first + mode), clean),
                )
        _apply(hop.expand, work.inputs, work.estimates[which, antenna])


@step
def _combine(receiver: Receiver, hop: Hop, symbol: int, work: Work, gains: Singles) -> None:
    """Fill one data symbol's gains and errors. What a store overruns, the next symbol mends."""
    weights = hop.weights[symbol]
    first = (hop.symbols_before + symbol) * receiver.subcarriers
    for at in range(0, receiver.subcarriers, LANES):
        power, along, across = splat(_NO_POWER), splat(0), splat(0)
        for antenna in range(len(work.channel)):
            real, imaginary = load(work.channel[antenna, 0], at), load(work.channel[antenna, 1], at)
            a, b = (splat(0), splat(0)) if len(weights) else (real, imaginary)
            for which in range(len(weights)):
                a = fma(splat(weights[which]), load(work.estimates[which, antenna, 0], at), a)
                b = fma(splat(weights[which]), load(work.estimates[which, antenna, 1], at), b)
            real, imaginary = real - a, imaginary - b
            power = fma(a, a, fma(b, b, power))
            along = fma(a, real, fma(b, imaginary, along))
            across = fma(a, imaginary, across) - b * real
        size = square_root(power)
        inverse = splat(1) / size
        store(gains, first + at, size * load(receiver.scales, first + at))
        store(work.errors[0], first + at, along * inverse)
        store(work.errors[1], first + at, across * inverse)


@step
def _repeat(values: Singles, hop: Hop, symbol: int, subcarriers: int) -> None:
    """Give a data symbol of a hop the values of that hop's first."""
    first = hop.symbols_before * subcarriers
    for at in range(first, first + subcarriers, LANES):
        store(values, symbol * subcarriers + at, load(values, at))


@step
def _add_errors(
    axes: Axes, receiver: Receiver, work: Work, noise: Singles, labels: Singles
) -> None:
    """Fill a frame's noise, with the estimate's errors in it, and its labels.

    The noise is positive away from zero. The quadrature axes mend the others' overrun.
    """
    for half in range(2):
        this = half * axes.symbols  # the first axis of this half: in-phase, then quadrature
        other = (1 - half) * axes.symbols
        turn = splat(2 * half - 1)
        for at in range(0, axes.symbols, LANES):
            label = bits_of(load(work.words, this + at)) << _LABEL_SHIFT
            others = bits_of(load(work.words, other + at)) << _LABEL_SHIFT
            leak = times_sign(turn * sent_level(axes.bits, others), from_bits(label ^ others))
            error = sent_level(axes.bits, label) * load(work.errors[0], at)
            error = fma(leak, load(work.errors[1], at), error)
            total = fma(splat(axes.unit), error, load(work.normals, this + at))
            store(noise, this + at, total * load(receiver.scales, at))
            if len(labels):
                store(labels, this + at, from_bits(label))


@kernel
def _fill(
    key: Any, first: int, axes: Axes, receiver: Receiver, moving: Singles, work: Work, out: Noise
) -> None:
    """Fill `out` with the frames from number `first` on.

    `moving` has each frame's path gains for each estimate and each data symbol, hop by hop. If it
    has no rows, they are drawn, and hold still within a frame.
    """
    for row in range(len(out.noise)):
        frame, gains = first + row, out.gains[row]
        if not len(moving):
            _draw_paths(key, frame, receiver, work)
        for hop in receiver.hops:
            symbols, estimates = hop.weights.shape
            times_before = hop.estimates_before + hop.symbols_before
            for time in range(estimates + symbols):
                if len(moving) or time == 0:
                    paths = moving[row, times_before + time] if len(moving) else work.gains
                    _respond(receiver, hop, paths, work)
                symbol = time - estimates
                if time < estimates:
                    _estimate(key, frame, receiver, hop, time, work)
                elif symbol == 0 or estimates > 1 or len(moving):
                    _combine(receiver, hop, symbol, work, gains)
                else:
                    _repeat(gains, hop, symbol, receiver.subcarriers)
                    _repeat(work.errors[0], hop, symbol, receiver.subcarriers)
                    _repeat(work.errors[1], hop, symbol, receiver.subcarriers)
        _draw_normals(key, frame, np.intp(NOISE), axes.axes, work)
        _add_errors(axes, receiver, work, out.noise[row], out.labels[row])


def _estimation(channel: Radio, grid: Grid) -> Estimation:
    """Return the estimator of one hop's grid. The ideal receiver's makes no estimates."""
    if channel.estimator is not Estimator.IDEAL:
        return estimation(channel.estimator, grid, channel.snr)
    return Estimation(
        project=np.zeros((1, grid.subcarriers // 2)),
        expand=np.zeros((1, 1)),
        groups=[grid.dmrs],
        weights=np.zeros((len(grid.data_symbols), 0)),
        error=np.zeros(grid.subcarriers),
        lead=0,
    )


def _hop(channel: Radio, part: GridHop, estimator: Estimation, before: tuple[int, int]) -> Hop:
    """Return a hop as the kernel reads it. So many data symbols and estimates come `before` it."""
    to_subcarriers = response(taps_of(channel), part.grid, estimator.lead, part.offset_hz)
    to_modes = to_subcarriers[:, ::2] @ estimator.project.T
    paths = np.hstack([to_subcarriers, to_modes])
    mode_variance = estimator.pilot_noise * np.sum(estimator.project[0] ** 2) / (2 * channel.snr)
    return Hop(
        paths=_matrix(np.vstack([paths.real, paths.imag])),
        expand=_matrix(estimator.expand.T),
        weights=estimator.weights.astype(np.float32),
        mode_noise=np.float32(np.sqrt(mode_variance)),
        symbols_before=before[0],
        estimates_before=before[1],
    )


@functools.lru_cache(maxsize=8)
def _receiver(channel: Radio, grid: Grid) -> Receiver:
    """Return the link's paths and estimator as the kernel reads them."""
    taps = taps_of(channel)
    parts = grid.hops
    estimators = [_estimation(channel, part.grid) for part in parts]
    first = _hop(channel, parts[0], estimators[0], before=(0, 0))
    if grid.hop_prbs:
        symbols, estimates = first.weights.shape
        second = _hop(channel, parts[1], estimators[1], before=(symbols, estimates))
    else:
        second = first._replace(weights=np.zeros((0, 0), np.float32))
    errors = [np.tile(estimator.error, len(estimator.weights)) for estimator in estimators]
    scales = 1 / np.sqrt(1 + np.concatenate(errors))
    return Receiver(
        spread=np.sqrt(np.array(taps.powers) / 2).astype(np.float32),
        direct=np.float32(np.sqrt(taps.direct)),
        hops=(first, second),
        scales=np.pad(scales, (0, LANES)).astype(np.float32),
        subcarriers=grid.subcarriers,
    )


def _moving_gains(channel: Radio, grid: Grid, gains: Complexes) -> Singles:
    """Return the `moving` of `_fill`, from gains by frame, symbol, antenna and path.

    It is by frame, time, antenna, real or imaginary part, and path. A hop's times are those of its
    estimates, and then those of its data symbols.
    """
    gains = gains.repeat(grid.symbols // gains.shape[1], axis=1)
    at_times = []
    for hop in grid.hops:
        estimator = _estimation(channel, hop.grid)
        estimates = estimator.weights.shape[1]
        in_hop = gains[:, hop.first_symbol :]
        at_times += [in_hop[:, group].mean(axis=1) for group in estimator.groups[:estimates]]
        at_times += [in_hop[:, symbol] for symbol in hop.grid.data_symbols]
    by_time = np.stack(at_times, axis=1)
    return np.stack([by_time.real, by_time.imag], axis=3).astype(np.float32)


def _scratch(receiver: Receiver, axes: Axes) -> Work:
    """Return zeroed scratch arrays that are large enough for this link."""

    def zeros(*shape: int) -> Singles:
        return np.zeros(shape, np.float32)

    antennas = axes.antennas
    paths = len(receiver.spread)
    modes = max(hop.expand.entries.shape[1] for hop in receiver.hops)
    estimates = max(hop.weights.shape[1] for hop in receiver.hops)
    width = _padded(receiver.subcarriers + max(modes, 2 * paths))
    draws = _padded(max(axes.axes, 2 * antennas * max(paths, modes)))
    return Work(
        words=zeros(draws),
        normals=zeros(draws),
        gains=zeros(antennas, 2, paths),
        inputs=zeros(2, width),
        channel=zeros(antennas, 2, width),
        estimates=zeros(estimates, antennas, 2, width),
        errors=zeros(2, _padded(axes.symbols)),
    )


def draw_pusch(
    key: tuple[int, ...],
    numbers: range,
    channel: Radio,
    grid: Grid,
    payloads: Words,
    *,
    signs: bool,
    given: Complexes | None,
) -> Noise:
    """Return the frames of a PUSCH, as those of a flat link with a gain for every symbol.

    `given` gains, by frame, OFDM symbol, antenna and path, take the place of those that are drawn.
    `signs` is as for `draw_frames`.
    """

    def rows(width: int) -> Singles:
        return np.empty((len(numbers), width), np.float32)

    receiver = _receiver(channel, grid)
    axes = axes_of(grid.subcarriers * len(grid.data_symbols), channel)
    has_labels = signs or axes.bits > 1
    # Each row has room for a last vector that overruns it.
    frames = Noise(
        payloads,
        noise=rows(axes.axes + LANES),
        labels=rows(axes.axes + LANES if has_labels else 0),
        gains=rows(axes.symbols + LANES),
    )
    if given is None:
        moving = np.empty((0, 0, 0, 0, 0), np.float32)
    else:
        moving = _moving_gains(channel, grid, given)
    _fill(key, numbers.start, axes, receiver, moving, _scratch(receiver, axes), frames)
    return frames
