"""The table from random words to channel values, against the demapper that it stands in for."""

import numba
import numpy as np
import pytest

from phy import Code, Decoder, Link, Radio
from phy.engines._functions import gaussian
from phy.engines._graph import check_count
from phy.engines._jit import LANES
from phy.engines._keys import Seed
from phy.engines._vector import lane_numbers, maximum, minimum, splat, store
from phy.engines.fixed import _receive
from phy.engines.fixed._lookup import AT_A_STEP, WORDS_IN_BUCKET, lookup_of, noise_ranges

pytestmark = pytest.mark.kernels


@numba.njit
def find_extremes(lowest, highest):
    """Find the least and the greatest noise of each bucket, in each lane."""
    for bucket in range(len(lowest)):
        low, high = splat(np.inf), splat(-np.inf)
        for first in range(bucket * WORDS_IN_BUCKET, (bucket + 1) * WORDS_IN_BUCKET, LANES):
            noise = gaussian(lane_numbers() + first)
            low, high = minimum(low, noise), maximum(high, noise)
        store(lowest[bucket], 0, low)
        store(highest[bucket], 0, high)


@pytest.mark.slow
def test_every_word_has_its_noise_within_the_range_of_its_bucket():
    # A word's highest bit only sets the sign, so the second half mirrors the first.
    positive, negative = np.split(noise_ranges(), 2, axis=1)
    assert np.array_equal(negative, -positive[::-1])
    lowest, highest = np.empty((2, positive.shape[1], LANES), np.float32)
    find_extremes(lowest, highest)
    assert (positive[0] <= lowest.min(axis=1)).all()
    assert (highest.max(axis=1) <= positive[1]).all()


def test_few_buckets_are_at_a_step():
    table = lookup_of(np.float32(1.2), Code(1000, 2000)).table
    assert 0 < np.mean(table == AT_A_STEP) < 0.01


@pytest.mark.parametrize(
    ("k", "n", "channel"),
    [
        (200, 203, Radio(2)),
        (950, 500, Radio(9)),  # coarse steps, which end at 40
        (64, 301, Radio(-6, "bpsk", antennas=2)),
        (20, 13, Radio(-40)),  # core parity that is not sent
        (200, 200, Radio(40)),
    ],
)
def test_the_table_gives_the_demappers_values(monkeypatch, k, n, channel):
    link = Link(k, n, channel=channel, decoder=Decoder("fixed-point"))
    bits = np.arange(k + check_count(link.code) + 1, dtype=np.uint32)
    looked_up, demapped = np.zeros((2, 1000, 4 * len(bits)), np.int8)
    for is_used, arrivals in (True, looked_up), (False, demapped):
        monkeypatch.setattr(_receive, "LOOKUP_IS_QUICKER", is_used)
        _receive.receiver_of(link, Seed(1), bits)(range(4000), arrivals)
    assert np.array_equal(looked_up, demapped)
