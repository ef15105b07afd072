"""Time and gap of the optimiser on seeded random tables, under both metrics."""

import time

import numpy as np
from harness import machine

from aoi import AverageAge, ExponentialAge, NoFiniteAgeError, optimal_schedule
from codebook import Codebook


def waterfall(rng, n):
    """Like a measured code: ε falls from near 1 to near 0, with sampling noise."""
    middle, width = rng.uniform(0.3, 0.7) * n[-1], rng.uniform(0.02, 0.3) * n[-1]
    return rng.binomial(100_000, 1 / (1 + np.exp((n - middle) / width))) / 100_000


def tied(rng, n):
    """The hard case: all constants have nearly the same average age, so long mixes win."""
    return np.clip(1 - n / (1.5 * n[-1] * rng.uniform(0.98, 1.02, len(n)) - n / 2), 0, 1)


def measure(entries, tables, family):
    rng, seconds, gaps = np.random.default_rng(0), [], []
    for index in range(tables):
        n = np.sort(rng.choice(np.arange(10, max(400, 2 * entries)), entries, replace=False))
        table = Codebook(n, family(rng, n))
        metric = ExponentialAge(rng.uniform(0.2, 3) / n[-1]) if index % 2 else AverageAge()
        started = time.perf_counter()
        try:
            gaps.append(optimal_schedule(table, metric).gap)
        except NoFiniteAgeError:
            continue
        seconds.append(time.perf_counter() - started)
    median, most, worst = 1000 * np.percentile(seconds, [50, 99, 100])
    print(
        f"{entries} entries, {family.__name__}, {len(seconds)} tables: median {median:.1f} ms, "
        f"99% {most:.1f} ms, worst {worst:.1f} ms; largest gap {max(gaps):.2e}"
    )


if __name__ == "__main__":
    print(machine())
    optimal_schedule(Codebook.from_pairs({59: 0.85, 280: 0.01}), AverageAge())  # loads SciPy
    for entries, tables in ((5, 500), (1000, 30)):
        for family in (waterfall, tied):
            measure(entries, tables, family)
