"""Results as plain text: the answer, and on request the tables behind it."""

from collections.abc import Iterator, Sequence

from workflows.goals import goal_of
from workflows.render import _grant_words as grant_words
from workflows.render import _sweep_words as sweep_words
from workflows.render import _words as words
from workflows.render._checks import check_paragraphs
from workflows.render._curves import curves_of
from workflows.render._layout import aligned, labelled, matrix_rows
from workflows.results import (
    Decisions,
    GrantResult,
    Grants,
    Measurement,
    Result,
    Tables,
    Verification,
    scheduled_rows,
    title,
)

_MAX_ROWS = 15
_MAX_MATRIX = 8


def _lines(*lines: str) -> str:
    return "\n".join(filter(None, lines))


def _head(result: Measurement) -> str:
    return _lines(words.heading(result), words.origin(result))


def _tables(document: Tables) -> Iterator[str]:
    for curves in (families := curves_of(document)):
        yield _lines(curves.title, words.origin(curves.together()))
        yield aligned(curves.rows())
    for measured in [] if families else document.results:
        yield from (_head(measured), aligned(words.table_rows(measured)))


def _answer(result: Result) -> str:
    own = result.evaluation and words.evaluation_text(result.evaluation, result)
    return _lines(words.heading(result), own or "", result.advice, words.check_verdict(result))


def _best_rows(result: Result) -> str:
    (header, *rows), goal = words.table_rows(result), goal_of(result)
    shown = set(goal.entry_values(result).argsort(kind="stable")[:_MAX_ROWS].tolist())
    shown |= set(scheduled_rows(result))
    rest = f"  ... and {len(rows) - len(shown):,} more, with higher {goal.value_name}s"
    note = f"{rest}; --out or --json has all." * (len(rows) > len(shown))
    return _lines(aligned([header, *(rows[index] for index in sorted(shown))]), note)


def _details(result: Result) -> Iterator[str]:
    check = result.pairwise_check
    yield labelled(words.figures(result))
    if result.evaluation is not None:
        yield _lines("Your schedule:", labelled(words.tail_figures(result.evaluation, result)))
    yield _lines(words.formula_text(result), words.origin(result))
    yield _best_rows(result)
    yield _lines(*words.check_lines(result))
    if goal_of(result).is_an_age and check.matrix and 1 < len(check.matrix) <= _MAX_MATRIX:
        yield aligned(matrix_rows(check.blocklengths, check.matrix))


def _sweeps_of(document: Decisions | Grants) -> list[list[int]]:
    return [[row.result for row in sweep.lookup] for sweep in document.sweeps]


def _apart(document: Decisions | Grants) -> list[int]:
    """The results that are in no sweep."""
    swept = {index for indices in _sweeps_of(document) for index in indices}
    return [index for index in range(len(document.results)) if index not in swept]


def _decisions(document: Decisions, verbose: bool) -> Iterator[str]:
    for sweep, indices in zip(document.sweeps, _sweeps_of(document), strict=True):
        own = [document.results[index] for index in indices]
        yield _lines(sweep_words.sweep_title(sweep, own), aligned(sweep_words.summary_rows(own)))
        yield _lines(
            *sweep_words.sweep_notes(own),
            sweep_words.sweep_verdict(own),
            sweep_words.sweep_advice(sweep),
        )
        yield aligned(sweep_words.fixed_rows(sweep)) * verbose
    for index in range(len(document.results)) if verbose else _apart(document):
        yield _answer(document.results[index])
        yield from _details(document.results[index]) if verbose else ()


def _grant(result: GrantResult, verbose: bool) -> Iterator[str]:
    yield _lines(grant_words.heading(result), result.advice)
    if (best := result.recommendation) is not None:
        yield aligned(grant_words.grant_rows(best.grants))
        yield _lines(words.quantile_text(best, result), grant_words.assumptions(result))
        yield labelled(words.tail_figures(best, result)) * verbose
    if verbose and result.table:
        yield _lines(f"{grant_words.BY_PERIOD}:", aligned(grant_words.period_rows(result)))
        yield f"{words.origin(result)} {grant_words.search_text(result)}"
        yield aligned(grant_words.allocation_rows(result))


def _grants(document: Grants, verbose: bool) -> Iterator[str]:
    for indices in _sweeps_of(document):
        own = [document.results[index] for index in indices]
        yield _lines(
            grant_words.heading(own[0], swept=True), aligned(grant_words.summary_rows(own))
        )
        yield _lines(*grant_words.sweep_notes(own))
    for index in range(len(document.results)) if verbose else _apart(document):
        yield from _grant(document.results[index], verbose)


def render(document: Tables | Decisions | Grants | Verification, verbose: bool = False) -> str:
    paragraphs: Iterator[str]
    match document:
        case Tables():
            paragraphs = _tables(document)
        case Decisions():
            paragraphs = _decisions(document, verbose)
        case Grants():
            paragraphs = _grants(document, verbose)
        case Verification():
            paragraphs = check_paragraphs(document)
    return "\n\n".join(filter(None, paragraphs))


def _label(result: Result | GrantResult, *, swept: bool) -> str:
    if isinstance(result, GrantResult):
        return grant_words.heading(result, swept=swept)
    return title(result.model_copy(update={"p": None, "es_n0_db": None}) if swept else result)


def warnings_of(document: object) -> list[str]:
    """Each says which condition it is for, if there are several."""
    if isinstance(document, Verification):
        return [warning for check in document.ages for warning in check.warnings]
    if not isinstance(document, Decisions | Grants):
        return []
    results: Sequence[Result | GrantResult] = document.results
    groups, said = [*_sweeps_of(document), *([index] for index in _apart(document))], []
    for indices in groups:
        first = results[indices[0]]
        own = (
            sweep_words.sweep_warnings([results[i] for i in indices])
            if len(indices) > 1
            else first.warnings
        )
        where = f"{_label(first, swept=len(indices) > 1)}: " if len(groups) > 1 else ""
        said += [where + warning for warning in own]
    return said
