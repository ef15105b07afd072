"""Limits on a schedule's figures, where each figure has a closed form."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

from aoi.schedules import Segment
from codebook import Codebook, NamedTable
from codebook.curves import Block, Curve
from phy import Radio
from phy.channels import ChannelFacts
from phy.histories import Clarke, History, Logged
from workflows.blocks import optimize_on_history
from workflows.confirming import AlongHistory, Confirmer
from workflows.evaluating import BlockModel, Limits, ShortHistory, Tabulated, receptions_of_curves
from workflows.settings import ChannelHistory, parse_goal

N = 100
DELAY = 30
CONFIDENCE = 0.9
SCHEDULE = (Segment(N, 0),)
PIECE = 40_000  # in channel uses
FADE_LENGTH = 4000  # likewise
BAD = 10**0.1  # 1 dB
GOOD = 10**0.9  # 9 dB
FRAMES = 2000
# Schedules are compared on two pieces, and their figures come from the 32 after those.
FADED = (2, 3, 5, 8, 11, 12, 17, 20, 21, 26, 30, 33)
IS_FADED = np.isin(np.arange(2, 34), FADED)


@dataclass(frozen=True)
class SteadyPieces:
    """An endless channel whose SNR changes only from one piece to the next."""

    faded: tuple
    endless = True
    snr = GOOD
    fade_length = FADE_LENGTH

    def history(self, piece):
        return History(np.array([0.0, PIECE]), np.array([BAD if piece in self.faded else GOOD]))


def curve(bad, good, n=N, *, counted=True):
    """With so many errors at either SNR. It is flat around both, so nothing is interpolated."""
    errors = np.array([bad, bad, good, good])
    counts = (np.full(4, FRAMES), errors) if counted else ()
    return Curve(Block(n, ""), np.array([0.0, 2, 8, 10]), errors / FRAMES, *counts)


def goal_and_channel(fader, **options):
    goal = parse_goal({"confidence": CONFIDENCE, "symbol_rate": 1e6} | options)
    return goal, ChannelHistory(Radio(9), ChannelFacts.of(Radio(9)), fader)


def on_history(fader, *curves, **options):
    by_row = dict(enumerate(curves))
    goal, channel = goal_and_channel(fader, **options)
    return ShortHistory(BlockModel(goal, channel, by_row, receptions_of_curves(by_row)))


def long_run(*arguments, tolerance=10, **options):
    history = on_history(*arguments, **options)
    return Confirmer(history.goal, AlongHistory(history, tolerance)).confirm([SCHEDULE])


def with_limits(errors):
    return np.array([errors / FRAMES, *stats.binomtest(errors, FRAMES).proportion_ci(CONFIDENCE)])


def age(epsilon):
    return N / (1 - epsilon) + N / 2 + DELAY


def share_past(ages, epsilon):
    blocks, rest = np.divmod(np.maximum(np.asarray(ages) - DELAY, N), N)
    return epsilon ** (blocks - 1) * (1 - rest / N * (1 - epsilon))


def over_pieces(figure):
    """Its mean at the estimates, and the outer ends of Student's intervals at the limits."""
    usual, low, high = (
        figure(np.where(IS_FADED, bad, good))
        for bad, good in zip(with_limits(800), with_limits(400), strict=True)
    )

    def interval(values):
        effective = values.sum() ** 2 / (values**2).sum()
        return stats.t.interval(CONFIDENCE, effective - 1, values.mean(), stats.sem(values))

    return usual.mean(), interval(low)[0], interval(high)[1]


@pytest.fixture(scope="module")
def figures():
    return long_run(SteadyPieces(FADED), curve(800, 400), delay=DELAY, deadline=3 * N + DELAY)


def test_limits_are_the_curves_widened_by_the_sampling_error_of_fresh_pieces(figures):
    assert figures.age == pytest.approx(over_pieces(age), rel=1e-4)
    assert figures.value == pytest.approx(over_pieces(np.square), rel=1e-3)


def test_the_peak_ages_limits_are_wider_than_the_curves_alone_make_them(figures):
    epsilon = np.average([with_limits(400), with_limits(800)], 0, np.bincount(IS_FADED))
    usual, low, high = N / (1 - epsilon) + N + DELAY
    actual = figures.peak_age
    assert actual.value == pytest.approx(usual, rel=1e-4)
    # The delta method for 1/(1 - ε), where ε is a mean over the pieces.
    margin = stats.t.ppf(0.95, 30) * N * stats.sem(0.2 * IS_FADED) / (1 - epsilon[0]) ** 2
    assert (low - actual.low, actual.high - high) == pytest.approx((margin, margin), rel=0.15)


def test_the_tail_and_its_quantiles_have_those_limits_too(figures):
    def shares(past):
        return over_pieces(lambda epsilon: share_past(past, epsilon))

    for level in (0.9, 0.99):
        for side, quantile in enumerate(figures.quantiles[level]):
            assert shares(quantile)[side] == pytest.approx(1 - level, rel=0.03)
    tail = figures.tail
    place = np.searchsorted(tail.age, 400)
    actual = tail.share[place], tail.share_low[place], tail.share_high[place]
    assert actual == pytest.approx(shares(tail.age[place]), rel=0.03)


@pytest.mark.parametrize(("deadline", "lasting"), [(300, FADE_LENGTH / 4), (2500, 2500)])
def test_an_endless_channel_may_hold_fades_that_were_not_seen(deadline, lasting):
    figures = long_run(SteadyPieces(()), curve(0, 0, counted=False), deadline=deadline)
    unseen = stats.chi2.ppf((1 + CONFIDENCE) / 2, 2) / 2  # Poisson's upper limit, from no events
    assert figures.value == pytest.approx((0, 0, unseen * lasting / (32 * PIECE)))


def test_a_trace_holds_no_fades_but_its_own():
    trace = Logged(SteadyPieces(()).history(0), GOOD)
    assert long_run(trace, curve(0, 0, counted=False), deadline=300).value.high < 1e-20


def test_a_large_sampling_error_gets_more_pieces():
    """All later pieces are good. Twice the error must come under 0.4 of the tolerance."""
    figures = long_run(SteadyPieces(FADED), curve(800, 400), delay=DELAY, tolerance=0.07)
    ages = age(np.where(np.isin(np.arange(2, 66), FADED), 0.4, 0.2))
    errors = [stats.sem(each) / each.mean() for each in (ages[:32], ages)]
    assert 2 * errors[0] > 0.4 * 0.07 > 2 * errors[1]
    assert figures.age.value == pytest.approx(ages.mean())


def test_schedules_are_compared_with_the_curves_limits_and_half_an_error_for_none():
    evaluator = on_history(SteadyPieces(()), curve(800, 0), delay=DELAY)
    assert evaluator.age(SCHEDULE) == pytest.approx(age(with_limits(0)))
    scores = evaluator.scores([SCHEDULE], evaluator.goal.objective)
    assert scores == pytest.approx([age(0.5 / FRAMES)])


def test_the_same_sampling_error_refuses_an_endless_channel_but_not_a_trace():
    """In a fade, the exponential age is about three times as high."""
    steps = curve(1060, 0, counted=False)
    options = {"alpha": 0.005}
    log = History(PIECE * np.arange(17.0), np.where(IS_FADED[:16], BAD, GOOD))
    endless, trace = (
        long_run(fader, steps, **options)
        for fader in (SteadyPieces(FADED), Logged(log, Logged.mean_power(log)))
    )
    assert all(0.05 < each.caveats.sampling_error < 0.5 for each in (endless, trace))
    assert "cannot support" in endless.caveats.refusal
    assert not trace.caveats.refusal


def decided(fader, *curves, **options):
    """The result for these curves, as `optimize` gives it."""
    goal, channel = goal_and_channel(fader, **options)
    lengths = np.array([each.block.n for each in curves])
    frames = np.full(len(curves), FRAMES)
    tables = []
    for place, snr in enumerate(curves[0].snr_db):
        errors = np.array([each.errors[place] for each in curves])
        table = Codebook(lengths, errors / FRAMES, frames, errors)
        tables.append(NamedTable("", table, es_n0_db=snr))
    return optimize_on_history(tables, [channel], goal, None)[0].result


@pytest.mark.slow
def test_a_winner_by_luck_gives_way_to_the_best_single_block():
    """The mix wins on the two pieces that compare, which are faded. No later piece is."""
    short = curve(1700, 1990, 59)
    long = curve(20, 20, 280)
    assert len(decided(SteadyPieces(range(300)), short, long).recommendation.schedule) > 1
    assert decided(SteadyPieces((0, 1)), short, long).recommendation.schedule == [280]


def test_a_figure_that_one_fade_carries_is_warned_of_or_refused():
    one_fade = SteadyPieces((7,))
    blocks = curve(1200, 0)
    assert "known only roughly" in decided(one_fade, blocks, deadline=300).warnings[1]
    assert decided(one_fade, blocks, alpha=0.005).recommendation is None


def test_limits_for_independent_errors():
    epsilon = np.array([0.2, 0.1, 0.3])
    table, *ends = (Codebook.from_pairs({N: each}) for each in epsilon)
    figures = Tabulated(parse_goal({"delay": DELAY}), table, Limits(*ends))
    assert figures.peak_age(SCHEDULE) == pytest.approx(age(epsilon) + N / 2)
    tail = figures.exceedance(SCHEDULE)
    shares = np.array([tail.share, tail.share_low, tail.share_high])
    assert shares == pytest.approx(share_past(tail.age, epsilon[:, None]))
    assert share_past(figures.quantiles(SCHEDULE, [0.99])[0], epsilon) == pytest.approx(0.01)


def test_a_mean_error_rate_that_rare_fades_carry():
    """Blocks fail below 0 dB. The power of four antennas has a gamma distribution."""
    snrs = np.array([-30, -0.01, 0.01, 60])
    cliff = Curve(Block(N, ""), snrs, np.array([1.0, 1, 0, 0]))
    evaluator = on_history(Clarke(16.0, 1e-6, antennas=4), cliff)
    share = stats.gamma.cdf(1 / 16, 4)
    assert share < 1e-6
    assert evaluator.block_error_rate(0, N) == pytest.approx(share, rel=0.1)
