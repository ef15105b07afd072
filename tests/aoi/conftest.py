import numpy as np
import pytest

from aoi import AverageAge, ExponentialAge, constant_ages
from codebook import Codebook


@pytest.fixture
def random_cases():
    """Seeded (table, metric) pairs with a finite age; many have no optimal constant."""

    def generate(count, entries, *, orderly=True):
        rng = np.random.default_rng(entries)
        while count:
            n = np.sort(rng.choice(np.arange(5, 300), entries, replace=False))
            if rng.random() < 0.5:
                epsilon = np.sort(rng.random(entries) ** rng.uniform(0.5, 4))[::-1]
            else:  # nearly equal constant ages
                age = 1.55 * n[-1] * rng.uniform(0.97, 1.04, entries)
                epsilon = np.sort(1 - n / (age - n / 2))[::-1].copy()
            if not orderly:
                epsilon[rng.integers(entries)] = rng.choice([0, 1, epsilon[0], rng.random()])
            metric = ExponentialAge(rng.uniform(0.1, 2.5) / n[-1]) if count % 2 else AverageAge()
            if metric != AverageAge() and rng.random() < 0.5:
                epsilon = epsilon * np.where(epsilon < 1, np.exp(-metric.alpha * n), 1)  # stable
            table = Codebook(n, epsilon)
            if constant_ages(table, metric).min() < np.inf:
                count -= 1
                yield table, metric

    return generate
