"""The compiled walks, against the closed forms for independent errors and a simulated link."""

import numpy as np
import pytest
from scipy import stats

from aoi import AverageAge, ExponentialAge, schedule_age
from aoi.history import TAIL_AGES, Rates, Survey
from aoi.schedules import back_to_back
from aoi.tails import Period
from codebook import Codebook
from codebook.curves import Block, Curve
from phy.histories import Clarke, History

N = np.array([100, 300])
THRESHOLDS = np.array([6.0, -1.0])
GRID = np.arange(-10, 15, 0.5)
RATES = Rates(
    {
        row: Curve(Block(n, ""), GRID, stats.norm.sf(GRID, middle).round(7))
        for row, (n, middle) in enumerate(zip(N, THRESHOLDS, strict=True))
    }
)
SENT = back_to_back(N, [0, 0, 1])
TIMING = {"overhead": 12.5, "delay": 40}


@pytest.mark.parametrize("metric", [AverageAge(**TIMING), ExponentialAge(0.002, **TIMING)])
@pytest.mark.parametrize("length", [7.0, 1e9])
def test_a_constant_snr_is_a_channel_without_memory(metric, length):
    survey = Survey([History(np.array([0, length]), np.array([10**0.55]))], 16, 2, 2**14)
    epsilon = stats.norm.sf(5.5, THRESHOLDS)
    period = [0, 0, 1]
    exact = Period(metric, N[period], epsilon[period])
    age, peak = survey.ages(RATES, metric, SENT)
    assert age.mean == pytest.approx(
        schedule_age(Codebook(N, epsilon), metric, N[period]), rel=1e-3
    )
    assert peak.mean == pytest.approx(exact.peak_age, rel=1e-3)
    violation = survey.violation(RATES, metric, SENT, 700).mean
    assert violation == pytest.approx(exact.exceeds([700])[0], rel=5e-3)


@pytest.mark.parametrize(("doppler", "blocks"), [(3e-4, 10**5), (1e-5, 1_300_000)])
def test_the_ages_are_those_of_a_simulated_link(doppler, blocks):
    """In the slower fades the walks jump over periods. The simulation goes block by block."""
    history = Clarke(5.0, doppler).history(0).seen()
    metric = AverageAge(**TIMING)
    period = [0, 0, 1]
    survey = Survey([history], 1, 1, 2**17)
    rng = np.random.default_rng(0)
    rows = np.resize(period, 2 * blocks)
    edges = np.append(0, np.cumsum(N[rows] + 12.5))
    middles = edges[:-1, None] + np.diff(edges)[:, None] * [1 / 6, 1 / 2, 5 / 6]
    snr = np.expm1(np.log1p(history.at(middles)).mean(axis=1))
    arrived = rng.random(len(rows)) > stats.norm.sf(10 * np.log10(snr), THRESHOLDS[rows])
    born = edges[:-1][arrived]
    delivered = edges[1:][arrived] + 40
    whole = history.length * (edges[-1] // history.length)
    instants = np.linspace(delivered[0], whole, 10**6)
    ages = instants - born[np.searchsorted(delivered, instants, "right") - 1]

    age, peak = survey.ages(RATES, metric, SENT)
    assert age.mean == pytest.approx(ages.mean(), rel=0.015)
    assert peak.mean == pytest.approx((delivered[1:] - born[:-1]).mean(), rel=0.01)
    tail = survey.tail(RATES, metric, SENT).mean
    for share in (0.5, 0.1, 0.02):
        deadline = np.quantile(ages, 1 - share)
        assert survey.violation(RATES, metric, SENT, deadline).mean == pytest.approx(
            share, rel=0.05
        )
        assert np.interp(deadline - 40, TAIL_AGES, tail) == pytest.approx(share, rel=0.05)
