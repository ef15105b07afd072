"""Blocks of any length on offer, sent back to back: what results on them have in common."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from aoi.schedules import Schedule, rows_sent
from codebook import Codebook
from workflows.blocks._table import codes_of, named
from workflows.deciding import Choice, Space
from workflows.evaluating import Evaluator
from workflows.goals import Goal
from workflows.results import Constant, Evaluation, Fields, Recommendation, Result, finite
from workflows.settings import Offer


@dataclass(frozen=True, kw_only=True)
class BlockChoice(Choice):
    constant: Schedule  # the best single block


_Evaluator = TypeVar("_Evaluator", bound=Evaluator)
_Choice = TypeVar("_Choice", bound=BlockChoice)


def excess(value: float, least: float | None) -> float | None:
    return finite(max(0.0, value / least - 1)) if least else None


def unmet(goal: Goal, table: Codebook) -> Fields:
    """Why the goal rules out even the blocks that deliver, if it does."""
    delivering = np.flatnonzero(table.epsilon < 1)
    if not delivering.size:
        return {}
    return goal.unmet(int(table.n[delivering[0]]), counted=table.frames is not None)


class BlockSpace(Space[_Evaluator, _Choice, Result]):
    """A row is an index into `rows`. A user's rows have no `offer`."""

    rows: Codebook
    offer: Offer | None

    def recommendation(
        self, choice: BlockChoice, stated: Evaluator, alone: Fields, **proof: Any
    ) -> Recommendation:
        """`alone` are the ages of the best constant."""
        own, least = (stated.value(each).value for each in (choice.schedule, choice.constant))
        constant = self.rows.select(np.array(rows_sent(choice.constant))).blocks[0]
        unproved: Fields = dict.fromkeys(("lower_bound", "gap", "certificate"))
        return Recommendation(
            **named(self.rows, choice.schedule)
            | stated.in_full(choice.schedule)
            | unproved
            | proof,
            regret_bound=finite(choice.regret),
            best_constant=Constant(n=constant.n, modulation=constant.label or None, **alone),
            gain=1 - own / least if least else 0.0,
            codes=codes_of(self.offer, self.rows, rows_sent(choice.schedule)),
        )

    def evaluation(self, own: Schedule, stated: Evaluator, least: float | None) -> Evaluation:
        """Of the user's schedule, beside the least value of any."""
        if stated.refusal(own):
            return Evaluation(**named(self.rows, own) | stated.brief(own), excess=None)
        above = excess(stated.value(own).value, least)
        return Evaluation(**named(self.rows, own) | stated.in_full(own), excess=above)
