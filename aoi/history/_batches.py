"""A time average over stretches of a history, and its sampling error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aoi._model import Values, quietly
from phy.arrays import Floats


@dataclass(frozen=True, eq=False)
class Batches:
    """The mean is Σ totals / Σ weights. Stretches are taken as independent: batch means.

    `totals` has a row for each stretch, and may have columns for several quantities.
    """

    totals: Floats
    weights: Floats

    @classmethod
    def joined(cls, parts: Sequence["Batches"]) -> "Batches":
        totals, weights = zip(*((each.totals, each.weights) for each in parts), strict=True)
        return cls(np.concatenate(totals), np.concatenate(weights))

    @property
    @quietly
    def mean(self) -> Values:
        return np.nan_to_num(
            self.totals.sum(axis=0) / self.weights.sum(), nan=np.inf, posinf=np.inf
        )

    @property
    @quietly
    def standard_error(self) -> Values:
        count = len(self.weights)
        residuals = self.totals - np.multiply.outer(self.weights, self.mean)
        variance = (residuals**2).sum(axis=0) * count / max(count - 1, 1)
        return np.nan_to_num(np.sqrt(variance) / self.weights.sum(), nan=np.inf, posinf=np.inf)

    @property
    @quietly
    def relative_error(self) -> float:
        return float(np.nan_to_num(self.standard_error / self.mean, nan=np.inf)) if self.mean else 0

    @property
    @quietly
    def carriers(self) -> Values:
        """About how many stretches carry the mean: all if they are alike, 1 if one outweighs."""
        shares = self.totals / self.totals.sum(axis=0)
        return np.nan_to_num(1 / (shares**2).sum(axis=0))

    def margin(self, confidence: float) -> Values:
        """Half the width of Student's interval. Few carriers mean few degrees of freedom."""
        from scipy.special import stdtrit  # noqa: PLC0415 (slow to import)

        freedom = np.clip(self.carriers - 1, 2, max(len(self.weights) - 1, 2))
        return stdtrit(freedom, (1 + confidence) / 2) * self.standard_error

    @quietly
    def limits(self, confidence: float) -> tuple[Values, Values]:
        """That interval, for a mean that cannot be negative."""
        mean = self.mean
        margin = np.where(mean < np.inf, self.margin(confidence), 0)
        return np.maximum(mean - margin, 0), mean + margin
