import numpy as np
import pytest
from scipy import stats

from phy import BinarySymmetric


@pytest.mark.parametrize(("k", "p"), [(12, 0.05), (40, 0.11), (200, 0.3), (20, 0.5)])
def test_the_capacity_floor_is_below_the_sphere_packing_bound(k, p):
    """The best conceivable code decodes the 2^(n-k) likeliest flip patterns."""
    lengths = range(k + 1, 5 * k, 7)
    for n, floor in zip(lengths, BinarySymmetric(p).error_floor(k, np.array(lengths)), strict=True):
        room, success, patterns = 2 ** (n - k), 0.0, 1
        for flips in range(n + 1):
            success += min(room, patterns) / patterns * stats.binom.pmf(flips, n, p)
            if (room := room - patterns) <= 0:
                break
            patterns = patterns * (n - flips) // (flips + 1)
        assert 1 - success - 0.4 < floor <= 1 - success + 1e-12
