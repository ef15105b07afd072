import numpy as np
import pytest
from scipy import stats

from codebook.curves import SIDES, Block, Curve

ERRORS = np.array([800, 400, 1])
CURVE = Curve(Block(100, ""), np.array([0.0, 1, 5]), ERRORS / 1000, np.full(3, 1000), ERRORS)
# By point, then by side.
EXACT = np.array([[e / 1000, *stats.binomtest(e, 1000).proportion_ci(0.9)] for e in ERRORS])


def sides_at(snr_db):
    return [CURVE.at(np.array([snr_db]), side, 0.9)[0] for side in SIDES]


def test_exact_limits_are_joined_by_straight_lines_in_probits():
    assert sides_at(0) == pytest.approx(EXACT[0])
    assert sides_at(0.5) == pytest.approx(stats.norm.cdf(stats.norm.ppf(EXACT[:2]).mean(axis=0)))


@pytest.mark.parametrize(
    ("snr_db", "worse", "better"),
    [(-3, np.ones(3), EXACT[0]), (3, EXACT[1], EXACT[2]), (9, EXACT[2], np.zeros(3))],
    ids=["below", "in a wide gap", "above"],
)
def test_far_from_the_points_all_that_is_known_is_that_errors_fall(snr_db, worse, better):
    assert sides_at(snr_db) == pytest.approx([worse[0], better[1], worse[2]])
