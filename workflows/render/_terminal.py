"""Results as plain text."""

import shutil
import textwrap
from collections.abc import Iterator, Sequence

from phy.channels import ChannelFacts
from workflows.goals import goal_of
from workflows.render import _words as words
from workflows.render._curves import curves_of
from workflows.results import (
    AgeCheck,
    Comparison,
    Decisions,
    Measurement,
    Result,
    Tables,
    Verification,
    block_text,
    percent,
    schedule_text,
    scheduled_rows,
)

_MAX_ROWS = 15
_MAX_MATRIX = 8
_AGREEMENT = 0.01  # the share of error frames on which sum-product may differ
_LEAN = 0.01


def printable(text: str) -> str:
    """Names come from files, and must not send commands to the terminal."""
    return "".join(each if each.isprintable() or each == "\n" else " " for each in text)


def aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "  ".join(map(str.rjust, row, widths)) for row in rows)


def matrix_rows(lengths: Sequence[int], cells: Sequence[Sequence[str | None]]) -> list[list[str]]:
    return [["beats", *map(str, lengths)]] + [
        [
            str(n),
            *("" if i == j else (c or "-").replace("Theorem", "Thm") for j, c in enumerate(row)),
        ]
        for i, (n, row) in enumerate(zip(lengths, cells, strict=True))
    ]


def _head(result: Measurement) -> str:
    return f"{words.heading(result)}\n{words.origin(result)}".strip()


def _labelled(figures: dict[str, str]) -> str:
    return "\n".join(f"  {label:<15}{value}" for label, value in figures.items())


def _result(result: Result) -> Iterator[str]:
    yield _head(result)
    check = result.pairwise_check
    header, *rows = words.table_rows(result)
    goal = goal_of(result)
    values = goal.entry_values(result)
    shown = set(values.argsort(kind="stable")[:_MAX_ROWS].tolist())
    shown |= set(scheduled_rows(result))
    rest = len(rows) - len(shown)
    worse = f"{goal.value_name}s"
    note = (
        f"\n  ... and {rest:,} more, with higher {worse}; --out or --json has all." if rest else ""
    )
    yield aligned([header, *(rows[index] for index in sorted(shown))]) + note
    yield "\n".join(words.check_lines(result))
    if goal.is_an_age and check.matrix and 1 < len(check.matrix) <= _MAX_MATRIX:
        yield aligned(matrix_rows(check.blocklengths, check.matrix))
    yield _labelled(words.figures(result))
    yield words.formula_text(result)
    if result.evaluation is not None:
        yield words.evaluation_text(result.evaluation, result)
        yield _labelled(words.tail_figures(result.evaluation, result))
    yield result.advice


def _verdict(results: list[Comparison]) -> str:
    if any(each.differing_frames and each.reference == "numpy" for each in results):
        return "The engine differs from the plain version, which only inexact LLRs can explain."
    if any(each.lean_p_value < _LEAN / len(results) for each in results):
        return "The differences lean to one side: use --engine sionna where they matter."
    if not any(each.errors_fast + each.errors_sionna for each in results):
        return (
            "No frame failed in either engine, so this shows little: raise --frames, or use a "
            "worse channel."
        )
    if not any(each.differing_frames for each in results):
        return "The engines agree on every frame."
    worst = percent(max(each.differing_share for each in results), up=True)
    if any(each.differing_share > _AGREEMENT for each in results):
        return (
            f"Up to {worst} of the error frames differ, which is over 1%, but with no clear lean."
        )
    return f"The engines agree: at most {worst} of the error frames differ, with no clear lean."


def _link_text(each: Comparison) -> str:
    return f"k={each.k}, {block_text(each.n, each.modulation)}, {ChannelFacts.of(each).text}"


def _comparisons(results: list[Comparison]) -> Iterator[str]:
    columns = {"k": "k", "n": "n", "p": "p", "modulation": "modulation"}
    columns |= {"Es/N0 (dB)": "es_n0_db", "Eb/N0 (dB)": "eb_n0_db", "frames": "frames"}
    own, other = results[0].engine, {"numpy": "NumPy"}.get(results[0].reference, "Sionna")
    columns |= {f"{own} errors": "errors_fast", f"{other} errors": "errors_sionna"}
    columns |= {f"only {own}": "only_fast", f"only {other}": "only_sionna"}
    shown = {
        label: name for label, name in columns.items() if getattr(results[0], name) is not None
    }
    rows = ([str(getattr(each, name)) for name in shown.values()] for each in results)
    yield aligned([list(shown), *rows])
    for each in results:
        if frames := each.differing_frames:
            listed = ", ".join(map(str, frames[:10])) + (", ..." if len(frames) > 10 else "")
            yield f"Frames that differ at {_link_text(each)}: {listed}"
    yield _verdict(results)


def _age_check(check: AgeCheck) -> str:
    schedule = schedule_text(check.schedule, check.modulations)
    difference = f"{check.difference:+.1%}"
    if check.difference_low is not None:
        difference += f", from {check.difference_low:+.1%} to {check.difference_high:+.1%}"
    figures = {
        "Decoded": f"{check.frames:,} blocks in {check.history_seconds:.4g} s; {check.errors:,} "
        "lost",
        "Decoded age": f"{check.decoded_age:.4g} channel uses",
        "Stated age": f"{check.stated_age:.4g} channel uses, on the same history",
        "Difference": difference,
    }
    if check.doppler_times_duration is not None:
        figures["Doppler × T"] = f"{check.doppler_times_duration:.2g}"
    return f"k={check.k}, {ChannelFacts.of(check).text}; schedule {schedule}\n{_labelled(figures)}"


def _paragraphs(document: Tables | Decisions | Verification) -> Iterator[str]:
    if isinstance(document, Verification):
        yield from _comparisons(document.results) if document.results else ()
        yield from map(_age_check, document.ages)
    elif families := curves_of(document):
        for curves in families:
            yield from (
                f"{curves.title}\n{words.origin(curves.together())}",
                aligned(curves.rows()),
            )
    elif isinstance(document, Tables):
        for measured in document.results:
            yield from (_head(measured), aligned(words.table_rows(measured)))
    else:
        for result in document.results:
            yield from _result(result)
        for sweep in document.sweeps:
            yield from (words.sweep_title(sweep), aligned(words.lookup_rows(sweep)))
            yield from (words.sweep_advice(sweep), aligned(words.fixed_rows(sweep)))
            yield ChannelFacts.of(sweep).assumption


def fitted(text: str) -> str:
    """Break sentences, but not tables, between words at the terminal's width."""
    width = shutil.get_terminal_size().columns
    lines = text.split("\n")
    return "\n".join(line if line.startswith(" ") else textwrap.fill(line, width) for line in lines)


def render(document: Tables | Decisions | Verification) -> str:
    return "\n\n".join(filter(None, _paragraphs(document)))
