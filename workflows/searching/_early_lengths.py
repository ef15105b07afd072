"""A sampler of blocklengths for a receiver that tries early, which counts when frames decode."""

import bisect
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from aoi.regret import Passes
from codebook import Codebook, undecoded_counts
from phy import Link
from phy.arrays import Indices, Integers
from phy.engines import Stream
from workflows.running import Budget, Source, estimated_rates
from workflows.searching._lengths import LengthSampler
from workflows.settings import Offer

# The decoding times of about so many frames are held at once, which bounds the memory.
_FRAMES_AT_ONCE = 2**22


def count_undecoded(
    source: Source, frames_by_link: Mapping[Link, int], stream: Stream
) -> Iterator[Integers]:
    """Yield, for each link, the frames that are undecoded after each of its tries."""
    links = list(frames_by_link)
    frames = np.array(list(frames_by_link.values()))
    batch_of = frames.cumsum() // _FRAMES_AT_ONCE
    for batch in np.unique(batch_of):
        members = np.flatnonzero(batch_of == batch)
        chosen = [links[member] for member in members]
        all_times = source.decoding_times(chosen, frames[members].tolist(), stream)
        for link, times in zip(chosen, all_times, strict=True):
            yield undecoded_counts(times, link.n, link.decode_every or link.n)


def _pass_of_each_row(offer: Offer, offered: Codebook) -> Indices:
    """Return a number for each row, which rows of one modulation and one base graph share."""
    link_of = offer.link_of(offered)

    def base_graph(row: int) -> int:
        return link_of(row).code.base_graph

    keys = np.zeros(len(offered), np.intp)
    for number, family in enumerate(offered.families):
        # As n grows, the code changes from base graph 1 to 2 at most once.
        first_of_graph_2 = bisect.bisect_left(family.tolist(), 2, key=base_graph)
        keys[family[:first_of_graph_2]] = 2 * number
        keys[family[first_of_graph_2:]] = 2 * number + 1
    return np.unique(keys, return_inverse=True)[1]


class EarlySampler(LengthSampler):
    """Gives frames to the rows of `offered`, whose ε is the converse of a single try."""

    def __init__(self, source: Source, offer: Offer, offered: Codebook, budget: Budget) -> None:
        assert offer.decode_every is not None
        self._source = source
        self._link_of = offer.link_of(offered)
        self.passes = Passes(offered, _pass_of_each_row(offer, offered), offer.decode_every)
        super().__init__(lambda frames: (), offered, budget)

    def take(self, looks: Mapping[int, int]) -> None:
        frames_by_link = {self._link_of(row): frames for row, frames in looks.items()}
        counts = count_undecoded(self._source, frames_by_link, Stream.SEARCH)
        for (row, frames), undecoded in zip(looks.items(), counts, strict=True):
            self.passes.record(row, frames, undecoded)
            self.frames[row] = frames
            self.errors[row] = undecoded[-1]

    def table(self) -> Codebook:
        return replace(super().table(), survival=self.passes.own_curves(self.rows))

    def guessed_table(self, z: float) -> Codebook:
        """Return a guess at every offered row, z standard errors above its estimates."""
        passes = self.passes
        curves = estimated_rates(passes.point_frames, passes.point_undecoded, z)
        if z < 0:
            curves[passes.point_frames == 0] = 0
        curves[:, 0] = 1
        return passes.with_curves(np.minimum.accumulate(curves, axis=1), self.guesses(z))

    def rows_at_last_points(self, rows: Indices) -> Indices:
        """Return the row that ends at each of these rows' last point, or -1 if none is on offer."""
        passes = self.passes
        width = passes.point_frames.shape[1]
        keys = passes.pass_of * width + passes.last_point
        row_by_key = np.full(passes.point_frames.size, -1)
        multiples = np.flatnonzero(self.offered.n % passes.every == 0)
        row_by_key[keys[multiples]] = multiples
        return np.asarray(row_by_key[keys[rows]])
