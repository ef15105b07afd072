"""What searching and confirming leave for the report on a condition's grants."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from aoi.timetables import GrantRules, GrantSet
from workflows.confirming import Assessment
from workflows.evaluating import ErrorRate, Figures
from workflows.results import Simulation, Stop, Tried


class BestAtPeriod(NamedTuple):
    """The best single grant that the search knows at one period, which need not be allowed."""

    grant_set: GrantSet
    rules: GrantRules
    period: int
    figures: Figures


@dataclass(frozen=True)
class Chosen:
    """The grants to recommend, with all that is claimed of them."""

    grant_set: GrantSet
    assessment: Assessment
    is_cheapest: bool = False  # of those that meet a requirement, and not the best found
    regret: float = math.inf  # a bound on its value's excess over the true optimum, as a share
    densest: GrantSet | None = None  # It meets the requirement too, and more devices fit with it.
    warnings: Sequence[str] = ()  # of the search


@dataclass(frozen=True)
class Outcome:
    """What was learnt of one condition's grants.

    `chosen` is None if no grant has a finite age, or if the best one's must not be stated.
    """

    chosen: Chosen | None
    rules: GrantRules
    # By row. Those of the chosen rows are the confirmed ones, and the rest are the search's.
    error_rates: Mapping[int, ErrorRate]
    simulation: Simulation
    stopped: Stop | None
    refusal: str = ""  # why the best grant's figures must not be stated
    passed_over: bool = False  # whether a cheaper grant would have taken too many frames to judge
    tried: Sequence[Tried] = ()
    by_period: Sequence[BestAtPeriod] = ()
