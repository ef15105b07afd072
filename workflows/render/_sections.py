"""What is said of each kind of document, and in which order. Every output renders this."""

import functools
from collections.abc import Iterable, Iterator
from dataclasses import replace

from workflows.goals import goal_of
from workflows.render import _grant_words as grant_words
from workflows.render import _sweep_words as sweep_words
from workflows.render import _words as words
from workflows.render._checks import check_sections
from workflows.render._curves import Curves, curves_of
from workflows.render._parts import Paragraph, Part, Section, Table, Values
from workflows.results import (
    Decisions,
    Document,
    GrantResult,
    Grants,
    GrantSweep,
    Measurement,
    Result,
    Sweep,
    Tables,
    Verification,
    schedule_text,
    scheduled_rows,
    title,
)

_RATES = "Error rates"
_MAX_ROWS = 15
_MAX_MATRIX = 8


def _measurement(measured: Measurement) -> Section:
    def details() -> Iterator[Part]:
        yield Paragraph([words.origin(measured)])
        yield Table(words.table_rows(measured), fold=_RATES)

    return Section(words.heading(measured), details=details, subject=measured)


def _curves(curves: Curves) -> Section:
    def details() -> Iterator[Part]:
        yield Paragraph([words.origin(curves.together())])
        yield Table(curves.rows(), fold=_RATES)

    return Section(curves.title, details=details, subject=curves)


def _error_rates(result: Result) -> Table:
    """Its excerpt has the best rows, and those of the schedule."""
    (header, *rows), goal = words.table_rows(result), goal_of(result)
    shown = set(goal.entry_values(result).argsort(kind="stable")[:_MAX_ROWS].tolist())
    shown |= set(scheduled_rows(result))
    rest = f"... and {len(rows) - len(shown):,} more, with higher {goal.value_name}s"
    note = f"{rest}; --out or --json has all." * (len(rows) > len(shown))
    best = [header, *(rows[index] for index in sorted(shown))]
    return Table([header, *rows], fold=_RATES, excerpt=(best, note))


def _decision(result: Result) -> Section:
    own, check = result.evaluation, result.pairwise_check

    def details() -> Iterator[Part]:
        if (best := result.recommendation) and len(best.schedule) > 1:
            yield Paragraph([f"The schedule: {schedule_text(best.schedule, best.modulations)}."])
        yield Values(words.figures(result))
        if own is not None:
            yield Values(words.tail_figures(own, result), "Your schedule:")
        yield Paragraph([words.formula_text(result), words.origin(result)])
        yield _error_rates(result)
        yield Paragraph(words.check_lines(result))
        if goal_of(result).is_an_age and check.matrix and 1 < len(check.matrix) <= _MAX_MATRIX:
            yield Table(words.matrix_rows(check.blocklengths, check.matrix))

    yours = words.evaluation_text(own, result) if own else ""
    # The paper's quick test is news only where it leaves open what a listed table's proof settles.
    news = check.optimal_n is None and result.search is None and len(result.table) > 1
    answer = [Paragraph([yours, result.advice, words.check_verdict(result) * news])]
    return Section(words.heading(result), answer, details, result, result.warnings, title(result))


def _sweep(sweep: Sweep, results: list[Result]) -> Section:
    own = [results[row.result] for row in sweep.lookup]

    def details() -> Iterator[Part]:
        yield Table(sweep_words.fixed_rows(sweep), fold="The fixed choice on each channel")

    notes = sweep_words.sweep_notes(own)
    notes += [sweep_words.sweep_verdict(own), sweep_words.sweep_advice(sweep)]
    answer = Table(sweep_words.summary_rows(sweep, own)), Paragraph(notes)
    heading, warnings = sweep_words.sweep_title(sweep, own), sweep_words.sweep_warnings(own)
    where = title(own[0].model_copy(update={"p": None, "es_n0_db": None}))
    return Section(heading, answer, details, sweep, warnings, where)


def _grant(result: GrantResult) -> Section:
    heading, best = grant_words.heading(result), result.recommendation

    def details() -> Iterator[Part]:
        if best is not None:
            yield Values(words.tail_figures(best, result))
            yield Paragraph([grant_words.export_note([result])])
        if result.by_period:
            by_period = grant_words.BY_PERIOD
            yield Table(grant_words.period_rows(result), f"{by_period}:", fold=by_period)
        if result.table:
            yield Paragraph([f"{words.origin(result)} {grant_words.search_text(result)}"])
            yield Table(grant_words.allocation_rows(result), fold=_RATES)

    answer: list[Part] = [Paragraph([grant_words.lowest_text(result), result.advice])]
    if best is not None:
        notes = [
            words.quantile_text(best, result),
            grant_words.requirement_text(result),
            grant_words.capability_text(result, best),
            grant_words.assumptions(result),
            grant_words.real_receiver_text(result, best),
        ]
        answer += [Table(grant_words.grant_rows(best.grants)), Paragraph(notes)]
    return Section(heading, answer, details, result, result.warnings, where=heading)


def _grant_sweep(sweep: GrantSweep, results: list[GrantResult]) -> Section:
    own = [results[row.result] for row in sweep.lookup]
    heading, warnings = grant_words.heading(own[0], swept=True), sweep_words.sweep_warnings(own)
    answer = (
        Table(grant_words.summary_rows(own)),
        Paragraph([grant_words.fixed_text(sweep, own), *grant_words.sweep_notes(own)]),
    )
    return Section(heading, answer, subject=own, warnings=warnings, where=heading)


def _mark_swept(conditions: Iterable[Section], document: Decisions | Grants) -> list[Section]:
    swept = {row.result for sweep in document.sweeps for row in sweep.lookup}
    return [replace(each, swept=index in swept) for index, each in enumerate(conditions)]


@functools.singledispatch
def sections_of(document: Document) -> list[Section]:
    """Sweeps come first, as they hold the answers for all their conditions.

    A document that a job defines for itself registers its own function.
    """
    match document:
        case Verification():
            return check_sections(document)
        case Tables(results=measured):
            return list(map(_curves, curves_of(document))) or list(map(_measurement, measured))
        case Decisions(results=results):
            sweeps = [_sweep(each, results) for each in document.sweeps]
            return sweeps + _mark_swept(map(_decision, results), document)
        case Grants(results=grants):
            sweeps = [_grant_sweep(each, grants) for each in document.sweeps]
            return sweeps + _mark_swept(map(_grant, grants), document)
    raise TypeError(f"{type(document).__name__} has no sections.")
