"""Measures the AWGN curves of links, for channels with a history.

A curve is a link's error rate against the SNR, and a point is its counts at one SNR. No point
depends on the fading, so all Doppler shifts, mean SNRs and traces share them.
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
_BITS_PER_POINT = 2**18
# The usual frames at a point stay within these limits, whatever the payload.
_FEWEST_USUAL_FRAMES = 64
_MOST_USUAL_FRAMES = 2048
# A point gets this many frames, however small the budget.
LEAST_FRAMES = 16
# A curve ends up with about this many points, which gives its cost before it is measured.
_POINTS_PER_CURVE = 10

# The first points are so many dB above the capacity's SNR, where the waterfall usually is.
_FIRST_POINTS_DB = range(4)
# A curve goes down to an error rate this high. Not to 1, as twelve bits can arrive by luck.
_ALL_FAIL = 0.998
# A gap between two points is not halved once it is this narrow.
_FINEST_DB = 1 / 16
# A curve is not extended once it spans this much.
_MAX_SPAN_DB = 40

# Curves that are too vague are measured again at most this often.
_MAX_REFINEMENTS = 3
# Each refinement multiplies their frames by this.
_REFINEMENT_FACTOR = 4
# Deepening adds a point this far beyond a curve's last one.
_DEEPER_DB = 0.5
# That point gets this many times the last one's frames, as its errors are rarer.
_DEEPER_FACTOR = 8


def usual_frames(k: int) -> int:
    """Return the frames at each point of a curve for a payload of k bits, a power of two."""
    frames = 2 ** math.floor(math.log2(_BITS_PER_POINT / k))
    return int(np.clip(frames, _FEWEST_USUAL_FRAMES, _MOST_USUAL_FRAMES))


def _on_awgn(link: Link, snr_db: float) -> Link:
    """Return the link without its fading, at this Es/N0."""
    assert isinstance(link.channel, Radio)
    return replace(link, channel=replace(link.channel.without_fading, es_n0_db=snr_db))


def _first_snrs(link: Link) -> list[float]:
    """Return the SNRs in dB at which a link is measured first."""
    assert isinstance(link.channel, Radio)
    axes = link.channel.modulation.axes
    antennas = link.channel.without_fading.antennas
    # A real axis carries ½ log2(1 + SNR) bits, where its SNR is 2 · antennas · Es/N0 / axes.
    snr_per_axis = 2 ** (2 * link.k / (axes * link.n)) - 1
    capacity_snr = snr_per_axis * axes / (2 * antennas)
    capacity_db = round(10 * math.log10(capacity_snr))
    return [float(capacity_db + above) for above in _FIRST_POINTS_DB]


def _further_snrs(curve: Curve) -> list[float]:
    """Return the SNRs in dB that a curve still lacks.

    It must go down to where all frames fail and up to where none does, without wide gaps.
    """
    snr = curve.snr_db
    middles = (snr[:-1] + snr[1:]) / 2
    wanted: list[float] = middles[curve.wide_gaps & (np.diff(snr) > _FINEST_DB)].tolist()
    span = snr[-1] - snr[0]
    if span < _MAX_SPAN_DB:
        stride = 1 + span // 10  # A long tail is an error floor, which changes slowly.
        if curve.epsilon[0] < _ALL_FAIL:
            wanted.append(float(snr[0] - stride))
        if curve.epsilon[-1] > 0:
            wanted.append(float(snr[-1] + stride))
    return wanted


def _curve(link: Link, points: dict[float, Counts]) -> Curve:
    """Return the curve through a link's counts, which are given by SNR in dB."""
    snrs = sorted(points)
    frames = np.array([points[snr].frames for snr in snrs])
    errors = np.array([points[snr].errors for snr in snrs])
    return Curve(Block(link.n, link.channel.label), np.array(snrs), errors / frames, frames, errors)


def _measure_curves(
    source: Source, frames: Mapping[Link, int], stream: Stream
) -> dict[Link, Curve]:
    """Return each link's curve, with its `frames` at each point. All links share each round."""
    source.simulator.progress.searching = True
    points: dict[Link, dict[float, Counts]] = {link: {} for link in frames}
    wanted = [(link, snr) for link in frames for snr in _first_snrs(link)]
    while wanted:
        awgn_links = [_on_awgn(link, snr) for link, snr in wanted]
        new_counts = source.counts(awgn_links, [frames[link] for link, _ in wanted], stream)
        for (link, snr), counts in zip(wanted, new_counts, strict=True):
            points[link][snr] = counts
        unfinished = dict.fromkeys(link for link, _ in wanted)
        wanted = [
            (link, snr) for link in unfinished for snr in _further_snrs(_curve(link, points[link]))
        ]
    return {link: _curve(link, points[link]) for link in points}


class CurveMeter:
    """Measures curves within a budget of frames, and keeps them in `curves` by row.

    A row is the number of a candidate, and `link_of` gives its link. If `fixed` is given, every
    point gets that many frames whatever the budget, and no curve is refined or deepened.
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
        self._fixed_frames = fixed
        self._stream = stream
        self._max_first_frames = max(LEAST_FRAMES, budget.left)
        self._refinements = 0

    def with_fresh_frames(self, budget: FrameBudget) -> "CurveMeter":
        """Return a meter that has no curves yet, and whose frames no search has seen."""
        return CurveMeter(budget, self.link_of, self._fixed_frames, Stream.CHECK)

    @property
    def frames(self) -> int:
        """The frames behind all the curves."""
        curves = self.curves.values()
        return sum(int(curve.frames.sum()) for curve in curves if curve.frames is not None)

    def _affordable_frames(self, rows: Sequence[int]) -> int:
        """Return the frames at each point that the budget allows for these rows' curves."""
        return self._budget.left // (_POINTS_PER_CURVE * len(rows))

    def _first_frames(self, row: int) -> int:
        """Return the frames at each point of a row's curve, before any refinement."""
        return self._fixed_frames or min(usual_frames(self.link_of(row).k), self._max_first_frames)

    def keep_level_with(self, rows: Sequence[int]) -> None:
        """Let no later curve start with more frames than the budget allows these first ones."""
        self._max_first_frames = max(LEAST_FRAMES, self._affordable_frames(rows))

    def affords(self, rows: Sequence[int], frames: int | None = None) -> bool:
        """Return whether the budget covers these curves, at `frames` a point or else the usual."""
        return self._affordable_frames(rows) >= (frames or max(map(self._first_frames, rows)))

    def measure(self, rows: Sequence[int], factor: int = 1) -> None:
        """Measure these rows' curves with `factor` times the usual frames, if the budget allows."""
        max_frames = self._fixed_frames or max(LEAST_FRAMES, self._affordable_frames(rows))
        # Rows that differ only in their fading or mean SNR become one link, and share its curve.
        links = {row: _on_awgn(self.link_of(row), 0) for row in rows}
        frames = {links[row]: min(factor * self._first_frames(row), max_frames) for row in rows}
        curves = _measure_curves(self.source, frames, self._stream)
        self.curves.update((row, curves[links[row]]) for row in rows)

    def refine(self, rows: Sequence[int]) -> bool:
        """Measure these rows again with more frames, and return whether that was allowed."""
        if self._fixed_frames or self._refinements == _MAX_REFINEMENTS:
            return False
        factor = _REFINEMENT_FACTOR ** (self._refinements + 1)
        if not self.affords(rows, factor * max(map(self._first_frames, rows))):
            return False
        self._refinements += 1
        self.measure(rows, factor)
        return True

    def deepen(self, rows: Sequence[int], most: float) -> bool:
        """Add a point beyond the last of each row's curve, and return whether any got one.

        Beyond a curve's end, all that is known is the upper limit of its last point. A point is
        left out if it needs more than `most` frames, or more than the budget has.
        """
        if self._fixed_frames:
            return False
        deepened = [self._deepen_row(row, most) for row in rows]
        return any(deepened)

    def _deepen_row(self, row: int, max_frames: float) -> bool:
        """Add a point beyond the last of one curve, and return whether that was affordable."""
        curve = self.curves[row]
        assert curve.frames is not None
        assert curve.errors is not None
        frames = _DEEPER_FACTOR * int(curve.frames[-1])
        if frames > min(max_frames, self._budget.left):
            return False
        link = self.link_of(row)
        snr = float(curve.snr_db[-1]) + _DEEPER_DB
        counts = map(Counts, curve.frames.tolist(), curve.errors.tolist())
        points = dict(zip(curve.snr_db.tolist(), counts, strict=True))
        (points[snr],) = self.source.counts([_on_awgn(link, snr)], [frames], self._stream)
        self.curves[row] = _curve(link, points)
        return True
