"""A figure together with its limits."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple


def finite(value: Any) -> float | None:
    """Return a number as a result holds it. JSON has no infinity or NaN, so those become None."""
    return float(value) if value is not None and math.isfinite(value) else None


class Estimate(NamedTuple):
    """A value and its confidence limits, any of which may be infinite. With none it is exact.

    >>> Estimate(5.0, 4.0, math.inf).highest, Estimate(5.0).highest
    (inf, 5.0)
    """

    value: float
    low: float | None = None
    high: float | None = None

    @classmethod
    def stored(
        cls, value: float | None, low: float | None = None, high: float | None = None
    ) -> "Estimate":
        """Return the estimate of values from a result, where None stands for infinity too."""
        if high is None and low is not None:
            high = math.inf
        return cls(math.inf if value is None else value, low, high)

    @classmethod
    def of(cls, holder: object, name: str) -> "Estimate":
        """Return the estimate in the fields `name`, `name_low` and `name_high` of `holder`."""
        return cls.stored(
            getattr(holder, name, None),
            getattr(holder, f"{name}_low", None),
            getattr(holder, f"{name}_high", None),
        )

    @property
    def lowest(self) -> float:
        """The lower limit, or the value if that is exact."""
        return self.value if self.low is None else self.low

    @property
    def highest(self) -> float:
        """The upper limit, or the value if that is exact."""
        return self.value if self.high is None else self.high

    def mapped(self, rising: Callable[[float], float]) -> "Estimate":
        """Return the estimate of a rising function of this figure."""
        return Estimate(
            rising(self.value),
            None if self.low is None else rising(self.low),
            None if self.high is None else rising(self.high),
        )
