"""The pictures of each kind of section. Unlike its words, they need Matplotlib."""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

from matplotlib.figure import Figure

from phy import Radio
from workflows.goals import goal_of
from workflows.render import _figures as figures
from workflows.render import _grant_figures as grant_figures
from workflows.render import _history_figures as history
from workflows.render import _sweep_figures as across
from workflows.render import _tail_figures as tails
from workflows.render._curves import Curves
from workflows.render._parts import Section
from workflows.render._sweep_words import level, swept
from workflows.results import GrantResult, Measurement, Recommendation, Result, Sweep

_TAIL = "tail", "How often an age is exceeded"
_RATES = "bler", "Block error rate against blocklength"


class Picture(NamedTuple):
    kind: str  # ends its file's name
    caption: str
    draw: Callable[[], Figure]


def _picture(kind: str, caption: str, draw: Callable[..., Figure], *of: object) -> Picture:
    return Picture(kind, caption, functools.partial(draw, *of))


def _decision(result: Result, best: Recommendation) -> Iterator[Picture]:
    goal, check = goal_of(result), result.pairwise_check
    value = goal.value_name, f"{goal.value_name.capitalize()} against blocklength"
    if (memory := result.memory) is not None:
        caption = "A deep fade, and the age in it"
        yield _picture(*value, history.beside_independent, result, best)
        yield _picture("stretch", caption, history.stretch, result, best, memory)
        yield _picture(*_TAIL, tails.exceedance, result, best)
        return
    if goal.is_an_age:
        yield _picture(*value, figures.ages, result, best)
    else:
        yield _picture(*value, tails.violations, result)
    yield _picture(*_RATES, figures.error_rates, result)
    yield _picture(*_TAIL, tails.exceedance, result, best)
    yield _picture("sawtooth", "A sample of the age over time", figures.sawtooth, result, best)
    if goal.is_an_age and check.matrix and len(check.matrix) > 1:
        caption = "The paper's quick test, pair by pair"
        yield _picture("pairwise", caption, figures.matrix, check.blocklengths, check.matrix)


def _sweep(sweep: Sweep) -> Iterator[Picture]:
    goal, axis = goal_of(sweep), swept(sweep)
    points = [(level(row), row) for row in sweep.lookup]
    caption = f"Least {goal.value_name} against {axis.word}"
    yield _picture(goal.value_name, caption, across.sweep_values, goal, axis, points)
    yield _picture("n", f"Best blocklength against {axis.word}", across.sweep_lengths, sweep)


def _grant(result: GrantResult) -> Iterator[Picture]:
    if (best := result.recommendation) is None:
        return
    yield _picture("slot", "What is sent when", grant_figures.slots, result, best)
    if (own := result.requirement) is not None:
        yield _picture(
            "devices", "The cell with its devices", grant_figures.devices, result, best, own
        )
    if own is not None and own.tried:
        caption = "What a stricter requirement costs"
        yield _picture("cost", caption, grant_figures.costs, result, best, own)
    if result.by_period:
        yield _picture("airtime", "What a longer period costs", grant_figures.airtime, result, best)
    yield _picture(*_TAIL, tails.grant_exceedance, result, best)


def _grant_sweep(own: list[GrantResult]) -> Iterator[Picture]:
    goal, points = goal_of(own[0]), [(each.es_n0_db, each.recommendation) for each in own]
    caption = f"Least {goal.value_name} against SNR"
    yield _picture(goal.value_name, caption, across.sweep_values, goal, Radio.axis, points)


def pictures_of(section: Section) -> Iterator[Picture]:
    match subject := section.subject:
        case Result(recommendation=Recommendation() as best):
            yield from _decision(subject, best)
        case Measurement():
            yield _picture(*_RATES, figures.error_rates, subject)
        case Curves():
            yield _picture("bler", "Block error rate against SNR", across.error_curves, subject)
        case Sweep() if any(row.schedule for row in subject.lookup):
            yield from _sweep(subject)
        case GrantResult():
            yield from _grant(subject)
        case list() if any(each.recommendation for each in subject):
            yield from _grant_sweep(subject)
