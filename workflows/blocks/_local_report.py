"""The result of choosing blocklengths along a history of the SNR."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from aoi import PairwiseCheck
from aoi.objectives import LeastAge, Objective
from aoi.schedules import Schedule, back_to_back
from codebook import NamedTable
from codebook.curves import Curve
from phy.arrays import Floats
from workflows.blocks import _advice
from workflows.blocks._excerpt import excerpt_of
from workflows.blocks._fixed import Decided
from workflows.blocks._ranking import Ranking
from workflows.blocks._report import (
    Proof,
    advice_with_verdict,
    evaluation_of,
    excess,
    recommendation_of,
    unmet,
)
from workflows.blocks._table import describe, lengths_of, modulations_of
from workflows.confirming import Assessment
from workflows.evaluating import BlockModel, Figures, ShortHistory
from workflows.goals import Goal, Unmet
from workflows.reporting import achieved, assessment_warnings, requirement_of
from workflows.results import (
    CurvePoints,
    Entry,
    IndependentFades,
    Limit,
    Measurement,
    Memory,
    Recommendation,
    Result,
    finite,
)
from workflows.running import CurveMeter, in_threads
from workflows.searching import Measured
from workflows.settings import Offer

# The paper's quick test needs independent errors.
_NO_CHECK = PairwiseCheck(None, None, None, None, (), None, {})


@dataclass(frozen=True)
class LocalChoice:
    """What the local search proposes."""

    best: Schedule
    constant: Schedule  # the best single block
    unlimited: Schedule  # the best with no limit on its shape
    naive_entries: list[int] | None  # of the ranking, that independent fades would suggest


@dataclass(frozen=True)
class _WithCurves(Measured):
    """The table has each row's mean ε, which does not tell its age. The model does.

    Its history is drawn again when it is needed, as those of a whole sweep would fill the memory.
    """

    model: BlockModel = field(kw_only=True)
    constants: Floats = field(kw_only=True)

    def constant_values(self, objective: Objective, z: float) -> Floats:
        return self.constants

    def judge(self, objective: Objective) -> Callable[[Sequence[Sequence[int]]], list[float]]:
        history = ShortHistory(replace(self.model))
        lengths = self.table.n

        def scores(periods: Sequence[Sequence[int]]) -> list[float]:
            return history.scores([back_to_back(lengths, period) for period in periods], objective)

        return scores

    def assess(self, period: Sequence[int], goal: Goal) -> tuple[Figures | None, list[float]]:
        figures = ShortHistory(replace(self.model)).figures(back_to_back(self.table.n, period))
        return figures, self.table.epsilon[list(period)].tolist()


class _Alone(NamedTuple):
    """What one block achieves if every update is sent with it."""

    epsilon: float  # its mean over time
    figures: Figures | None


def _alone(history: ShortHistory, schedule: Schedule) -> _Alone:
    """A block's mean ε follows from the time between its deliveries."""
    goal = history.goal
    duration = goal.metric.duration(schedule[0].n)
    between_deliveries = history.surveyed(schedule).peak_age.mean - goal.delay - duration
    epsilon = float(np.clip(1 - duration / between_deliveries, 0, 1))
    return _Alone(epsilon, history.figures(schedule))


def _points(curve: Curve) -> CurvePoints:
    return CurvePoints(
        n=curve.block.n,
        modulation=curve.block.label or None,
        es_n0_db=curve.snr_db.tolist(),
        epsilon=curve.epsilon.tolist(),
        frames=None if curve.frames is None else curve.frames.tolist(),
        errors=None if curve.errors is None else curve.errors.tolist(),
    )


class LocalReport:
    """Describes the rows that were ranked, and then adds the answer. A user's have no `offer`."""

    def __init__(
        self,
        source: NamedTable,
        offer: Offer | None,
        ranking: Ranking,
        meter: CurveMeter | None,
        tolerance: float,
    ) -> None:
        self._rows = source.table
        self._offer = offer
        self._ranking = ranking
        self._tolerance = tolerance
        history = ranking.history
        model = history.model
        self._goal = history.goal
        self._first_warnings = [*source.warnings, *model.channel.warnings]

        constants = [ranking.schedule([entry]) for entry in range(len(ranking.table))]
        self._alone = in_threads(lambda schedule: _alone(history, schedule), constants)
        table = replace(ranking.table, epsilon=np.array([alone.epsilon for alone in self._alone]))
        # From here on, rows are numbered as the entries of that table.
        curves = {entry: model.curves[row] for entry, row in enumerate(ranking.rows.tolist())}
        receptions = [model.reception(row) for row in ranking.rows.tolist()]
        self._measured = _WithCurves(
            replace(source, table=table, **model.channel.facts.known),
            meter.source.simulation(offer.decoder, meter.frames) if meter and offer else None,
            offer,
            model=replace(model, curves=curves, reception=receptions.__getitem__),
            constants=ranking.constants,
        )
        self._curves = [_points(curve) for curve in curves.values()]

    def _measurement(self) -> Measurement:
        """Return the table, where each entry has the figures of sending every update with it."""
        described = describe(self._measured, self._goal)
        independent = self._ranking.table.epsilon.tolist()
        entries = [
            Entry(
                **dict(entry)
                | dict(achieved(self._goal, alone.figures))
                | {"epsilon_independent": epsilon}
            )
            for entry, alone, epsilon in zip(described.table, self._alone, independent, strict=True)
        ]
        return described.model_copy(update={"table": entries})

    def _why_nothing_will_do(self) -> Unmet:
        table = self._measured.table
        if table.epsilon.min() == 1:
            return Unmet(_advice.NEVER_DELIVERS)
        return unmet(self._goal, table) or Unmet(self._goal.unsupported(math.inf))

    def without_recommendation(self, refusal: str = "") -> Decided:
        """Return the result if every schedule is useless, or the best must not be stated."""
        goal = self._goal
        reason = Unmet(refusal) if refusal else self._why_nothing_will_do()
        result = Result(
            **dict(self._measurement()) | dict(goal.stated),
            pairwise_check=_NO_CHECK,
            curves=self._curves,
            recommendation=None,
            requirement=requirement_of(goal, None),
            shortest_deadline=reason.shortest_deadline,
            advice=advice_with_verdict(reason.advice, goal, None, None),
            warnings=self._first_warnings,
        )
        return Decided(result, self._measured, goal)

    def _independent_fades(self, entries: list[int], best: Assessment) -> IndependentFades:
        """Return what the schedule for independent fades promises, and what it gives here."""
        goal = self._goal
        table = self._ranking.table
        schedule = self._ranking.schedule(entries)
        figures = best.beside[schedule]
        promised = float(goal.objective.period_value(table.n, table.epsilon, entries))
        return IndependentFades(
            **dict(achieved(goal, figures)),
            schedule=lengths_of(self._rows, schedule),
            modulations=modulations_of(self._rows, schedule),
            promised_age=finite(
                LeastAge(goal.metric).period_value(table.n, table.epsilon, entries)
            ),
            promised_violation_probability=None if goal.is_an_age else min(promised, 1),
            cost=None if figures is None else excess(figures.value.value, best.value.value),
        )

    def _warnings(
        self, recommendation: Recommendation, best: Assessment, users: Assessment | None
    ) -> list[str]:
        goal = self._goal
        history = self._ranking.history
        warnings = self._first_warnings + assessment_warnings(best)
        warnings += history.warnings(best.schedule)
        warnings += _advice.range_warnings(recommendation, self._ranking.table, self._offer)
        warnings += _advice.rate_warnings(recommendation, goal)
        if self._offer is None:
            warnings += _advice.curve_warnings(history, best.schedule, self._tolerance)
        if users is not None and users.caveats.refusal:
            warnings.append(f"Your schedule has no age to state. {users.caveats.refusal}")
        elif users is not None and users.doubt and not best.doubt:
            warnings += assessment_warnings(users)
        return list(dict.fromkeys(warnings))

    def with_recommendation(
        self, choice: LocalChoice, best: Assessment, users: Assessment | None
    ) -> Decided:
        """Return the result, from the assessments of the best schedule and of the user's."""
        goal = self._goal
        assert goal.bit_rate is not None
        rivals = [Figures(best.age, best.value), best.beside[choice.unlimited]]
        unlimited = min(filter(None, rivals), key=lambda figures: figures.value.value)
        limit = None
        if goal.max_period or goal.codebook_size:
            limit = Limit(
                max_period=goal.max_period,
                codebook_size=goal.codebook_size,
                unlimited_age=unlimited.age.value,
                cost=excess(best.value.value, unlimited.value.value) or 0.0,
            )
        recommendation = recommendation_of(
            goal, self._rows, self._offer, best, choice.constant, Proof(limit=limit)
        )
        naive = None
        if choice.naive_entries:
            naive = self._independent_fades(choice.naive_entries, best)
        advice = _advice.advice_on_history(recommendation, naive, goal)
        result = Result(
            **dict(self._measurement()) | dict(goal.stated),
            pairwise_check=_NO_CHECK,
            curves=self._curves,
            recommendation=recommendation,
            evaluation=evaluation_of(goal, self._rows, users, unlimited.value.value),
            requirement=requirement_of(goal, users or best),
            memory=Memory(
                history_seconds=best.caveats.history_length / goal.bit_rate,
                sampling_error=finite(best.caveats.sampling_error),
                independent_fades=naive,
                exceedance=best.tail,
                stretch=excerpt_of(self._ranking.history.model, best.schedule, choice.constant),
            ),
            advice=advice_with_verdict(advice, goal, best, users),
            warnings=self._warnings(recommendation, best, users),
        )
        return Decided(result, self._measured, goal)
