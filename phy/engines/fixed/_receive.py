"""From drawn frames to the fixed-point decoder's channel values."""

import numpy as np
from numpy.typing import NDArray

from phy._link import Link
from phy.arrays import Singles
from phy.engines._graph import check_count, sent_bits
from phy.engines._jit import kernel
from phy.engines._levels import tallied_llrs
from phy.engines._llr import MOST_CHANNEL, Llrs, quantised, steps_of
from phy.engines._vector import lowest_set_bit
from phy.engines.fast._demap import channel_values
from phy.engines.fixed._bytes import WIDTH
from phy.engines.fixed._kernel import Arrivals
from phy.engines.frames import Flips, Frames, Words

Tallies = NDArray[np.int16]  # for each bit, an index into the levels: its copies that are right


@kernel
def _apply_flips(
    flips: Words, sent: NDArray[np.uint32], levels: Llrs, tallies: Tallies, llrs: Llrs
) -> None:
    """`llrs` has the values with no flips. `tallies` is left as it was."""
    for frame in range(len(flips)):
        for change in (-2, 2):
            for column in range(flips.shape[1]):
                word = flips[frame, column]
                while word:
                    bit = sent[np.uintp(64 * column + lowest_set_bit(word))]
                    tallies[bit] += change
                    if change < 0:
                        llrs[frame, bit] = levels[np.uintp(tallies[bit])]
                    word &= word - np.uint64(1)


@kernel
def _quantise(values: Singles, steps_per_llr: int, llrs: Llrs) -> None:
    """As `quantised` does, in one pass. The values are within LLR_LIMIT already."""
    scale, most = np.float32(steps_per_llr), np.float32(MOST_CHANNEL)
    for frame in range(len(llrs)):
        exact = values[frame]
        steps = llrs[frame]
        for bit in range(len(steps)):
            rounded = np.rint(exact[bit] * scale)
            rounded = rounded if rounded < most else most
            steps[bit] = np.int32(rounded if rounded > -most else -most)


class Receiver:
    """Turns a link's frames into 8-bit LLRs, for the `bits` of a codeword that are decoded."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self.bits = link.k + check_count(link.code)
        levels, tallies = tallied_llrs(link)
        self._levels = quantised(levels, link.code)
        self._tallies = tallies.astype(np.int16)
        self._sent = sent_bits(link.code).astype(np.uint32)
        self._clean = self._levels[tallies]  # the LLRs of a frame with no flips

    def arrivals(self, frames: Frames) -> Arrivals:
        """Return the frames as the kernel takes them: as LLRs, or as flips if no bit repeats."""
        count = len(frames.payloads)
        code = self._link.code
        places = self._sent * np.uint32(WIDTH)
        if isinstance(frames, Flips) and code.n <= code.buffer_bits:
            return Arrivals(np.empty((count, 0), np.int8), frames.flips, self._clean, places)
        llrs = np.empty((count, self.bits), np.int8)
        if isinstance(frames, Flips):
            llrs[:] = self._clean
            _apply_flips(frames.flips, self._sent, self._levels, self._tallies, llrs)
        else:
            values = channel_values(self._link, frames, self.bits, self.bits)
            _quantise(values, steps_of(code), llrs)
        return Arrivals(llrs, np.empty((count, 0), np.uint64), self._clean[:0], places)
