"""What a report says of each kind of document: its answers, and then its sections."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from matplotlib.figure import Figure

from phy import Radio
from workflows.goals import goal_of
from workflows.render import _figures as figures
from workflows.render import _grant_figures as grant_figures
from workflows.render import _grant_words as grant_words
from workflows.render import _history_figures as along
from workflows.render import _sweep_figures as across
from workflows.render import _sweep_words as sweep_words
from workflows.render import _tail_figures as tails
from workflows.render import _words as words
from workflows.render._curves import curves_of
from workflows.render._words import Rows
from workflows.results import (
    Decisions,
    GrantResult,
    Grants,
    GrantSweep,
    Measurement,
    Result,
    Sweep,
    Tables,
    title,
)

MAX_ILLUSTRATED = 20  # sections of a kind; each takes about a second to draw


class Picture(NamedTuple):
    kind: str  # ends its file's name
    caption: str
    draw: Callable[[], Figure]


@dataclass(frozen=True)
class Section:
    """A sweep, a family of curves or a condition. `tables` are folded away, by their captions."""

    kind: str  # starts its figures' names: "sweep", "curves", or "" for a condition
    number: int  # among those of its kind
    heading: str
    pictures: list[Picture]
    names: tuple[str, str] = ("", "")  # a condition's own, and its channel's
    answer: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    summary: Rows = field(default_factory=list)
    figures: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    tables: dict[str, Rows] = field(default_factory=dict)


def _picture(kind: str, caption: str, draw: Callable[..., Figure], *of: object) -> Picture:
    return Picture(kind, caption, functools.partial(draw, *of))


_TAIL = "tail", "How often an age is exceeded"


def _condition_pictures(result: Measurement) -> Iterator[Picture]:
    rates = _picture("bler", "Block error rate against blocklength", figures.error_rates, result)
    if not isinstance(result, Result) or (best := result.recommendation) is None:
        yield rates
        return
    goal, check = goal_of(result), result.pairwise_check
    value = goal.value_name, f"{goal.value_name.capitalize()} against blocklength"
    if (memory := result.memory) is not None:
        yield _picture(*value, along.beside_independent, result, best)
        yield _picture(
            "stretch", "A deep fade, and the age in it", along.stretch, result, best, memory
        )
        yield _picture(*_TAIL, tails.stated_exceedance, result, memory.exceedance, best.age)
        return
    if goal.is_an_age:
        yield _picture(*value, figures.ages, result, best)
    else:
        yield _picture(*value, tails.violations, result)
    yield rates
    yield _picture(*_TAIL, tails.exceedance, result, best)
    yield _picture("sawtooth", "A sample of the age over time", figures.sawtooth, result, best)
    if goal.is_an_age and check.matrix and len(check.matrix) > 1:
        caption = "The paper's quick test, pair by pair"
        yield _picture("pairwise", caption, figures.matrix, check.blocklengths, check.matrix)


def _condition(number: int, result: Measurement) -> Section:
    shared = "", number, words.heading(result), list(_condition_pictures(result))
    names = result.name, title(result).removeprefix(result.name)
    tables, notes = {"Error rates": words.table_rows(result)}, [words.origin(result)]
    if not isinstance(result, Result):
        return Section(*shared, names, notes=notes, tables=tables)
    answer = [result.advice]
    if (own := result.evaluation) is not None:
        answer.insert(0, words.evaluation_text(own, result))
        tables = {
            "Your schedule's ages": [
                ["figure", "value"],
                *map(list, words.tail_figures(own, result).items()),
            ]
        } | tables
    notes = [words.formula_text(result), *words.check_lines(result), *notes]
    return Section(
        *shared, names, answer, result.warnings, [], words.figures(result), notes, tables
    )


def _value_picture(sweep: Sweep) -> Picture:
    goal, axis = goal_of(sweep), sweep_words.swept(sweep)
    points = [(sweep_words.level(row), row) for row in sweep.lookup]
    caption = f"Least {goal.value_name} against {axis.word}"
    return _picture(goal.value_name, caption, across.sweep_values, goal, axis, points)


def _sweep(number: int, sweep: Sweep, results: list[Result]) -> Section:
    pictures, own = [], [results[row.result] for row in sweep.lookup]
    if any(row.schedule for row in sweep.lookup):
        caption = f"Best blocklength against {sweep_words.swept(sweep).word}"
        pictures = [_value_picture(sweep), _picture("n", caption, across.sweep_lengths, sweep)]
    fixed = sweep_words.fixed_rows(sweep)
    return Section(
        "sweep",
        number,
        sweep_words.sweep_title(sweep, own),
        pictures,
        answer=[*sweep_words.sweep_notes(own), sweep_words.sweep_advice(sweep)],
        warnings=sweep_words.sweep_warnings(own),
        summary=sweep_words.summary_rows(own),
        tables={"The fixed choice on each channel": fixed} if fixed else {},
    )


def _grant(number: int, result: GrantResult) -> Section:
    pictures, summary, listed = [], [], {}
    if (best := result.recommendation) is not None:
        pictures = [_picture("slot", "What is sent when", grant_figures.slots, result, best)]
        if result.by_period:
            caption = "What a longer period costs"
            pictures.append(_picture("airtime", caption, grant_figures.airtime, result, best))
        tail = result, result.exceedance, best.peak_age or best.age
        pictures.append(_picture(*_TAIL, tails.stated_exceedance, *tail))
        summary, listed = grant_words.grant_rows(best.grants), words.tail_figures(best, result)
    return Section(
        "",
        number,
        grant_words.heading(result),
        pictures,
        names=("", f"grant {result.es_n0_db:g} dB"),
        answer=[result.advice, grant_words.assumptions(result)],
        warnings=result.warnings,
        summary=summary,
        figures=listed,
        notes=[f"{words.origin(result)} {grant_words.search_text(result)}"],
        tables={
            grant_words.BY_PERIOD: grant_words.period_rows(result),
            "Error rates": grant_words.allocation_rows(result),
        },
    )


def _grant_sweep(number: int, sweep: GrantSweep, results: list[GrantResult]) -> Section:
    own, pictures = [results[row.result] for row in sweep.lookup], []
    if any(row.grants for row in sweep.lookup):
        goal, points = goal_of(own[0]), [(each.es_n0_db, each.recommendation) for each in own]
        caption = f"Least {goal.value_name} against SNR"
        pictures = [
            _picture(goal.value_name, caption, across.sweep_values, goal, Radio.axis, points)
        ]
    return Section(
        "sweep",
        number,
        grant_words.heading(own[0], swept=True),
        pictures,
        answer=grant_words.sweep_notes(own),
        warnings=sweep_words.sweep_warnings(own),
        summary=grant_words.summary_rows(own),
    )


def sections(document: Tables | Decisions | Grants) -> list[Section]:
    """Sweeps come first, as they hold the answers for all their conditions."""
    if isinstance(document, Grants):
        return [
            *(_grant_sweep(n, each, document.results) for n, each in enumerate(document.sweeps, 1)),
            *(_grant(n, each) for n, each in enumerate(document.results, 1)),
        ]
    found = []
    for number, curves in enumerate(curves_of(document), 1):
        picture = _picture("bler", "Block error rate against SNR", across.error_curves, curves)
        notes, tables = [words.origin(curves.together())], {"Error rates": curves.rows()}
        found.append(Section("curves", number, curves.title, [picture], notes=notes, tables=tables))
    if found:
        return found
    if isinstance(document, Decisions):
        found = [_sweep(n, each, document.results) for n, each in enumerate(document.sweeps, 1)]
    return [*found, *(_condition(n, each) for n, each in enumerate(document.results, 1))]
