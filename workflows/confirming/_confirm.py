"""Takes a search's candidates in turn, and decides on each by evidence that did not choose it.

"Confirming a claim" in docs/theory.md says why a verdict holds, however many candidates are tried
and wherever the looks stop.
"""

import math
from collections.abc import Iterable, Iterator, Sequence

from aoi.schedules import Schedule
from workflows.confirming._assessment import LEVELS, Assessment, Judgement
from workflows.confirming._method import Method
from workflows.evaluating import ErrorRate, Figures
from workflows.goals import Goal
from workflows.results import Estimate, Verdict

# A search's candidates are given up on after so many have failed.
MAX_FAILED_CANDIDATES = 8
# While other candidates wait, one is passed over once its limits are this close and still lie on
# both sides of the requirement.
_TOO_CLOSE_TO_CALL = 0.04


def _share(number: int) -> float:
    """Return the share of a risk for the 1st, 2nd, ... of any number of uses. They add up to 1."""
    return 1 / (number * (number + 1))


class Risk:
    """The chance of a wrong "met" that is allowed for one answer, handed out to its candidates."""

    def __init__(self, confidence: float) -> None:
        self._total = 1 - confidence
        self._candidates = 0

    def for_next_candidate(self) -> float:
        """The first gets half, so its limits are the usual two-sided ones."""
        self._candidates += 1
        return self._total * _share(self._candidates)


class _Trial:
    """One candidate, and the evidence that has been gathered on it."""

    def __init__(
        self,
        goal: Goal,
        method: Method,
        schedule: Schedule,
        beside: Sequence[Schedule],
        risk: float,
    ) -> None:
        self.schedule = schedule
        self._goal = goal
        self._precision = method.precision
        self._risk = risk
        self._looks = enumerate(method.looks(schedule, beside), start=1)
        self.look_again()

    def look_again(self) -> None:
        number, self.look = next(self._looks)
        # The last look gets all the risk that those before it have left.
        share = 1 / number if self.look.is_last else _share(number)
        self.evaluator = self.look.evaluator_at(self._risk * share)

    def _against_bounds(self) -> Iterator[tuple[Estimate, float]]:
        """Yield each figure that the requirement bounds, with its bound."""
        if self._goal.reliability is not None:
            yield self.evaluator.value(self.schedule), self._goal.max_violation
        if self._goal.average_age is not None:
            yield self.evaluator.age(self.schedule), self._goal.average_age

    @property
    def verdict(self) -> Verdict | None:
        """It goes by the limits. A figure that has none is exact."""
        if not self._goal.has_requirement:
            return None
        if self.look.doubt:
            return "undecided"
        verdict: Verdict = "met"
        for figure, bound in self._against_bounds():
            if figure.lowest > bound:
                return "not met"
            if figure.highest > bound:
                verdict = "undecided"
        return verdict

    @property
    def is_precise(self) -> bool:
        if self.look.is_ample:
            return True
        value = self.evaluator.value(self.schedule)
        enough = max((1 + self._precision) * value.value, self._goal.objective.negligible)
        return value.highest <= enough

    @property
    def is_unpromising(self) -> bool:
        """Whether more evidence is unlikely to show that it meets the requirement."""
        if self.verdict != "undecided":
            return self.verdict == "not met"
        for figure, bound in self._against_bounds():
            width = figure.highest / figure.value - 1 if 0 < figure.value < math.inf else math.inf
            if figure.value > bound and (width <= self._precision or self.look.is_ample):
                return True
            if figure.highest > bound and width <= _TOO_CLOSE_TO_CALL:
                return True
        return False


class Confirmer:
    """Owns the verdicts of one answer. It remembers each candidate, which uses risk only once.

    `beside` are schedules that every assessment compares with. Confirmers whose candidates compete
    for one answer share a `risk`.
    """

    def __init__(
        self,
        goal: Goal,
        method: Method,
        risk: Risk | None = None,
        beside: Sequence[Schedule] = (),
    ) -> None:
        self._goal = goal
        self._method = method
        self._risk = risk or Risk(goal.confidence)
        self._beside = beside
        self._trials: dict[Schedule, _Trial] = {}

    def _trial(self, schedule: Schedule) -> _Trial:
        if schedule not in self._trials:
            risk = self._risk.for_next_candidate()
            self._trials[schedule] = _Trial(self._goal, self._method, schedule, self._beside, risk)
        return self._trials[schedule]

    def _finished(self, schedule: Schedule, *, may_give_up: bool) -> _Trial:
        """Look until the verdict is in and the value is precise, or no more can be seen."""
        trial = self._trial(schedule)
        while not trial.look.is_last:
            if may_give_up and trial.is_unpromising:
                break
            if trial.verdict != "undecided" and trial.is_precise:
                break
            trial.look_again()
        return trial

    def first_met(self, candidates: Iterable[Schedule]) -> Schedule | None:
        """Return the first candidate that is shown to meet the requirement.

        The next one is asked for only once a candidate has failed, so a search may be a generator.
        """
        for failed, schedule in enumerate(candidates, start=1):
            if self._finished(schedule, may_give_up=True).verdict == "met":
                return schedule
            if failed == MAX_FAILED_CANDIDATES:
                break
        return None

    def error_rates_of(self, schedule: Schedule) -> dict[int, ErrorRate]:
        """Return the block error rates of a schedule, from the evidence of its verdict."""
        return self._finished(schedule, may_give_up=False).evaluator.error_rates_of(schedule)

    def judge(self, schedule: Schedule) -> Judgement:
        """Return the verdict on a schedule. It is far quicker than a whole assessment."""
        trial = self._finished(schedule, may_give_up=False)
        evaluator = trial.evaluator
        assert trial.verdict is not None
        age = Estimate(math.inf) if self._goal.average_age is None else evaluator.age(schedule)
        figures = Figures(age, evaluator.value(schedule))
        return Judgement(trial.verdict, figures, evaluator.error_rates_of(schedule))

    def confirm(self, candidates: Sequence[Schedule]) -> Assessment:
        """Assess the first candidate that meets the requirement, or else the first of all."""
        schedule = candidates[0]
        if self._goal.has_requirement and len(candidates) > 1:
            schedule = self.first_met(candidates) or schedule
        trial = self._finished(schedule, may_give_up=False)
        evaluator = trial.evaluator
        reliability = self._goal.reliability
        levels = [*LEVELS, reliability] if reliability else LEVELS
        quantiles = dict(zip(levels, evaluator.quantiles(schedule, levels), strict=True))
        return Assessment(
            schedule=schedule,
            verdict=trial.verdict,
            doubt=trial.look.doubt,
            error_rates=evaluator.error_rates_of(schedule),
            age=evaluator.age(schedule),
            value=evaluator.value(schedule),
            peak_age=evaluator.peak_age(schedule),
            quantiles={level: quantiles[level] for level in LEVELS},
            reliable_age=quantiles[reliability] if reliability else None,
            tail=evaluator.exceedance(schedule),
            caveats=evaluator.caveats(schedule),
            beside={other: evaluator.figures(other) for other in self._beside},
        )
