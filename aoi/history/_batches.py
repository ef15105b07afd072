"""A time average over stretches of a history, and its sampling error, by batch means."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aoi._model import Values, quietly
from phy.arrays import Floats

# With fewer degrees of freedom, Student's interval would be too wide to say anything.
_MIN_DEGREES_OF_FREEDOM = 2


def _nan_as_infinity(values: Values) -> Values:
    return np.nan_to_num(values, nan=np.inf, posinf=np.inf)


@dataclass(frozen=True, eq=False)
class Batches:
    """Sums over stretches of time, the *batches*, which are taken to be independent.

    `totals` has the shape (batches,) or (batches, quantities), and `weights` has (batches,).
    For a time average, a total is an area under a curve and its weight is the batch's duration.
    """

    totals: Floats
    weights: Floats

    @classmethod
    def joined(cls, parts: Sequence["Batches"]) -> "Batches":
        """Return the batches of all these parts together."""
        totals = np.concatenate([part.totals for part in parts])
        weights = np.concatenate([part.weights for part in parts])
        return cls(totals, weights)

    @property
    @quietly
    def mean(self) -> Values:
        """Σ totals / Σ weights, for each quantity. It is infinite if there is no weight."""
        return _nan_as_infinity(self.totals.sum(axis=0) / self.weights.sum())

    @property
    @quietly
    def standard_error(self) -> Values:
        """The standard error of `mean`, from the scatter of the batches."""
        count = len(self.weights)
        residuals = self.totals - np.multiply.outer(self.weights, self.mean)
        variance = (residuals**2).sum(axis=0) * count / max(count - 1, 1)
        return _nan_as_infinity(np.sqrt(variance) / self.weights.sum())

    @property
    @quietly
    def relative_error(self) -> float:
        """The standard error of a single quantity over its mean, or 0 if that mean is 0."""
        if not self.mean:
            return 0
        return float(np.nan_to_num(self.standard_error / self.mean, nan=np.inf))

    @property
    @quietly
    def effective_sample_size(self) -> Values:
        """About how many batches the mean rests on: all if they are alike, 1 if one outweighs."""
        shares = self.totals / self.totals.sum(axis=0)
        return np.nan_to_num(1 / (shares**2).sum(axis=0))

    def margin(self, confidence: float) -> Values:
        """Return half the width of Student's interval, at the effective sample size."""
        from scipy.special import stdtrit  # noqa: PLC0415 (slow to import)

        max_freedom = max(len(self.weights) - 1, _MIN_DEGREES_OF_FREEDOM)
        freedom = np.clip(self.effective_sample_size - 1, _MIN_DEGREES_OF_FREEDOM, max_freedom)
        return stdtrit(freedom, (1 + confidence) / 2) * self.standard_error

    @quietly
    def limits(self, confidence: float) -> tuple[Values, Values]:
        """Return the ends of Student's interval, for a mean that cannot be negative."""
        mean = self.mean
        margin = np.where(mean < np.inf, self.margin(confidence), 0)
        return np.maximum(mean - margin, 0), mean + margin
