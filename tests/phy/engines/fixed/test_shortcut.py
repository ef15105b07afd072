"""The shortcut from random words to channel values, against the demapper that it stands in for."""

import numba
import numpy as np
import pytest

from phy import Decoder, Link, Radio
from phy.engines._functions import gaussian
from phy.engines._graph import check_count
from phy.engines._jit import LANES
from phy.engines._keys import Seed
from phy.engines._vector import lane_numbers, magnitude, maximum, splat, store
from phy.engines.fixed import _receive
from phy.engines.fixed._shortcut import (
    HAS_SHORTCUT,
    LEAST_TAIL,
    NOISE_ERROR,
    noise_coefficients,
    rough_noise,
)

pytestmark = [pytest.mark.kernels, pytest.mark.skipif(not HAS_SHORTCUT, reason="needs AVX2")]
# The words before this one have too small a tail to take the shortcut.
FIRST_WORD = round(LEAST_TAIL * 2**31) + 1


@numba.njit
def find_largest_errors(coefficients, by_lane):
    """Try every tail that takes the shortcut. A word's highest bit only sets the sign."""
    largest = splat(0)
    for start in range(FIRST_WORD, 2**31, LANES):
        words = lane_numbers() + min(start, 2**31 - LANES)
        largest = maximum(largest, magnitude(rough_noise(coefficients, words) - gaussian(words)))
    store(by_lane, 0, largest)


@pytest.mark.slow
def test_the_rough_noise_of_every_word_is_within_the_stated_error():
    errors = np.empty(LANES, np.float32)
    find_largest_errors(noise_coefficients(), errors)
    assert NOISE_ERROR / 2 < errors.max() < NOISE_ERROR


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
def test_the_shortcut_gives_the_demappers_values(monkeypatch, k, n, channel):
    link = Link(k, n, channel=channel, decoder=Decoder("fixed-point"))
    bits = np.arange(k + check_count(link.code) + 1, dtype=np.uint32)
    quick, demapped = np.zeros((2, 1000, 4 * len(bits)), np.int8)
    for is_used, arrivals in (True, quick), (False, demapped):
        monkeypatch.setattr(_receive, "HAS_SHORTCUT", is_used)
        _receive.receiver_of(link, Seed(1), bits)(range(4000), arrivals)
    assert np.array_equal(quick, demapped)
