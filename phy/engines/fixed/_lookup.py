"""A shortcut from random words to the channel values of BPSK and QPSK, which changes none of them.

Without fading or repetition, a bit's channel value depends on one random word alone. The words
that share their highest bits are a *bucket*, and give a narrow range of noise. Each rounded
operation from the noise to the channel value is monotonic. So if both ends of the range give one
value, all the bucket's words do, and a table can hold it. That leaves the few buckets at a step
from one value to the next, whose words are worked out in full.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phy._code import Code
from phy.arrays import Singles
from phy.engines._functions import gaussian
from phy.engines._jit import LANES, kernel, step
from phy.engines._llr import Llrs, Quantiser, quantised, quantiser_of
from phy.engines._vector import bits_of, is_rare, load, splat_word, store
from phy.engines.fixed._bytes import QUAD

# AVX-512 works all values out as quickly. With AVX2 the table saves a quarter of that time.
LOOKUP_IS_QUICKER = LANES < 16
# With 2^14 buckets the table fits a level 1 cache, and lacks about one word in 200.
WORDS_IN_BUCKET = 2**18
# Rounding makes `gaussian` not quite monotonic. A test tries every word, and finds that none lies
# further than this outside the ends of its bucket.
_NOISE_MARGIN = np.float32(1e-5)
AT_A_STEP = -128  # in the table. It is no channel value.


class Lookup(NamedTuple):
    """A link's table, and what it takes to do without."""

    table: Llrs  # each bucket's channel value, or AT_A_STEP
    unit: np.float32  # that of the link's axes
    quantiser: Quantiser
    room: Singles  # for a vector


@kernel
def _make_gaussian(words: Singles) -> None:
    for at in range(0, len(words), LANES):
        store(words, at, gaussian(bits_of(load(words, at))))


@functools.cache
def noise_ranges() -> Singles:
    """Return a row of lower bounds on each bucket's noise, and a row of upper bounds."""
    first_words = np.arange(0, 2**32, WORDS_IN_BUCKET).astype(np.uint32)
    ends = np.stack([first_words, first_words + np.uint32(WORDS_IN_BUCKET - 1)]).view(np.float32)
    _make_gaussian(ends.reshape(-1))
    return np.stack([ends.min(axis=0) - _NOISE_MARGIN, ends.max(axis=0) + _NOISE_MARGIN])


def lookup_of(unit: np.float32, code: Code) -> Lookup:
    """Return the table for axes with this `unit`."""
    lowest, highest = quantised((unit + unit) * (unit + noise_ranges()), code)
    table = np.where(lowest == highest, lowest, np.int8(AT_A_STEP))
    return Lookup(table, unit, quantiser_of(code), np.empty(LANES, np.float32))


@step
def _worked_out(lookup: Lookup, word: np.uint32) -> np.int8:
    """Return a word's channel value, as the demapper and the quantiser find it."""
    steps, limit = lookup.quantiser
    store(lookup.room, 0, gaussian(splat_word(word)))
    llr = (lookup.unit + lookup.unit) * (lookup.unit + lookup.room[0])
    return np.int8(np.rint(max(min(llr, limit), -limit) * steps))


@step
def look_up(lookup: Lookup, words: NDArray[np.uint32], values: Llrs) -> None:
    """Write each word's channel value into the first byte of a quad."""
    for axis in range(len(words)):
        value = lookup.table[np.uintp(words[axis]) // np.uintp(WORDS_IN_BUCKET)]
        if is_rare(value == AT_A_STEP):
            value = _worked_out(lookup, words[axis])
        values[np.uintp(QUAD * axis)] = value
