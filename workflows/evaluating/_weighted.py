"""Error rates from frames that favour deep fades, taken until they tell what is asked."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from aoi.schedules import Schedule, rows_sent
from codebook.curves import binomial_limits
from phy import Counts, Link
from phy.arrays import Floats
from phy.engines import Stream, rare_fades
from workflows.evaluating._independent import Independent
from workflows.goals import Goal
from workflows.results import Estimate
from workflows.running import Source

FIRST_FRAMES, GROWTH = 2048, 4
_AT_ONCE = 2**14  # weights
_FEW, _UNSEEN = 16, 1e-10  # errors, if they weighed the same; and an ε that is too deep to be drawn
_MOST_WEIGHT = 8
_PRECISE, _MOST_FOR_PRECISION = 0.15, 2**17  # from a value to its upper limit; and frames for that


def weighted_rate(weights: Floats, frames: int, risk: float) -> Estimate:
    """From the weights of the frames that failed. Each limit is wrong with this risk.

    They are the gamma limits of Fay and Feuer (1997). Those cannot speak for fades in which no
    error was seen yet, so with few errors only the bound on a weight is relied on.
    """
    from scipy.special import gammaincinv  # noqa: PLC0415 (slow to import)

    def quantile(mean: float, variance: float, level: float) -> float:
        return float(gammaincinv(mean**2 / variance, level) * variance / mean) if variance else 0.0

    shares = weights / frames
    mean, variance, top = float(shares.sum()), float(shares @ shares), float(shares.max(initial=0))
    high = quantile(mean + top, variance + top**2, 1 - risk)
    if high < _UNSEEN and frames >= FIRST_FRAMES:
        return Estimate(mean, 0.0, _UNSEEN)
    if mean**2 <= _FEW * variance:
        high = _MOST_WEIGHT * float(
            binomial_limits(np.array(frames), np.array(len(weights)), risk)[1]
        )
    return Estimate(min(mean, 1), min(quantile(mean, variance, risk), 1), min(high, 1))


class Weighted(Independent):
    """Rows that have had a `look` go by that, and any other by the rates that are given."""

    def __init__(
        self,
        goal: Goal,
        source: Source,
        link_of: Callable[[int], Link],
        stream: Stream,
        rates: Sequence[Floats],
    ) -> None:
        self.goal, self._source, self._link_of, self._stream = goal, source, link_of, stream
        self._rates, self.counts = np.array(rates), dict[int, Counts]()

    @property
    def error_rates(self) -> Sequence[Floats]:
        return list(self._rates)

    def rate(self, row: int) -> Estimate:
        return Estimate(*self._rates[:, row].tolist())

    def is_weighted(self, row: int) -> bool:
        return rare_fades(self._link_of(row)) is not None

    def look(self, row: int, frames: int, risk: float) -> Estimate:
        link, source = self._link_of(row), self._source
        (counts,) = source.counts([link], [frames], self._stream)
        if (rare := rare_fades(link)) is None:
            limits = binomial_limits(np.array(frames), np.array(counts.errors), risk)
            found = Estimate(counts.errors / frames, *map(float, limits))
        else:
            (bits,) = source.failures([link], [frames], self._stream)
            packed = np.frombuffer(bits.to_bytes(-(-frames // 8), "little"), np.uint8)
            failed = np.unpackbits(packed, count=frames, bitorder="little").astype(bool)
            parts = (range(at, min(at + _AT_ONCE, frames)) for at in range(0, frames, _AT_ONCE))
            weights = np.concatenate([rare.weights(source.seed, self._stream, p) for p in parts])
            found = weighted_rate(weights[failed], frames, risk)
        self.counts[row], self._rates[:, row] = counts, found
        return found


class Checker:
    """States chosen schedules from frames that did not choose them. Each is checked once."""

    def __init__(
        self, goal: Goal, source: Source, link_of: Callable[[int], Link], budget: int
    ) -> None:
        self._goal, self._source, self._link_of, self._budget = goal, source, link_of, budget
        self._checked: dict[Schedule, Weighted] = {}

    @property
    def frames(self) -> int:
        return sum(c.frames for each in self._checked.values() for c in each.counts.values())

    def _is_settled(self, fresh: Weighted, schedule: Schedule, frames: int) -> bool:
        goal, value = self._goal, fresh.value(schedule)
        if goal.has_requirement and goal.verdict(fresh.age(schedule), value) == "undecided":
            return False
        enough = max((1 + _PRECISE) * value.value, goal.objective.negligible)
        weighted = any(map(fresh.is_weighted, rows_sent(schedule)))
        return (value.high or 0) <= enough or frames >= _MOST_FOR_PRECISION / (1 if weighted else 4)

    def stated(self, chosen_on: Independent, schedule: Schedule) -> Independent:
        """Each further look and each further schedule gets a smaller share of the risk.

        So a verdict holds wherever the frames stop, and however many schedules were tried.
        """
        goal, rows = self._goal, sorted(set(rows_sent(schedule)))
        rare = goal.objective.window and any(rare_fades(self._link_of(row)) for row in rows)
        if not (goal.has_requirement or rare):
            return chosen_on
        if schedule not in self._checked:
            risk = (1 - goal.confidence) / 2 ** (1 + len(self._checked)) / len(rows)
            fresh = self._checked[schedule] = Weighted(
                goal, self._source, self._link_of, Stream.CHECK, chosen_on.error_rates
            )
            most = max(1, self._budget // len(rows))
            for look in range(1, 2 + max(0, math.ceil(math.log(most / FIRST_FRAMES, GROWTH)))):
                frames = min(FIRST_FRAMES * GROWTH ** (look - 1), most)
                for row in rows:
                    fresh.look(row, frames, risk / (look * (look + 1)))
                if self._is_settled(fresh, schedule, frames):
                    break
        return self._checked[schedule]
