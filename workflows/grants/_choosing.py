"""Searches a condition's grants, and hands the candidates to `Confirmer`."""

import math
from collections.abc import Collection, Iterator

import numpy as np

from aoi import NoFiniteAgeError
from aoi.objectives import LeastAge
from aoi.schedules import Schedule
from aoi.timetables import GrantSet
from phy.nr import Grant, periods
from workflows.confirming import Assessment, Confirmer, Judgement, Risk
from workflows.grants._cheapest import CheapestSearch
from workflows.grants._descent import Descent
from workflows.grants._outcome import BestAtPeriod, Chosen, Outcome
from workflows.grants._race import Race
from workflows.grants._search import Minimiser
from workflows.running import FrameBudget
from workflows.settings import GrantCondition

# With a requirement, the cheapest grant may take this share of the frames. If none is found, the
# rest is for finding the best.
_CHEAPEST_SHARE = 0.85
# A search leaves the rest of its frames for confirming: with a requirement, and without.
_SEARCH_SHARE_WITH_REQUIREMENT = 0.5
_SEARCH_SHARE = 0.9


class CheapestGrant:
    """Joins the search for the cheapest grant with the confirmer of its candidates.

    Unless it is `with_tail`, it gives only a `judgement`, and no `outcome`.
    """

    def __init__(
        self, condition: GrantCondition, budget: FrameBudget, risk: Risk, *, with_tail: bool = True
    ) -> None:
        self._condition = condition
        self._budget = budget
        self._search = CheapestSearch(condition, budget.share(_SEARCH_SHARE_WITH_REQUIREMENT))
        method = self._search.screen.method(budget, with_tail=with_tail)
        self._confirmer = Confirmer(condition.goal, method, risk)

    def seems_possible(self) -> bool:
        """Return whether a grant of which enough fit passes the screen. That is no claim."""
        order = self._search.order_for(self._condition.devices)
        return next(self._search.likeliest_first(order), None) is not None

    def _first_met(self, proposed: Iterator[int]) -> int | None:
        """Return the first of these candidates that is shown to meet the requirement."""
        indices: dict[Schedule, int] = {}

        def schedules() -> Iterator[Schedule]:
            for index in proposed:
                schedule = self._search.candidates.grant_set(index).schedule
                indices[schedule] = index
                yield schedule

        met = self._confirmer.first_met(schedules())
        return None if met is None else indices[met]

    def is_possible(self) -> bool:
        """Return whether any grant of which enough fit is shown to meet the requirement."""
        order = self._search.order_for(self._condition.devices)
        return self._first_met(self._search.likeliest_first(order)) is not None

    def for_all_devices(self) -> int | None:
        """Return the cheapest candidate that is shown to meet it, and of which enough fit."""
        order = self._search.order_for(self._condition.devices)
        return self._first_met(self._search.best_first(order))

    def for_one_device(self) -> int | None:
        """Return the cheapest candidate that is shown to meet it, however few of it fit."""
        return self._first_met(self._search.best_first(self._search.order_for(None)))

    def judgement(self, index: int) -> tuple[Grant, Judgement]:
        """Return a candidate that was met, with the figures behind its verdict."""
        candidates = self._search.candidates
        return candidates.grant(index), self._confirmer.judge(candidates.grant_set(index).schedule)

    def outcome(self, index: int, *, packs: bool) -> Outcome:
        """Assess a candidate that was met. With `packs`, look for one of which more fit, too."""
        search = self._search
        candidates = search.candidates
        grant_set = candidates.grant_set(index)
        assessment = self._confirmer.confirm([grant_set.schedule])
        error_rates = search.screen.error_rates()
        densest = None
        if packs:
            order = search.order_for_more_than(candidates.devices(index))
            denser = self._first_met(search.best_first(order))
            if denser is not None:
                densest = candidates.grant_set(denser)
                error_rates |= self._confirmer.error_rates_of(densest.schedule)
        source = self._budget.source
        return Outcome(
            chosen=Chosen(grant_set, assessment, is_cheapest=True, densest=densest),
            rules=candidates.rules,
            error_rates=error_rates | dict(assessment.error_rates),
            simulation=source.simulation(self._condition.decoder, source.frames),
            stopped="max_frames" if search.ran_out else None,
            passed_over=search.passed_over,
            tried=search.screen.tried(),
        )


def _best_by_period(
    search: Minimiser, measured_rows: Collection[int], chosen: GrantSet | None
) -> list[BestAtPeriod]:
    """Return the best single grant at every standard period, allowed or not."""
    condition = search.condition
    goal = condition.goal
    if condition.facts.is_still:  # The periods are compared by average ages, and it has none.
        return []
    rows = search.best_rows()
    if chosen is not None and condition.history is None:
        rows |= chosen.rows
    measured = {length for length, row in rows.items() if row in measured_rows}
    best_grants = []
    for period in sorted({*periods(condition.cell.spacing), *condition.cell.periods}):
        rules = condition.cell.rules(search.rules.lengths, (period,))
        singles = [timetable for timetable in rules.singles if timetable.lengths[0] in measured]
        if not singles:
            continue
        schedules = [timetable.schedule(rows) for timetable in singles]
        ages = search.scores(schedules, LeastAge(goal.metric))
        values = ages if goal.is_an_age else search.scores(schedules, goal.objective)
        best = int(np.lexsort((ages, values))[0])
        figures = search.figures(schedules[best])
        if figures is not None and figures.age.value < math.inf:
            best_grants.append(BestAtPeriod(GrantSet(singles[best], rows), rules, period, figures))
    return best_grants


def _is_of_use(condition: GrantCondition, assessment: Assessment) -> bool:
    """Return whether the age is finite. A still device's never is, so it need only deliver."""
    age = assessment.peak_age if condition.facts.is_still else assessment.age
    return age.value < math.inf


def _least_value(condition: GrantCondition, budget: FrameBudget, risk: Risk) -> Outcome:
    """Find the grants with the least age, or the least time past the deadline."""
    goal = condition.goal
    share = _SEARCH_SHARE_WITH_REQUIREMENT if goal.has_requirement else _SEARCH_SHARE
    search: Minimiser
    if condition.history is None:
        search = Race(condition, budget.share(share))
    else:
        search = Descent(condition, condition.history, budget.share(share))

    chosen = None
    refusal = ""
    try:
        grant_set = search.run()
    except NoFiniteAgeError:
        error_rates = search.error_rates()
    else:
        standing = search.settle(grant_set)
        assessment = Confirmer(goal, search.method(grant_set, budget), risk).confirm(
            [grant_set.schedule]
        )
        error_rates = search.error_rates() | dict(assessment.error_rates)
        refusal = assessment.caveats.refusal
        if not refusal and _is_of_use(condition, assessment):
            chosen = Chosen(
                grant_set, assessment, regret=standing.regret, warnings=standing.warnings
            )
    by_period = _best_by_period(search, error_rates, chosen.grant_set if chosen else None)
    return Outcome(
        chosen=chosen,
        rules=search.rules,
        error_rates=error_rates,
        simulation=budget.source.simulation(condition.decoder, budget.source.frames),
        stopped=search.stopped,
        refusal=refusal,
        by_period=by_period,
    )


def cheapest_met(
    condition: GrantCondition, budget: FrameBudget, risk: Risk, *, packs: bool
) -> Outcome | None:
    """Return the cheapest grant that meets the requirement for all the devices, if there is one."""
    cheapest = CheapestGrant(condition, budget, risk)
    index = cheapest.for_all_devices()
    return None if index is None else cheapest.outcome(index, packs=packs)


def search_and_confirm(condition: GrantCondition, budget: FrameBudget) -> Outcome:
    """Return the cheapest grant that meets the requirement if there is one, or else the best."""
    risk = Risk(condition.goal.confidence)
    if condition.goal.has_requirement:
        cheapest = CheapestGrant(condition, budget.share(_CHEAPEST_SHARE), risk)
        index = cheapest.for_all_devices()
        if index is None and condition.devices:
            index = cheapest.for_one_device()
        if index is not None:
            return cheapest.outcome(index, packs=True)
    return _least_value(condition, budget, risk)
