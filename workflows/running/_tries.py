"""How links with early decoding share their tries.

Each try of a link is the last try of a shorter link, whose series says which frames are still
undecoded after it. So the series form trees: the multiples of `decode_every` make a trunk, and any
other length branches off the last multiple below it. A link that is decoded once stands alone.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from codebook import Series
from phy.arrays import Integers
from phy.engines import Outcomes


def _try_before(series: Series) -> Series | None:
    """Return the series of the link's last try but one, if it has one."""
    tries = series.link.tries
    if len(tries) == 1:
        return None
    return replace(series, link=series.link.with_length(tries[-2]))


class TryTree:
    """The series that some requests need, which are their own and those of all earlier tries.

    Attributes
    ----------
    frames
        How many of each series' first frames are needed.
    earlier
        The series whose undecoded frames each series takes. A first try has none.
    later
        The series that take each series' undecoded frames, the longest first.
    taken_by_longer
        For each series in `earlier`, the most frames that a longer one takes from the same try. For
        those frames it is a branch, and beyond them it continues the pass.
    """

    def __init__(self, requests: Mapping[Series, int]) -> None:
        self.frames: dict[Series, int] = {}
        self.earlier: dict[Series, Series] = {}
        # With the largest requests first, a series that is already there has enough frames.
        for series in sorted(requests, key=requests.__getitem__, reverse=True):
            self._add(series, requests[series])

        self.later: dict[Series, list[Series]] = {series: [] for series in self.frames}
        for series in sorted(self.earlier, key=lambda series: -series.link.n):
            self.later[self.earlier[series]].append(series)

        self.taken_by_longer: dict[Series, int] = {}
        for branches in self.later.values():
            taken = 0
            for series in branches:
                self.taken_by_longer[series] = taken
                taken = max(taken, self.frames[series])

    def _add(self, series: Series, frames: int) -> None:
        """Add a series and its earlier tries, as far as they are not there yet."""
        while series not in self.frames:
            self.frames[series] = frames
            earlier = _try_before(series)
            if earlier is None:
                return
            self.earlier[series] = earlier
            series = earlier

    @property
    def first_tries(self) -> list[Series]:
        """The series that decode all their frames."""
        return [series for series in self.frames if series not in self.earlier]

    def chunks(self, series: Series) -> Iterator[range]:
        """Yield the numbers of a series' needed frames, chunk by chunk."""
        frames = self.frames[series]
        size = series.chunk_frames
        for first in range(0, frames, size):
            yield range(first, min(frames, first + size))

    def decoding_times(
        self, wanted: Iterable[Series], failed: Callable[[Series, int], Outcomes]
    ) -> dict[Series, Integers]:
        """Return the decoding times of the `wanted` series, with 0 for a frame that has none.

        `failed` says which of a series' first frames no try up to its last has decoded.
        """
        wanted = set(wanted)
        found = {}
        # Each series waits here with the times after the try before it.
        waiting = [(first, np.zeros(self.frames[first], np.int64)) for first in self.first_tries]
        while waiting:
            series, before = waiting.pop()
            frames = self.frames[series]
            times = before[:frames].copy()
            times[(times == 0) & ~failed(series, frames)] = series.link.n
            if series in wanted:
                found[series] = times
            waiting += [(later, times) for later in self.later[series]]
        return found
