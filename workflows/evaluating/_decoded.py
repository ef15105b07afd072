"""A schedule's figures and their limits, from runs of lost blocks that were decoded."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from aoi.history import TAIL_AGES, Batches, LostRuns
from aoi.schedules import Schedule
from codebook.curves import binomial_limits
from phy.arrays import Floats, Mask
from workflows.evaluating._evaluator import Caveats, ErrorRate, Evaluator
from workflows.evaluating._run_decoder import Runs
from workflows.evaluating._tail import Tail
from workflows.evaluating._weighted import MAX_WEIGHT, RAREST
from workflows.goals import Goal
from workflows.results import Estimate, Exceedance

# With fewer trials behind a chance, their spread tells too little of its upper limit.
_MIN_EFFECTIVE_TRIALS = 6
# If the longest run that was followed adds more than this share to an age, so may longer ones.
_NEGLIGIBLE_SHARE = 1e-3
# The estimate continues runs that were cut short, by at most so many blocks.
_MAX_CONTINUATION = 20_000
# These keep the factor between a chance and its limits within the range of floats.
_TINY_CHANCE = 1e-300
_MAX_LOG_FACTOR = 600


class _Sides(NamedTuple):
    """The chances of runs: their estimates, and their lower and upper limits."""

    usual: LostRuns
    low: LostRuns
    high: LostRuns


def _stepwise_high(high: Floats, mean: Floats, is_vague: Mask, most_lost: Floats) -> Floats:
    """Return upper limits on the chances of runs that never rise with the run's length.

    Where `high` is too vague, the limit is that of the next shorter run, times the highest weight
    of a draw, times `most_lost`: an upper limit on the share of draws that lose one more block.
    """
    limits = np.empty_like(high)
    of_shorter_run = 1.0
    for step in range(len(high)):
        limit = of_shorter_run * MAX_WEIGHT * most_lost[step] if is_vague[step] else high[step]
        limits[step] = min(max(limit, mean[step]), of_shorter_run)
        of_shorter_run = limits[step]
    return limits


def _limits(runs: Runs, block: int, risk: float) -> tuple[Floats, Floats, Floats]:
    """Return the chances of the runs from one block of the period back, and their limits."""
    trials = runs.chances[:, block]
    frames = runs.frames[block]
    errors = runs.errors[block]
    batches = Batches(trials, np.ones(len(trials)))
    mean = batches.mean
    if (errors == frames).all():  # Nothing arrived, whatever the weights add up to.
        mean = np.where(frames > 0, 1.0, 0.0)

    # A product of shares is skewed, so Student's interval is taken of its logarithm.
    relative_margin = batches.margin(1 - 2 * risk) / np.maximum(mean, _TINY_CHANCE)
    factor = np.exp(np.minimum(relative_margin, _MAX_LOG_FACTOR))
    high = mean * factor
    if runs.is_too_good_to_fail and high[0] < RAREST:
        return np.minimum.accumulate(mean), np.zeros(len(mean)), np.full(len(mean), RAREST)

    _, most_lost = binomial_limits(np.maximum(frames, 1), errors, risk)
    is_vague = batches.effective_sample_size < _MIN_EFFECTIVE_TRIALS
    high = _stepwise_high(high, mean, is_vague, most_lost)

    # A trial that ended early has left out at most `rarest` of every longer run's chance.
    ends_here = ((trials > 0) & (trials < runs.rarest)).sum(axis=0)
    some_ended_before = np.cumsum(ends_here) > ends_here
    left_out = np.where(some_ended_before, runs.rarest, 0)
    high = np.minimum.accumulate(np.minimum(high + left_out, 1))
    usual = np.minimum(np.minimum.accumulate(mean), high)
    low = np.minimum(np.minimum.accumulate(mean / factor), usual)
    return usual, low, high


def _continued(chances: Floats) -> Floats:
    """Return the chances, followed by those of longer runs, which fall as the last ones did."""
    length = chances.shape[1]
    last = chances[:, -1].mean()
    if not last:
        return chances
    earlier = np.append(1, chances.mean(axis=0))[length // 2]
    ratio = (last / earlier) ** (1 / (length - length // 2))
    if ratio >= 1:
        return chances
    more = int(np.clip(math.log(RAREST / last) / math.log(ratio), 0, _MAX_CONTINUATION))
    longer = np.outer(chances[:, -1], ratio ** np.arange(1, more + 1))
    return np.hstack([chances, longer, np.zeros((len(chances), 1))])


def _sides_of(runs: Runs, risk: float) -> _Sides:
    """Return the chances and their limits. Runs beyond those followed are 0 at the lower limit.

    In the estimate they go on falling, but a still device's longest run is taken never to end.
    """
    by_block = [_limits(runs, block, risk) for block in range(len(runs.frames))]
    followed = int(runs.frames.any(axis=0).sum())
    usual, low, high = np.stack(by_block, axis=1)[..., :followed]
    no_longer_runs = np.zeros((len(low), 1))
    return _Sides(
        LostRuns(runs.blocks, usual if runs.is_still else _continued(usual)),
        LostRuns(runs.blocks, np.hstack([low, no_longer_runs])),
        LostRuns(runs.blocks, high),
    )


class DecodedRuns(Evaluator):
    """Knows the schedules whose runs it is given. Each limit is wrong with about this risk."""

    def __init__(self, goal: Goal, runs: Mapping[Schedule, Runs], risk: float) -> None:
        self.goal = goal
        self._runs = runs
        self._sides = {schedule: _sides_of(runs[schedule], risk) for schedule in runs}

    def _age_at(self, runs: LostRuns) -> float:
        """Return the age, or infinity if runs longer than these could still add to it."""
        costs = runs.cost_by_run(self.goal.metric)
        total = float(costs.sum())
        return total if costs[-1] <= _NEGLIGIBLE_SHARE * total else math.inf

    def age(self, schedule: Schedule) -> Estimate:
        if self._runs[schedule].is_still:
            # Some fades are too deep for any block, and however rare they are, they never end.
            return Estimate(math.inf, math.inf, math.inf)
        usual, low, high = self._sides[schedule]
        if usual.chances[:, -1].all() and usual.chances.shape == high.chances.shape:
            return Estimate(math.inf, self._age_at(low), math.inf)  # The runs never thinned out.
        age = self._age_at(usual)
        return Estimate(age, min(age, self._age_at(low)), max(age, self._age_at(high)))

    def _shares_past(self, schedule: Schedule, ages: Floats) -> list[Floats]:
        return [side.exceeds(self.goal.metric, ages) for side in self._sides[schedule]]

    def value(self, schedule: Schedule) -> Estimate:
        deadline = self.goal.objective.window
        if not deadline:
            return self.age(schedule)
        shares = self._shares_past(schedule, np.array([deadline]))
        return Estimate(*(float(share[0]) for share in shares))

    def peak_age(self, schedule: Schedule) -> Estimate:
        peaks = [side.peak_age(self.goal.metric) for side in self._sides[schedule]]
        return Estimate(peaks[0], min(peaks), max(peaks))

    def _tail(self, schedule: Schedule) -> Tail:
        usual = self._sides[schedule].usual
        # No age is above the longest run and a period at either end. The tail goes a bit further.
        periods = 2 + usual.chances.shape[1] / len(usual.blocks.rows)
        oldest = 1.1 * periods * usual.blocks.period
        ages = TAIL_AGES[oldest > TAIL_AGES] + self.goal.delay
        tail = Tail(ages, *self._shares_past(schedule, ages)).falling()
        deadline = self.goal.objective.window
        return tail.through(deadline, self.value(schedule)) if deadline else tail

    def quantiles(self, schedule: Schedule, levels: Sequence[float]) -> list[Estimate]:
        tail = self._tail(schedule)
        return [tail.quantile(level) for level in levels]

    def exceedance(self, schedule: Schedule) -> Exceedance:
        return self._tail(schedule).exceedance(self.goal.objective.window)

    def error_rates_of(self, schedule: Schedule) -> dict[int, ErrorRate]:
        sides = self._sides[schedule]
        rows = sides.usual.blocks.rows
        rates = {}
        for row in np.unique(rows).tolist():
            epsilon = (float(side.chances[rows == row, 0].mean()) for side in sides)
            rates[row] = ErrorRate(Estimate(*epsilon))
        return rates

    def caveats(self, schedule: Schedule) -> Caveats:
        value, low, high = self.value(schedule)
        assert low is not None and high is not None  # noqa: PT018
        # The limits lie about two standard errors to either side.
        error = (high - low) / (4 * value) if 0 < value < math.inf else 0.0
        runs = self._runs[schedule]
        length = runs.frames.sum() * runs.blocks.period / len(runs.blocks.rows)
        return Caveats(self.goal.unsupported(error), (), float(length), error)
