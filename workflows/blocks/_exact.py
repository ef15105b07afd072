"""The best schedule of a table of independent errors, with the exact optimiser's proof."""

import math
from collections.abc import Callable, Sequence

from aoi import NoFiniteAgeError, pairwise_check
from aoi.schedules import Schedule, back_to_back, rows_sent
from workflows.blocks import _advice
from workflows.blocks._caution import ExactChoice, select
from workflows.blocks._formula import formula_beside
from workflows.blocks._report import (
    Proof,
    advice_with_verdict,
    evaluation_of,
    recommendation_of,
    unmet,
)
from workflows.blocks._table import describe
from workflows.confirming import Assessment, Confirmer, KnownRates, Method, independent_method
from workflows.evaluating import Tabulated
from workflows.goals import PROVED_GAP, Goal, Grounds, Unmet
from workflows.reporting import requirement_of
from workflows.results import Limit, Result, finite
from workflows.running import FrameBudget, Simulator, Source, served
from workflows.searching import Measured, frames_for_confirming
from workflows.settings import Condition

# From a table's error rates and the schedule that was chosen on them, to how it is confirmed.
MethodFor = Callable[[Tabulated, Schedule], Method]


def _proof(choice: ExactChoice, rates: Tabulated) -> Proof:
    """Return what is proved of the choice, for the table that it was chosen on."""
    goal = rates.goal
    optimum = choice.optimum
    age = rates.age(choice.schedule).value
    limit = None
    if (goal.max_period or goal.codebook_size) and goal.is_an_age:
        limit = Limit(
            max_period=goal.max_period,
            codebook_size=goal.codebook_size,
            unlimited_age=optimum.unlimited_age,
            cost=max(0.0, optimum.age / optimum.unlimited_age - 1),
        )
    gap_is_closed = not goal.is_an_age or age <= optimum.lower_bound * (1 + PROVED_GAP)
    has_bound = choice.regret < math.inf
    return Proof(
        lower_bound=optimum.lower_bound,
        gap=age / optimum.lower_bound - 1,
        proved=choice.proved and gap_is_closed,
        certificate=optimum.certificate,
        regret_bound=finite(choice.regret),
        regret_covers=choice.regret_covers if has_bound else None,
        limit=limit,
    )


def _warnings(measured: Measured, of_the_answer: Sequence[str] = ()) -> list[str]:
    warnings = [*measured.source.warnings, *of_the_answer]
    if measured.search is not None and measured.ran_out:
        warnings.append(_advice.unfinished(measured.search))
    return warnings


def _without_recommendation(measured: Measured, goal: Goal, users: Assessment | None) -> Result:
    """Return the result that says why no schedule will do. `users` is the user's schedule."""
    reason = None if measured.ran_out else unmet(goal, measured.table)
    reason = reason or Unmet(_advice.no_finite_age(measured, goal))
    return Result(
        **dict(describe(measured, goal)) | dict(goal.stated),
        pairwise_check=pairwise_check(measured.table, goal.metric),
        search=measured.search,
        recommendation=None,
        evaluation=evaluation_of(goal, measured.table, users, None),
        requirement=requirement_of(goal, users),
        shortest_deadline=reason.shortest_deadline,
        advice=advice_with_verdict(reason.advice, goal, None, users),
        warnings=_warnings(measured),
    )


def _report(
    measured: Measured,
    rates: Tabulated,
    choice: ExactChoice,
    best: Assessment,
    users: Assessment | None,
) -> Result:
    """Return the result that recommends `best`. `users` is the user's schedule, if any."""
    goal = rates.goal
    table = measured.table
    offer = measured.offer
    proof = _proof(choice, rates)
    recommendation = recommendation_of(goal, table, offer, best, choice.constant, proof)
    grounds = Grounds(
        best=recommendation,
        rows=rows_sent(choice.schedule),
        table=table,
        scope=offer.scope if offer else " of these blocklengths",
        rough=bool(measured.source.origins),
        search=measured.search,
        passed_over=choice.optimum if choice.cautious else None,
    )
    least = choice.optimum.unlimited_age if goal.is_an_age else goal.value_of(recommendation)
    return Result(
        **dict(describe(measured, goal)) | dict(goal.stated),
        pairwise_check=pairwise_check(table, goal.metric),
        search=measured.search,
        recommendation=recommendation,
        exceedance=best.tail,
        normal_approximation=formula_beside(measured, goal, recommendation),
        evaluation=evaluation_of(goal, table, users, least),
        requirement=requirement_of(goal, users or best),
        advice=advice_with_verdict(_advice.advice(grounds, goal, measured), goal, best, users),
        warnings=_warnings(measured, _advice.warnings(grounds, goal, measured)),
    )


def decide_on_table(
    measured: Measured,
    goal: Goal,
    users_lengths: Sequence[int] | None = None,
    method_for: MethodFor = lambda rates, schedule: KnownRates(rates),
) -> Result:
    """Search the table, confirm its best schedule and any that the user gave, and report.

    `users_lengths` is one period of the user's schedule, in channel uses. By default the best
    schedule is confirmed on the table's own error rates.
    """
    table = measured.table
    rates = Tabulated(goal, table, measured.limits(goal.confidence))
    users = None
    if users_lengths is not None:
        schedule = back_to_back(table.n, table.rows_for(users_lengths))
        users = Confirmer(goal, KnownRates(rates)).confirm([schedule])
    try:
        choice = select(measured, goal.objective, rates.ends)
    except NoFiniteAgeError:
        return _without_recommendation(measured, goal, users)
    confirmer = Confirmer(goal, method_for(rates, choice.schedule), beside=[choice.constant])
    best = confirmer.confirm([choice.schedule])
    if best.age.value == math.inf:
        return _without_recommendation(measured, goal, users)
    return _report(measured, rates, choice, best, users)


def design_on_table(simulator: Simulator, measured: Measured, condition: Condition) -> Result:
    """Return the result for a table that was simulated here, so fresh frames can confirm it."""
    frames = frames_for_confirming(condition)
    if not frames:
        return decide_on_table(measured, condition.goal)
    link_of = condition.offer.link_of(measured.table)

    def job(source: Source) -> Result:
        def method_for(rates: Tabulated, schedule: Schedule) -> Method:
            return independent_method(rates, schedule, FrameBudget(source, frames), link_of)

        return decide_on_table(measured, condition.goal, method_for=method_for)

    return served(simulator, condition.seed, job, condition.offer.some_link)
