"""The one path from what may be sent, and a way of valuing it, to a result."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from aoi import NoFiniteAgeError
from aoi.schedules import Schedule
from workflows.deciding._verdict import judged
from workflows.evaluating import Evaluator
from workflows.results import Fields, Part


@dataclass(frozen=True, kw_only=True)
class Choice:
    """The schedule to recommend, and those that the result sets beside it."""

    schedule: Schedule
    regret: float = math.inf  # a bound on its value's excess over the true optimum, as a share
    fallback: Schedule | None = None  # It takes over if it is better in the figures to be stated.
    own: Schedule | None = None  # the user's
    others: tuple[Schedule, ...] = ()


_Evaluator = TypeVar("_Evaluator", bound=Evaluator)
_Choice = TypeVar("_Choice", bound=Choice)
_Result = TypeVar("_Result", bound=Part)


class Space(ABC, Generic[_Evaluator, _Choice, _Result]):
    """What may be sent: the rows, their legal schedules, and how a result names them."""

    @abstractmethod
    def choose(self, evaluator: _Evaluator) -> _Choice:
        """Raises NoFiniteAgeError if nothing will do. Rows get what frames the choice needs."""

    @abstractmethod
    def answer(self, evaluator: _Evaluator, choice: _Choice, stated: Evaluator) -> Fields:
        """The result's `recommendation`, `advice` and `warnings`, and what else needs a choice."""

    @abstractmethod
    def why_none(self, evaluator: _Evaluator) -> Fields:
        """The result's `advice` if nothing will do, and any other fields that say why."""

    @abstractmethod
    def result(self, evaluator: _Evaluator, fields: Fields) -> _Result:
        """With these fields, and those that describe the condition and what was measured."""


def _stated(evaluator: Evaluator, choice: Choice) -> Evaluator:
    detailed = [choice.schedule, *filter(None, [choice.own])]
    return evaluator.for_stating(detailed, [*choice.others, *filter(None, [choice.fallback])])


def _answer(space: Space[_Evaluator, _Choice, _Result], evaluator: _Evaluator) -> Fields:
    choice = space.choose(evaluator)
    stated = _stated(evaluator, choice)
    fallback = choice.fallback
    if fallback and stated.value(fallback).value < stated.value(choice.schedule).value:
        choice = replace(choice, schedule=fallback)  # The other had won by luck.
        stated = _stated(evaluator, choice)
    if refusal := stated.refusal(choice.schedule):
        return judged({"advice": refusal}, stated, None)
    if stated.age(choice.schedule).value == math.inf:
        raise NoFiniteAgeError
    found = space.answer(evaluator, choice, stated)
    found = judged(found, stated, choice.own or choice.schedule, own=choice.own is not None)
    return found | {"warnings": stated.warnings(choice.schedule) + found["warnings"]}


def decide(space: Space[_Evaluator, _Choice, _Result], evaluator: _Evaluator) -> _Result:
    """For the evaluator's goal."""
    try:
        found = _answer(space, evaluator)
    except NoFiniteAgeError:
        found = judged(space.why_none(evaluator), evaluator, None)
    warnings = [*evaluator.notes, *found.get("warnings", ())]
    fields = evaluator.goal.fields | {"recommendation": None} | found | {"warnings": warnings}
    return space.result(evaluator, fields)
