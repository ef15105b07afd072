"""The best schedule of a table of independent errors, with the exact optimiser's proof."""

import math
from collections.abc import Sequence
from dataclasses import replace

from aoi import pairwise_check
from aoi.schedules import back_to_back, rows_sent
from workflows.blocks import _advice
from workflows.blocks._caution import ExactChoice, select
from workflows.blocks._formula import formula_beside
from workflows.blocks._space import BlockSpace, unmet
from workflows.blocks._table import describe
from workflows.deciding import decide
from workflows.evaluating import Checker, Evaluator, Tabulated
from workflows.goals import PROVED_GAP, Goal, Grounds
from workflows.results import Fields, Limit, Result
from workflows.running import Simulator, Source, served
from workflows.searching import Measured
from workflows.settings import Condition, Listing


def _proof(choice: ExactChoice, goal: Goal, age: float) -> Fields:
    """The fields of `Recommendation` that the optimiser gives."""
    best, limit = choice.optimum, None
    if (goal.max_period or goal.codebook_size) and goal.is_an_age:
        limit = Limit(
            max_period=goal.max_period,
            codebook_size=goal.codebook_size,
            unlimited_age=best.unlimited_age,
            cost=max(0.0, best.age / best.unlimited_age - 1),
        )
    covers = "schedules" if choice.regret_covers_mixes else "single blocklengths"
    closed = not goal.is_an_age or age <= best.lower_bound * (1 + PROVED_GAP)
    return {
        "lower_bound": best.lower_bound,
        "gap": age / best.lower_bound - 1,
        "proved": choice.proved and closed,
        "regret_covers": covers if choice.regret < math.inf else None,
        "limit": limit,
        "certificate": best.certificate,
    }


class _ExactSpace(BlockSpace[Tabulated, ExactChoice]):
    def __init__(self, measured: Measured, own: Sequence[int] | None) -> None:
        self._measured, self.rows, self.offer = measured, measured.table, measured.offer
        self._own = None if own is None else back_to_back(self.rows.n, self.rows.rows_for(own))

    def choose(self, evaluator: Tabulated) -> ExactChoice:
        best = select(self._measured, evaluator.goal.objective, evaluator.ends)
        return replace(best, own=self._own)

    def answer(self, evaluator: Tabulated, choice: ExactChoice, stated: Evaluator) -> Fields:
        goal, measured = stated.goal, self._measured
        proof = _proof(choice, goal, evaluator.age(choice.schedule).value)
        best = self.recommendation(choice, stated, stated.brief(choice.constant), **proof)
        grounds = Grounds(
            best=best,
            rows=rows_sent(choice.schedule),
            table=self.rows,
            scope=self.offer.scope if self.offer else " of these blocklengths",
            rough=bool(measured.source.origins),
            search=measured.search,
            passed_over=choice.optimum if choice.cautious else None,
        )
        least = choice.optimum.unlimited_age if goal.is_an_age else goal.value_of(best)
        return {
            "recommendation": best,
            "advice": _advice.advice(grounds, goal, measured),
            "warnings": _advice.warnings(grounds, goal, measured),
            "normal_approximation": formula_beside(measured, goal, best),
            "evaluation": self._own and self.evaluation(self._own, stated, least),
        }

    def why_none(self, evaluator: Tabulated) -> Fields:
        goal, measured = evaluator.goal, self._measured
        found = {} if measured.ran_out else unmet(goal, self.rows)
        found = found or {"advice": _advice.no_finite_age(measured, goal)}
        return found | {"evaluation": self._own and self.evaluation(self._own, evaluator, None)}

    def result(self, evaluator: Tabulated, fields: Fields) -> Result:
        goal, measured = evaluator.goal, self._measured
        fields["warnings"] = [*measured.source.warnings, *fields["warnings"]]
        if measured.search is not None and measured.ran_out:
            fields["warnings"].append(_advice.unfinished(measured.search))
        return Result(
            **dict(describe(measured, goal)) | fields,
            pairwise_check=pairwise_check(self.rows, goal.metric),
            search=measured.search,
        )


def decide_on_table(
    measured: Measured, goal: Goal, own: Sequence[int] | None = None, checker: Checker | None = None
) -> Result:
    """`own` is the user's schedule, to evaluate. A `checker` states a share past a deadline."""
    evaluator = Tabulated(goal, measured.table, measured.limits(goal.confidence))
    evaluator.check = checker.stated if checker else None
    return decide(_ExactSpace(measured, own), evaluator)


def design_on_table(simulator: Simulator, measured: Measured, condition: Condition) -> Result:
    """Listed frames are all that is simulated, unless there is a reliability to show."""
    goal, offer, sampling = condition.goal, condition.offer, condition.sampling
    if goal.is_an_age or (isinstance(sampling, Listing) and goal.reliability is None):
        return decide_on_table(measured, goal)
    budget = sampling.frames if isinstance(sampling, Listing) else sampling.max_frames

    def job(source: Source) -> Result:
        checker = Checker(goal, source, offer.link_of(measured.table), budget)
        return decide_on_table(measured, goal, checker=checker)

    return served(simulator, condition.seed, job, offer.some_link)
