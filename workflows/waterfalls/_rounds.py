"""Measures many curves together: each round has the frames that all of them want next."""

from collections.abc import Mapping

from phy import Counts, Decoder, Link
from workflows.running import Source, work_of
from workflows.waterfalls._blocks import Block
from workflows.waterfalls._descent import Curve, Descent, Request
from workflows.waterfalls._shape import TICKS_PER_DB

# For the estimate of the time: a curve makes about so many requests of a worker.
_USUAL_REQUESTS = 30


class _Measurement:
    """A curve that is being measured: what it wants next, and what it has had."""

    def __init__(self, block: Block, descent: Descent, decoder: Decoder) -> None:
        self.block = block
        self.curve: Curve | None = None  # once it is finished
        self._decoder = decoder
        self._rounds = descent.rounds()
        self._frames: Request = {}
        self._usual_frames = descent.usual_frames
        self._requests = 0
        self._ask(next(self._rounds))

    def _ask(self, request: Request) -> None:
        self._ticks = list(request)
        self.wanted: dict[Link, int] = {
            self.block.link(tick / TICKS_PER_DB, self._decoder): frames
            for tick, frames in request.items()
        }
        self._new_frames = sum(request[tick] - self._frames.get(tick, 0) for tick in request)
        self._frames |= request
        self._requests += len(request)

    def take(self, counts: Mapping[Link, Counts]) -> None:
        """Take the counts of this round, and work out the next."""
        answer = {tick: counts[link] for tick, link in zip(self._ticks, self.wanted, strict=True)}
        try:
            self._ask(self._rounds.send(answer))
        except StopIteration as finished:
            self.curve = finished.value

    def work_left(self) -> float:
        """Return about how much work is left, that of this round included."""
        later_frames = max(0, self._usual_frames - sum(self._frames.values()))
        later_requests = max(0, _USUAL_REQUESTS - self._requests)
        link = next(iter(self.wanted))
        return work_of(link, self._new_frames + later_frames, len(self.wanted) + later_requests)


def measure_curves(
    source: Source, descents: Mapping[Block, Descent], decoder: Decoder
) -> dict[Block, Curve]:
    """Return the counts of each block's curve, by SNR in ticks."""
    measurements = [_Measurement(block, descent, decoder) for block, descent in descents.items()]
    progress = source.simulator.progress
    while unfinished := [measurement for measurement in measurements if measurement.curve is None]:
        wanted = {
            link: frames
            for measurement in unfinished
            for link, frames in measurement.wanted.items()
        }
        progress.expect_work(sum(measurement.work_left() for measurement in unfinished))
        counts = dict(zip(wanted, source.counts(list(wanted), wanted.values()), strict=True))
        for measurement in unfinished:
            measurement.take(counts)
    return {
        measurement.block: measurement.curve
        for measurement in measurements
        if measurement.curve is not None
    }
