"""What is said of each kind of document, and in which order. Every output renders this.

A section's `answer` says what to do and what that achieves. Its `notes` say what that assumes and
what to try next. Whatever was not asked for, and cannot change the answer, goes in its `details`.
"""

import functools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from phy.channels import ChannelFacts
from workflows.goals import goal_of
from workflows.render import _comparison_tables as comparison_tables
from workflows.render import _comparison_words as comparison_words
from workflows.render import _grant_tables as grant_tables
from workflows.render import _grant_words as grant_words
from workflows.render import _sweep_words as sweep_words
from workflows.render import _words as words
from workflows.render._checks import check_sections
from workflows.render._columns import shared_name
from workflows.render._curves import Curves, curves_of
from workflows.render._mcs_table_section import mcs_table_section
from workflows.render._parts import Paragraph, Part, Section, Table, Values
from workflows.render._plan_section import plan_section
from workflows.results import (
    Decisions,
    Document,
    GrantRecommendation,
    GrantResult,
    Grants,
    GrantSweep,
    McsTables,
    Measurement,
    Plan,
    Result,
    Sweep,
    Tables,
    Verification,
    schedule_text,
    scheduled_rows,
    title,
    tries_assumption,
)

_ERROR_RATES = "Error rates"
_BY_PERIOD = "The best single grant at each period, from fewer frames"
# Text shows so many of the best rows of a table of error rates. The report shows all.
_MAX_EXCERPT_ROWS = 15
# The quick test's table has a column for each blocklength, and is left out beyond so many.
_MAX_MATRIX_LENGTHS = 8


def _names_of(results: Sequence[Result | GrantResult]) -> str:
    """Return the names of a sweep's conditions as one, or "" if some condition has none."""
    names = dict.fromkeys(result.name for result in results)
    return ", ".join(names) if all(names) else ""


# Error rates alone.


def _measurement(measurement: Measurement) -> Section:
    def details() -> Iterator[Part]:
        yield Paragraph([words.simulation_text(measurement)])
        yield Table(words.table_rows(measurement), fold=_ERROR_RATES)

    return Section(words.heading(measurement), details=details, subject=measurement)


def _curves(curves: Curves) -> Section:
    def details() -> Iterator[Part]:
        yield Paragraph([words.simulation_text(curves.together())])
        yield Table(curves.rows(), fold=_ERROR_RATES)

    return Section(curves.title, details=details, subject=curves)


def _table_sections(document: Tables) -> list[Section]:
    families = curves_of(document)
    if families:
        return [_curves(curves) for curves in families]
    return [_measurement(measurement) for measurement in document.results]


# Blocklengths.


def _error_rates(result: Result) -> Table:
    """Return the table of error rates. Its excerpt has the best rows, and the schedule's."""
    header, *rows = words.table_rows(result)
    goal = goal_of(result)
    best_first = goal.entry_values(result).argsort(kind="stable").tolist()
    shown = sorted({*best_first[:_MAX_EXCERPT_ROWS], *scheduled_rows(result)})
    note = ""
    if len(rows) > len(shown):
        note = (
            f"... and {len(rows) - len(shown):,} more, with higher {goal.value_name}s; "
            "--out or --json has all."
        )
    excerpt = [header, *(rows[index] for index in shown)]
    return Table([header, *rows], fold=_ERROR_RATES, excerpt=(excerpt, note))


def _decision_details(result: Result) -> Iterator[Part]:
    best = result.recommendation
    if best is not None and len(best.schedule) > 1:
        yield Paragraph([f"The schedule: {schedule_text(best.schedule, best.modulations)}."])
    yield Values(words.recommendation_values(result))
    if result.evaluation is not None:
        yield Values(words.tail_values(result.evaluation, result), "Your schedule:")
    if result.comparisons is not None:
        values = comparison_tables.single_block_values(result, result.comparisons)
        yield Values(values, "Each scheme with its best single block:")
    yield Paragraph([words.normal_approximation_text(result), words.simulation_text(result)])
    yield _error_rates(result)
    yield Paragraph(words.quick_test_lines(result))
    check = result.pairwise_check
    if goal_of(result).is_an_age and check.matrix and 1 < len(check.matrix) <= _MAX_MATRIX_LENGTHS:
        yield Table(words.matrix_rows(check.blocklengths, check.matrix))


def _decision(result: Result) -> Section:
    evaluation = words.evaluation_text(result.evaluation, result) if result.evaluation else ""
    advice = result.advice
    notes = []
    # The advice stands alone in the JSON. Here its assumption is a note, which a study says once.
    for assumption in (ChannelFacts.of(result).assumption, tries_assumption(result.decode_every)):
        if assumption and assumption in advice:
            advice = advice.replace(f" {assumption}", "")
            notes.append(assumption)
    answer: list[Part] = [Paragraph([evaluation, advice])]
    if result.comparisons is not None:
        answer.append(Table(comparison_tables.condition_rows(result, result.comparisons)))
        answer.append(Paragraph([comparison_words.meaning_text([result])]))
        notes += comparison_words.comparison_notes([result])
    return Section(
        words.heading(result),
        answer=answer,
        notes=list(dict.fromkeys(notes)),
        details=functools.partial(_decision_details, result),
        subject=result,
        warnings=result.warnings,
        name=result.name,
        where=title(result),
    )


def _sweep(sweep: Sweep, all_results: list[Result]) -> Section:
    results = [all_results[row.result] for row in sweep.lookup]

    def details() -> Iterator[Part]:
        yield Paragraph(
            [sweep_words.quick_test_text(results), sweep_words.fixed_schedule_text(sweep)]
        )
        yield Table(sweep_words.fixed_schedule_rows(sweep), fold="The fixed choice on each channel")

    answer: list[Part] = [Table(sweep_words.summary_rows(sweep, results))]
    notes = sweep_words.sweep_notes(results)
    if any(result.comparisons for result in results):
        caption = comparison_words.sweep_caption(results)
        answer.append(Table(comparison_tables.sweep_rows(results), caption))
        findings = [comparison_words.meaning_text(results), comparison_words.limits_text(results)]
        answer.append(Paragraph([" ".join(findings)]))
        notes += comparison_words.comparison_notes(results)

    without_level = {"name": shared_name(results), "p": None, "es_n0_db": None}
    return Section(
        sweep_words.sweep_heading(sweep, results),
        answer=answer,
        notes=list(dict.fromkeys(notes)),
        details=details,
        subject=sweep,
        warnings=sweep_words.sweep_warnings(results),
        name=_names_of(results),
        where=title(results[0].model_copy(update=without_level)),
    )


# Grants.


def _grant_remarks(result: GrantResult, best: GrantRecommendation) -> tuple[list[str], list[str]]:
    """Return the sentences about a grant that bear on the question, and then the others."""
    # Each sentence, and whether it is part of the answer.
    remarks = [
        (grant_words.quantile_text(result, best), False),
        (grant_words.cost_text(result), True),
        (grant_words.densest_text(result), grant_words.asks_for_devices(result)),
        (grant_words.device_files_text(result), False),
        (grant_words.capability_text(result, best), bool(best.capabilities)),
        (grant_words.real_receiver_text(result, best), grant_words.real_receiver_matters(result)),
    ]
    in_answer = [text for text, bears in remarks if bears]
    asides = [text for text, bears in remarks if not bears]
    return in_answer, asides


def _grant_details(result: GrantResult) -> Iterator[Part]:
    best = result.recommendation
    if best is not None:
        _, asides = _grant_remarks(result, best)
        yield Paragraph(asides)
        yield Values(words.tail_values(best, result))
        yield Paragraph([grant_words.export_note([result])])
    if result.by_period:
        yield Table(grant_tables.period_rows(result), f"{_BY_PERIOD}:", fold=_BY_PERIOD)
    if result.table:
        yield Paragraph([f"{words.simulation_text(result)} {grant_words.search_text(result)}"])
        yield Table(grant_tables.allocation_rows(result), fold=_ERROR_RATES)


def _grant(result: GrantResult) -> Section:
    answer: list[Part] = [Paragraph([grant_words.lowest_snr_text(result), result.advice])]
    notes = []
    best = result.recommendation
    if best is not None:
        remarks, _ = _grant_remarks(result, best)
        answer += [Table(grant_tables.grant_rows(best.grants)), Paragraph(remarks)]
        notes = [*grant_words.assumptions(result), grant_words.receiver_hint([result])]
    heading = grant_words.heading(result)
    return Section(
        heading,
        answer=answer,
        notes=notes,
        details=functools.partial(_grant_details, result),
        subject=result,
        warnings=result.warnings,
        name=result.name,
        where=heading,
    )


def _grant_sweep(sweep: GrantSweep, all_results: list[GrantResult]) -> Section:
    results = [all_results[row.result] for row in sweep.lookup]

    def details() -> Iterator[Part]:
        yield Paragraph([grant_words.NEAR_TIES, grant_words.fixed_grant_text(sweep, results)])

    heading = grant_words.sweep_heading(results)
    return Section(
        heading,
        answer=[
            Table(grant_tables.summary_rows(results)),
            Paragraph(grant_words.sweep_findings(results)),
        ],
        notes=grant_words.sweep_notes(results),
        details=details,
        subject=results,
        warnings=sweep_words.sweep_warnings(results),
        name=_names_of(results),
        where=heading,
    )


# Documents.


def _mark_swept(conditions: Iterable[Section], document: Decisions | Grants) -> list[Section]:
    """Return the conditions' sections, with `swept` set on those that a sweep answers for."""
    swept = {row.result for sweep in document.sweeps for row in sweep.lookup}
    return [replace(section, swept=index in swept) for index, section in enumerate(conditions)]


@functools.singledispatch
def sections_of(document: Document) -> list[Section]:
    """Return a document's sections. Sweeps come first, as they answer for all their conditions.

    A job that defines its own kind of document registers a function for it.
    """
    match document:
        case Verification():
            return check_sections(document)
        case Plan():
            return [plan_section(document)]
        case McsTables():
            return [mcs_table_section(document)]
        case Tables():
            return _table_sections(document)
        case Decisions():
            sweeps = [_sweep(sweep, document.results) for sweep in document.sweeps]
            return sweeps + _mark_swept(map(_decision, document.results), document)
        case Grants():
            sweeps = [_grant_sweep(sweep, document.results) for sweep in document.sweeps]
            return sweeps + _mark_swept(map(_grant, document.results), document)
    raise TypeError(f"{type(document).__name__} has no sections.")
