"""Finds one waterfall, and follows it down to the target. It asks for frames, and decodes none.

A descent is a generator. It yields the frames that it wants in all at some SNRs, is sent their
counts, and in the end returns the counts of the curve's points. SNRs are in ticks. What it asks for
depends on its own counts alone, so a curve is the same whichever others are measured beside it.
"""

import itertools
import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from phy import Counts
from workflows.results import Threshold
from workflows.waterfalls._shape import TICKS_PER_DB, Shape, depth_of, rough_bler
from workflows.waterfalls._thresholds import points_of, threshold_blers, threshold_of

_Result = TypeVar("_Result")
Request: TypeAlias = dict[int, int]
Curve: TypeAlias = dict[int, Counts]
Rounds: TypeAlias = Generator[Request, Curve, _Result]

# The middle of a waterfall, where half the blocks fail, is sought with so many frames a probe,
_PROBE_FRAMES = 32
# first at these distances above the capacity, in dB, a group in each round,
_PROBES_ABOVE_CAPACITY = ((1, 2, 3.5), (5, 8, 12), (20, 30, 40))
# and then with so many probes a round, evenly spaced between the two that enclose it.
_PROBES_PER_ROUND = 3

# A curve begins with the points at these numbers of steps from its middle.
_FIRST_STEPS = range(-4, 3)
# It is extended to lower SNRs until the BLER is at least this.
_TOP_BLER = 0.99
# A curve that is still above the target so far beyond its middle has a floor: so many dB, plus so
# many spreads. A waterfall falls to 1e-9 within six spreads.
_FLOOR_DB = 8
_FLOOR_SPREADS = 8
# The step doubles if the depth has risen by less than this over the last two.
_FLAT_DEPTH = 0.45
# A point is put between two whose depths differ by more than this, as a line would be too rough.
_STEEP_DEPTH = 1.1

# A point that has this share of its frames gets no more, which saves a round.
_ENOUGH = 0.8
# A point's frames grow by at most this factor in a round, as few errors say little of its BLER.
_MAX_GROWTH = 8
# Where a curve is flatter than expected, its points get up to so many times their usual frames.
_MAX_EFFORT = 8
# They get so many times what should just suffice, which mostly saves another round.
_SHARPENING_MARGIN = 1.2
# Real curves take about so many times the frames of theory's, as they are flatter.
_FRAMES_OVER_THEORY = 1.3
# Frames are planned for at least this confidence, so that a lower one does not coarsen a curve.
_LEAST_CONFIDENCE = 0.95


@dataclass(frozen=True)
class Descent:
    """The rules by which one curve is measured."""

    shape: Shape
    target_bler: float
    confidence: float

    @property
    def usual_frames(self) -> int:
        """About how many frames the whole descent will ask for."""
        in_theory = self.shape.usual_frames(self.target_bler, self._planned_confidence)
        return round(_FRAMES_OVER_THEORY * in_theory)

    @property
    def _planned_confidence(self) -> float:
        return max(self.confidence, _LEAST_CONFIDENCE)

    def rounds(self) -> Rounds[Curve]:
        """Ask for frames round by round, and return the finished curve."""
        middle, probes = yield from self._find_middle()
        if middle is None:
            return probes
        first_frames = self._frames_for(0.5)
        curve = yield {middle + steps * self.shape.step: first_frames for steps in _FIRST_STEPS}
        while True:
            shown = self._up_to_target(curve)
            request = self._missing(shown, middle) or self._sharpening(shown)
            if not request:
                return shown
            curve |= yield request

    def _find_middle(self) -> Rounds[tuple[int | None, Curve]]:
        """Return the lowest SNR, if any, at which at most half the blocks fail; and the probes."""
        step = self.shape.step
        probes: Curve = {}

        def on_lattice(es_n0_db: float) -> int:
            return step * round(es_n0_db * TICKS_PER_DB / step)

        def lowest_good() -> int | None:
            good = [tick for tick, counts in probes.items() if rough_bler(counts) <= 0.5]
            return min(good, default=None)

        for distances in _PROBES_ABOVE_CAPACITY:
            ticks = [on_lattice(self.shape.capacity_db + distance) for distance in distances]
            probes |= yield dict.fromkeys(ticks, _PROBE_FRAMES)
            if lowest_good() is not None:
                break
        # Even the best code loses most blocks here.
        hopeless = on_lattice(self.shape.capacity_db - 2 * self.shape.spread_db)
        while (good := lowest_good()) is not None:
            bad = max((tick for tick in probes if tick < good), default=hopeless)
            gap = (good - bad) // step
            if gap <= 2:
                break
            stride = step * math.ceil(gap / (_PROBES_PER_ROUND + 1))
            probes |= yield dict.fromkeys(range(bad + stride, good, stride), _PROBE_FRAMES)
        return good, probes

    def _frames_for(self, bler: float) -> int:
        """Return a point's usual frames. One below the target gets those of the target."""
        return self.shape.frames_for(max(bler, self.target_bler), self._planned_confidence)

    def _is_complete(self, counts: Counts) -> bool:
        return counts.frames >= _ENOUGH * self._frames_for(rough_bler(counts))

    def _is_below_target(self, counts: Counts) -> bool:
        """Return whether a point's upper limit is at most the target."""
        if counts.errors > self.target_bler * counts.frames:
            return False
        (point,) = points_of({0: counts}, self._planned_confidence)
        return point.epsilon_high <= self.target_bler

    def _up_to_target(self, curve: Curve) -> Curve:
        """Return the points by rising SNR, up to the first that is shown to be below the target."""
        shown = {}
        for tick in sorted(curve):
            shown[tick] = curve[tick]
            if self._is_below_target(curve[tick]):
                break
        return shown

    def _missing(self, curve: Curve, middle: int) -> Request:
        """Return the points that the curve lacks, and the frames that its points lack."""
        request = {
            tick: min(self._frames_for(rough_bler(counts)), _MAX_GROWTH * counts.frames)
            for tick, counts in curve.items()
            if not self._is_complete(counts)
        }
        request |= self._point_before(curve)
        request |= self._point_after(curve, middle)
        request |= self._points_between(curve)
        return request

    def _point_before(self, curve: Curve) -> Iterator[tuple[int, int]]:
        """Yield a point at a lower SNR and its frames, unless nearly all blocks fail already."""
        ticks = list(curve)
        if rough_bler(curve[ticks[0]]) < _TOP_BLER:
            yield ticks[0] - self._next_step(curve, ticks[:3]), self._frames_for(0.5)

    def _point_after(self, curve: Curve, middle: int) -> Iterator[tuple[int, int]]:
        """Yield a point at a higher SNR and its frames, unless the curve may have ended."""
        ticks = list(curve)
        last = curve[ticks[-1]]
        if self._is_below_target(last):
            return
        if rough_bler(last) <= self.target_bler and not self._is_complete(last):
            return  # More frames may show that it is below the target.
        if not last.errors and not self._is_complete(last):
            return
        reach_db = _FLOOR_DB + _FLOOR_SPREADS * self.shape.spread_db
        if ticks[-1] < middle + reach_db * TICKS_PER_DB:
            yield ticks[-1] + self._next_step(curve, ticks[-3:]), self._frames_for(rough_bler(last))

    def _next_step(self, curve: Curve, ticks: list[int]) -> int:
        """Return the step beyond these points at a curve's end. It grows where that is flat."""
        depths = [depth_of(rough_bler(curve[tick])) for tick in ticks]
        widest = max((high - low for low, high in itertools.pairwise(ticks)), default=0)
        step = max(widest, self.shape.step)
        return 2 * step if depths[-1] - depths[0] < _FLAT_DEPTH else step

    def _points_between(self, curve: Curve) -> Iterator[tuple[int, int]]:
        """Yield a point and its frames for each gap over which the curve falls too far."""
        for (low, upper), (high, lower) in itertools.pairwise(curve.items()):
            if high - low < 2 or not (self._is_complete(upper) and self._is_complete(lower)):
                continue
            # Near a BLER of 1, the depth is too uncertain to go by.
            start = depth_of(min(rough_bler(upper), 0.9))
            if depth_of(rough_bler(lower)) - start > _STEEP_DEPTH:
                yield (low + high) // 2, self._frames_for(rough_bler(upper))

    def _sharpening(self, curve: Curve) -> Request:
        """Return more frames for the points that leave a threshold's limits too wide."""
        points = points_of(curve, self._planned_confidence)
        request: Request = {}
        for bler in threshold_blers(self.target_bler):
            threshold = threshold_of(points, bler)
            excess = (threshold.half_width or 0) / self.shape.width_db
            if excess <= 1:
                continue
            # Limits narrow as the root of the frames.
            growth = min(_SHARPENING_MARGIN * excess**2, 2)
            for tick in _deciding_ticks(list(curve), threshold):
                frames = math.ceil(growth * curve[tick].frames)
                if frames <= _MAX_EFFORT * self._frames_for(bler):
                    request[tick] = frames
        return request


def _deciding_ticks(ticks: list[int], threshold: Threshold) -> list[int]:
    """Return the points from which a threshold and its two limits are read."""
    assert threshold.es_n0_db_low is not None
    assert threshold.es_n0_db_high is not None
    low = threshold.es_n0_db_low * TICKS_PER_DB
    high = threshold.es_n0_db_high * TICKS_PER_DB
    first = max((tick for tick in ticks if tick <= low), default=ticks[0])
    last = min((tick for tick in ticks if tick >= high), default=ticks[-1])
    return [tick for tick in ticks if first <= tick <= last]
