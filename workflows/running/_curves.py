"""Measures the AWGN curves of links, for channels with a history.

No point depends on the channel, so all Doppler shifts, mean SNRs and traces share them.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from codebook.curves import Block, Curve
from phy import Counts, Link, Radio
from phy.engines import Stream
from workflows.running._budget import FrameBudget
from workflows.running._source import Source

# Frames times payload bits at a point. A waterfall's width falls with √k, so this places every
# curve equally well: to about 0.05 dB.
_POINT_BITS, _FRAME_RANGE = 2**18, (64, 2048)
LEAST_FRAMES = 16  # at a point, however small the budget
_REFINEMENTS, _GROWTH = 3, 4  # rounds while curves are vague, and each one's factor on their frames
_POINTS = 10  # that a curve ends up with, about
_FIRST_POINTS = range(4)  # dB above the capacity's SNR, where the code's waterfall usually is
_ALL_FAIL = 0.998  # A curve starts here, or at 1. Twelve bits can arrive by luck.
_DEEPER_DB, _DEEPER = 0.5, 8  # from the last point to one beyond it, and the factor on its frames
_FINEST, _REACH = 1 / 16, 40  # dB: between two points, and from the first to the last at most


def usual_frames(k: int) -> int:
    """Per point of a curve."""
    return int(np.clip(2 ** math.floor(math.log2(_POINT_BITS / k)), *_FRAME_RANGE))


def _on_awgn(link: Link, snr_db: float) -> Link:
    assert isinstance(link.channel, Radio)
    return replace(link, channel=replace(link.channel.without_fading, es_n0_db=snr_db))


def _first_points(link: Link) -> list[float]:
    assert isinstance(link.channel, Radio)
    axes = link.channel.modulation.axes
    capacity_snr = (
        (2 ** (2 * link.k / (axes * link.n)) - 1)
        * axes
        / (2 * link.channel.without_fading.antennas)
    )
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


def _curve(link: Link, points: dict[float, Counts]) -> Curve:
    snr = sorted(points)
    frames, errors = np.transpose([(points[each].frames, points[each].errors) for each in snr])
    return Curve(Block(link.n, link.channel.label), np.array(snr), errors / frames, frames, errors)


def _measured(source: Source, frames: Mapping[Link, int], stream: Stream) -> dict[Link, Curve]:
    """With so many frames a point. All links share each round."""
    source.simulator.progress.searching = True
    points: dict[Link, dict[float, Counts]] = {link: {} for link in frames}
    wanted = [(link, snr) for link in frames for snr in _first_points(link)]
    while wanted:
        asked = [_on_awgn(link, snr) for link, snr in wanted]
        counts = source.counts(asked, [frames[link] for link, _ in wanted], stream)
        for (link, snr), each in zip(wanted, counts, strict=True):
            points[link][snr] = each
        wanted = [
            (link, snr)
            for link in dict.fromkeys(link for link, _ in wanted)
            for snr in _further_points(_curve(link, points[link]))
        ]
    return {link: _curve(link, own) for link, own in points.items()}


class CurveMeter:
    """Measures rows' curves within a budget of frames, and keeps them in `curves`.

    `fixed` frames a point are taken whatever the budget, and are never refined.
    """

    def __init__(
        self,
        budget: FrameBudget,
        link_of: Callable[[int], Link],
        fixed: int | None,
        stream: Stream = Stream.LISTED,
    ) -> None:
        self.source = budget.source
        self.link_of = link_of
        self.curves: dict[int, Curve] = {}
        self._budget = budget
        self._fixed = fixed
        self._stream = stream
        self._most = max(LEAST_FRAMES, budget.left)
        self._refinements = 0

    def with_fresh_frames(self, budget: FrameBudget) -> "CurveMeter":
        """Return a meter that has no curves yet, and whose frames no search has seen."""
        return CurveMeter(budget, self.link_of, self._fixed, Stream.CHECK)

    @property
    def frames(self) -> int:
        return sum(int(c.frames.sum()) for c in self.curves.values() if c.frames is not None)

    def _affordable(self, rows: Sequence[int]) -> int:
        """Frames a point."""
        return self._budget.left // (_POINTS * len(rows))

    def _usual(self, row: int) -> int:
        return self._fixed or min(usual_frames(self.link_of(row).k), self._most)

    def keep_level_with(self, rows: Sequence[int]) -> None:
        """Let no later curve start with more frames than the budget allows these first ones."""
        self._most = max(LEAST_FRAMES, self._affordable(rows))

    def affords(self, rows: Sequence[int], frames: int | None = None) -> bool:
        """At so many frames a point, or at the usual number."""
        return self._affordable(rows) >= (frames or max(map(self._usual, rows)))

    def measure(self, rows: Sequence[int], factor: int = 1) -> None:
        """With `factor` times the usual frames. Rows of one link share its curve."""
        most = self._fixed or max(LEAST_FRAMES, self._affordable(rows))
        links = {row: _on_awgn(self.link_of(row), 0) for row in rows}
        frames = {links[row]: min(factor * self._usual(row), most) for row in rows}
        curves = _measured(self.source, frames, self._stream)
        self.curves.update((row, curves[links[row]]) for row in rows)

    def refine(self, rows: Sequence[int]) -> bool:
        """Measure them again with more frames, if there may be another such round."""
        factor = _GROWTH ** (self._refinements + 1)
        if self._fixed or self._refinements == _REFINEMENTS:
            return False
        if not self.affords(rows, factor * max(map(self._usual, rows))):
            return False
        self._refinements += 1
        self.measure(rows, factor)
        return True

    def deepen(self, rows: Sequence[int], most: float) -> bool:
        """Add a point beyond the last, with more frames but not above `most`, if there may be one.

        Beyond a curve's end, all that is known is the upper limit of its last point.
        """
        done = False
        for row in () if self._fixed else rows:
            curve, link = self.curves[row], self.link_of(row)
            assert curve.frames is not None and curve.errors is not None  # noqa: PT018
            frames, snr = _DEEPER * int(curve.frames[-1]), float(curve.snr_db[-1]) + _DEEPER_DB
            if frames <= min(most, self._budget.left):
                counts = map(Counts, curve.frames.tolist(), curve.errors.tolist())
                points = dict(zip(curve.snr_db.tolist(), counts, strict=True))
                (points[snr],) = self.source.counts([_on_awgn(link, snr)], [frames], self._stream)
                self.curves[row], done = _curve(link, points), True
        return done
