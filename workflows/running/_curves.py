"""Measures the AWGN curves of an offer's rows, for channels with memory.

No point depends on the channel, so all Doppler shifts, mean SNRs and traces share them.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from codebook.curves import Block, Curve
from phy import Counts, Link, Modulation, Radio
from phy.engines import decodable
from workflows.running._source import Source
from workflows.settings import CROWDED_RATE, Offer

_LENGTHS_PER_OCTAVE = 8  # Steps of 9% cost about 0.2% of the age where fading flattens the optimum.
# Frames times payload bits at a point. A waterfall's width falls with √k, so this places every
# curve equally well: to about 0.05 dB.
_POINT_BITS, _FRAME_RANGE = 2**18, (64, 2048)
CURVE_POINTS = 10  # that a curve ends up with, about
_FIRST_POINTS = range(4)  # dB above the capacity's SNR, where the code's waterfall usually is
_ALL_FAIL = 0.998  # A curve starts here, or at 1. Twelve bits can arrive by luck.
_FINEST, _REACH = 1 / 16, 40  # dB: between two points, and from the first to the last at most


def usual_frames(k: int) -> int:
    """Per point of a curve."""
    return int(np.clip(2 ** math.floor(math.log2(_POINT_BITS / k)), *_FRAME_RANGE))


def frames_of(curves: Iterable[Curve]) -> int:
    return sum(int(curve.frames.sum()) for curve in curves if curve.frames is not None)


def blocks_near(offer: Offer, lengths: Iterable[float]) -> list[Block]:
    """The rows on offer at these lengths or just below, less those of hopeless modulations."""
    table, found = offer.table(), list[Block]()
    for n in np.unique(table.n[np.maximum(np.searchsorted(table.n, [*lengths], "right") - 1, 0)]):
        rate = 1.0  # of the next lower modulation
        for label in table.labels[table.n == n].tolist():
            link = offer.link(int(n), label)
            if label == Modulation.QPSK and found[-1:] == [Block(n, Modulation.BPSK)]:
                found.pop()  # It sends the same bits, and as many again.
                rate = 1.0
            if rate >= CROWDED_RATE and decodable(link):
                found.append(Block(int(n), label))
                rate = offer.k / link.coded_bits
    return found


def first_blocks(offer: Offer, also: Iterable[float]) -> list[Block]:
    """The listed rows, or else a geometric grid of round lengths with these among them."""
    table = offer.table()
    if offer.listed is not None:
        return table.blocks
    powers = np.arange(_LENGTHS_PER_OCTAVE * (math.log2(table.n[-1]) + 1)) / _LENGTHS_PER_OCTAVE
    grid = [float(f"{2**power:.2g}") for power in powers]
    shortest = [table.n[rows[0]] for rows in table.families]
    lengths = [n for n in (*grid, *shortest, *also) if n >= table.n[0]]
    return blocks_near(offer, lengths) or table.blocks[-1:]


def _on_awgn(link: Link, snr_db: float) -> Link:
    assert isinstance(link.channel, Radio)
    return replace(link, channel=Radio(snr_db, link.channel.modulation))


def _first_points(link: Link) -> list[float]:
    assert isinstance(link.channel, Radio)
    axes = link.channel.modulation.axes
    capacity_snr = (2 ** (2 * link.k / (axes * link.n)) - 1) * axes / 2
    return [float(round(10 * math.log10(capacity_snr)) + above) for above in _FIRST_POINTS]


def _further_points(curve: Curve) -> list[float]:
    """Down to where all frames fail, up to where none does, and within gaps that are too wide."""
    snr, wanted = curve.snr_db, []
    middles = (snr[:-1] + snr[1:]) / 2
    wanted += middles[curve.wide_gaps & (np.diff(snr) > _FINEST)].tolist()
    if (span := snr[-1] - snr[0]) < _REACH:
        stride = 1 + span // 10  # A long tail is an error floor, which changes slowly.
        wanted += [snr[0] - stride] if curve.epsilon[0] < _ALL_FAIL else []
        wanted += [snr[-1] + stride] if curve.epsilon[-1] > 0 else []
    return [float(each) for each in wanted]


def _curve(block: Block, points: dict[float, Counts]) -> Curve:
    snr = sorted(points)
    frames, errors = np.transpose([(points[each].frames, points[each].errors) for each in snr])
    return Curve(block, np.array(snr), errors / frames, frames, errors)


def measure_curves(source: Source, links: Mapping[Block, Link], frames: int) -> list[Curve]:
    """No two of the links may be the same."""
    source.simulator.progress.searching = True
    blocks = list(links)
    points: dict[Block, dict[float, Counts]] = {block: {} for block in blocks}
    wanted = [(block, snr) for block in blocks for snr in _first_points(links[block])]
    while wanted:
        asked = [_on_awgn(links[block], snr) for block, snr in wanted]
        counts = source.counts(asked, [frames] * len(asked))
        for (block, snr), each in zip(wanted, counts, strict=True):
            points[block][snr] = each
        wanted = [
            (block, snr)
            for block in dict.fromkeys(block for block, _ in wanted)
            for snr in _further_points(_curve(block, points[block]))
        ]
    return [_curve(block, points[block]) for block in blocks]
