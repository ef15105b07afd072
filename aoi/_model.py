"""One model for both age metrics, and the age of a periodic schedule."""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from codebook import Codebook, Survival
from phy.arrays import Floats, Indices

Values: TypeAlias = Any  # A float or an array of them: the formulas broadcast.

# The proof works with the cube of e^(αn), which beyond this exponent leaves the float range.
MAX_EXPONENT = 220.0
# Ages within this share of each other differ by rounding, so neither is the better.
SAME_AGE = 1e-12
# A lower bound gives up this share of its terms, so that rounding cannot make it too high.
_ROUNDING = 16 * float(np.finfo(float).eps)
# Infinity is an answer here (an unstable schedule), not a fault.
quietly = np.errstate(over="ignore", invalid="ignore", divide="ignore")


@dataclass(frozen=True, kw_only=True)
class Timing:
    """A block lasts n + `overhead` channel uses, and is delivered `delay` after its end."""

    overhead: float = 0.0
    delay: float = 0.0

    def __post_init__(self) -> None:
        for name, value in (("overhead", self.overhead), ("delay", self.delay)):
            if not 0 <= value < math.inf:
                raise ValueError(f"{name}={value} must be a finite number of channel uses from 0.")

    def duration(self, n: Values) -> Values:
        """Return how long a block of n channel uses lasts, with its overhead."""
        return n + float(self.overhead)

    def undecoded_time(self, elapsed: Values, survival: Survival | None) -> Values:
        """Return the mean time for which a block is undecoded, of that since its overhead began.

        `elapsed` is at most the block's duration, so with no early tries it is all of that.
        """
        if survival is None:
            return elapsed
        in_overhead = np.minimum(elapsed, self.overhead)
        return in_overhead + survival.area(elapsed - in_overhead)


@dataclass(frozen=True)
class AverageAge(Timing):
    """The time average of the age, in channel uses. It takes `overhead` and `delay`."""

    def _delayed(self, cost: Values, time: Values = 1) -> Values:
        """Return what a cost over this time becomes once every age is longer by the delay."""
        return cost + self.delay * time

    def _penalty(self, age: Values) -> Values:
        """Return what an age costs per channel use, which is also the state x at that age."""
        return age

    def _area(self, n: Values) -> tuple[Values, Values]:
        """Return K and c of a block that lasts n: from the state x it costs K·x + c."""
        return n, self._delayed(n * n / 2, n)

    def _move(self, n: Values, epsilon: Values) -> tuple[Values, Values]:
        """Return b and r of a block that lasts n: it moves the state x to b + r·x."""
        return n, epsilon

    def _least_rate(self, n: Values, epsilon: Values, s: Values) -> Values:
        """Return G(n, ε, s) of "The search's bound" in docs/theory.md, less a rounding margin."""
        x = 2 * s * s / (n + np.sqrt(n * n + 4 * epsilon * s * s))  # where the minimum lies
        return (x + n / 2 + s * s / n * np.log(n / x + epsilon)) - _ROUNDING * (s + s * s / n)


@dataclass(frozen=True)
class ExponentialAge(Timing):
    """The time average of e^(alpha·age), with the age in channel uses.

    It takes `overhead` and `delay`.
    """

    alpha: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.alpha < math.inf:
            raise ValueError(
                f"alpha={self.alpha} must be a finite number above 0, such as 0.005. "
                "Leave it out for the average age."
            )

    def _delayed(self, cost: Values) -> Values:
        return cost * self._penalty(self.delay)

    def _penalty(self, age: Values) -> Values:
        return np.exp(np.minimum(self.alpha * age, MAX_EXPONENT))

    def _area(self, n: Values) -> tuple[Values, Values]:
        exponent = self.alpha * n
        overflows = np.where(self.alpha * (n + self.delay) > MAX_EXPONENT, np.inf, 0.0)
        return self._delayed(np.expm1(np.minimum(exponent, MAX_EXPONENT)) / self.alpha), overflows

    def _move(self, n: Values, epsilon: Values) -> tuple[Values, Values]:
        return (1 - epsilon) * self._penalty(n), epsilon * self._penalty(n)

    def _least_rate(self, n: Values, epsilon: Values, s: Values) -> Values:
        growth = self._penalty(n)
        delivery = 1 - epsilon
        ratio = s * s / growth
        root = np.sqrt(delivery * delivery + 4 * epsilon * ratio)
        x = np.maximum(1, 2 * ratio / (delivery + root))  # where the minimum lies
        linear_term = growth * delivery * (x - 1)
        log_term = s * s * np.log(growth * (delivery / x + epsilon))
        margin = _ROUNDING * (linear_term + abs(log_term) + s * s)
        return (linear_term + log_term - margin) / (self.alpha * n)


Metric: TypeAlias = AverageAge | ExponentialAge


@dataclass(frozen=True)
class Steps:
    """Sending takes time n, costs K·x + c, and moves the state x to b + r·x.

    Here n includes the overhead. x is the expected age less the delay, or the expected e^(α·that).
    Several blocks in a row have the same form, and so has a random choice between blocks. c is
    infinite where e^(αn) overflows.
    """

    n: Values
    b: Values
    r: Values
    K: Values
    c: Values

    @classmethod
    def of(
        cls, metric: Metric, n: Values, epsilon: Values, survival: Survival | None = None
    ) -> "Steps":
        """Return the steps of single blocks with these blocklengths and error rates.

        Once an early try has decoded a block, the rest of it costs as if the age had been 0 at its
        start. See "Early decoding" in docs/theory.md.
        """
        duration = metric.duration(np.asarray(n))
        slope, offset = metric._area(duration)
        if survival is not None:

            def slope_until(uses: Values) -> Values:
                return metric._area(metric.duration(uses))[0]

            while_undecoded = slope_until(0) + survival.area(n, slope_until)
            offset = offset + (slope - while_undecoded) * metric._penalty(0)
            slope = while_undecoded
        return cls(*np.broadcast_arrays(duration, *metric._move(duration, epsilon), slope, offset))

    @classmethod
    def of_table(cls, metric: Metric, table: Codebook) -> "Steps":
        """Return the step of each entry of a table."""
        return cls.of(metric, table.n, table.epsilon, table.survival)

    def __iter__(self) -> Iterator[Values]:
        return iter((self.n, self.b, self.r, self.K, self.c))

    def __getitem__(self, index: Any) -> "Steps":
        return Steps(*(values[index] for values in self))

    def scalars(self) -> list["Steps"]:
        """Return one Steps of plain floats per entry, which is faster in a Python loop."""
        return [Steps(*row) for row in zip(*(values.tolist() for values in self), strict=True)]

    def then(self, later: "Steps") -> "Steps":
        """Return these blocks followed by the later ones, as one step."""
        return Steps(
            n=self.n + later.n,
            b=later.b + later.r * self.b,
            r=self.r * later.r,
            K=self.K + later.K * self.r,
            c=self.c + later.c + later.K * self.b,
        )

    def move(self, x: Values) -> Values:
        """Return the state afterwards, if it was x before."""
        return self.b + self.r * x

    def cost(self, x: Values) -> Values:
        """Return the area under the metric's curve, if the state was x before."""
        return self.K * x + self.c

    @property
    @quietly
    def steady_state(self) -> Values:
        """x under endless repetition: the paper's m or z. Infinite if r >= 1."""
        return np.where(self.r < 1, np.divide(self.b, 1 - self.r), np.inf)

    @property
    @quietly
    def slope(self) -> Values:
        """What one more unit of x costs in all, under endless repetition."""
        return np.divide(self.K, 1 - self.r)

    @property
    @quietly
    def age(self) -> Values:
        """The age under endless repetition."""
        age = self.cost(self.steady_state) / self.n
        return np.where(np.isnan(age), np.inf, age)


@quietly
def joined(steps: Iterable[Steps]) -> Steps:
    """Return these steps, one after another, as one step."""
    return functools.reduce(Steps.then, steps)


def undominated(epsilon: Floats) -> NDArray[np.bool_]:
    """Return which entries have a lower ε than every shorter one. The rest never help."""
    return epsilon < np.minimum.accumulate(np.append(1.0, epsilon[:-1]))


def useful_rows(epsilon: Floats, survival: Survival | None) -> Indices:
    """Return the entries that may help. With early tries none is proved useless, so all may."""
    return np.flatnonzero(undominated(epsilon)) if survival is None else np.arange(len(epsilon))


def constant_ages(table: Codebook, metric: Metric) -> Floats:
    """Return the age of always sending with one entry, for each entry; infinite where unstable.

    >>> constant_ages(Codebook.from_pairs({59: 0.85, 280: 0.01}), AverageAge()).round(1)
    array([422.8, 422.8])
    """
    return np.asarray(Steps.of_table(metric, table).age)


def schedule_age(table: Codebook, metric: Metric, schedule: Sequence[int]) -> float:
    """Return the age of repeating a schedule of blocklengths for ever (Theorems 1 and 2).

    >>> table = Codebook.from_pairs({59: 0.85, 280: 0.01})
    >>> round(schedule_age(table, AverageAge(), [59, 59, 59, 280]))
    413
    """
    rows = table.rows_for(schedule)
    return float(joined(Steps.of_table(metric, table)[rows].scalars()).age)
