"""All that is claimed of a schedule. Every sentence, figure, file and exit status reads this."""

from collections.abc import Mapping
from dataclasses import dataclass

from aoi.schedules import Schedule
from workflows.evaluating import Caveats, ErrorRate, Figures
from workflows.results import Estimate, Exceedance, Verdict

# The shares of the time for which an assessment has the age's quantile.
LEVELS = (0.5, 0.9, 0.99, 0.999, 0.99999)


@dataclass(frozen=True)
class Assessment:
    """A schedule's results with their confidence limits, all from the same data.

    Times are in channel uses, or for grants in OFDM symbols.
    """

    schedule: Schedule
    verdict: Verdict | None  # None if there is no requirement
    # Why the limits may not hold, if they are from a model outside its range, or else "". A
    # verdict, if there is one, is then "undecided".
    doubt: str
    error_rates: Mapping[int, ErrorRate]  # by row
    age: Estimate  # under the goal's metric
    value: Estimate  # that age, or the share of time past the deadline
    peak_age: Estimate
    quantiles: Mapping[float, Estimate]  # by each of LEVELS
    reliable_age: Estimate | None  # the quantile at the required reliability
    tail: Exceedance
    caveats: Caveats
    # The age and the value of each schedule that it is compared with, or None if the data cannot
    # support them.
    beside: Mapping[Schedule, Figures | None]

    @property
    def figures(self) -> Figures | None:
        """The age and the value, or None if the data cannot support them: see `caveats.refusal`."""
        return None if self.caveats.refusal else Figures(self.age, self.value)


@dataclass(frozen=True)
class Judgement:
    """A verdict and the figures behind it, for when nothing else is to be stated."""

    verdict: Verdict
    figures: Figures  # The age is infinite unless the requirement bounds it.
    error_rates: Mapping[int, ErrorRate]  # by row
