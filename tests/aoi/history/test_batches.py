import numpy as np
import pytest
from scipy import stats

from aoi.history import Batches


@pytest.mark.parametrize("confidence", [0.8, 0.99])
def test_like_stretches_have_students_interval(confidence):
    means = np.random.default_rng(0).normal(1000, 1, (6, 2))
    low, high = Batches(7 * means, np.full(6, 7.0)).limits(confidence)
    margin = stats.t.ppf((1 + confidence) / 2, 5) * stats.sem(means)
    assert high - means.mean(axis=0) == pytest.approx(margin, rel=1e-4)
    assert means.mean(axis=0) - low == pytest.approx(margin, rel=1e-4)


def test_stretches_that_differ_only_in_length_have_no_sampling_error():
    lengths = np.array([1.0, 2, 5, 9])
    assert Batches(3 * lengths, lengths).limits(0.95) == pytest.approx((3, 3))


@pytest.mark.parametrize(("nonzero", "freedom"), [(1, 2), (4, 3)])
def test_a_mean_that_few_stretches_carry_has_few_degrees_of_freedom(nonzero, freedom):
    means = 1.0 * (np.arange(40) < nonzero)
    high = means.mean() + stats.t.ppf(0.975, freedom) * stats.sem(means)
    assert Batches(means, np.ones(40)).limits(0.95) == pytest.approx((0, high))
