"""Cells and columns that the tables of blocks and of grants share."""

from collections.abc import Sequence

from workflows.results import (
    USELESS_BOUND,
    AllocationEntry,
    Entry,
    Estimate,
    GrantRecommendation,
    GrantResult,
    Recommendation,
    Result,
    bound_text,
    rounded,
    texts,
)

Rows = list[list[str]]  # a header, and then the rows
Columns = dict[str, list[str]]  # the cells of each column, by its heading

# Significant digits of an error rate without limits: one that the user gave, and one we derived.
_GIVEN_DIGITS = 4
_DERIVED_DIGITS = 2


def as_rows(columns: Columns) -> Rows:
    """Return columns of equal length as a header and rows."""
    header = list(columns)
    rows = [list(cells) for cells in zip(*columns.values(), strict=True)]
    return [header, *rows]


def shared_name(results: Sequence[Result | GrantResult]) -> str:
    """Return the name that all the conditions have, or "" if their names differ."""
    names = {result.name for result in results}
    return names.pop() if len(names) == 1 else ""


def names_differ(results: Sequence[Result | GrantResult]) -> bool:
    """Return whether the conditions have several names, so that no one heading can name them."""
    return len({result.name for result in results}) > 1


def name_column(results: Sequence[Result | GrantResult]) -> Columns:
    """Return a column of the conditions' names, unless they all have the same."""
    if not names_differ(results):
        return {}
    return {"name": [result.name for result in results]}


def _regret_cell(best: Recommendation | GrantRecommendation | None) -> str:
    if best is None:
        return ""
    if best.regret_bound is None or best.regret_bound > USELESS_BOUND:
        return "unknown"
    return bound_text(best.regret_bound)


def regret_column(
    recommendations: Sequence[Recommendation | GrantRecommendation | None],
) -> Columns:
    """Return a column of regret bounds, unless no recommendation has one."""
    if not any(best and best.regret_bound is not None for best in recommendations):
        return {}
    return {"regret bound": [_regret_cell(best) for best in recommendations]}


def epsilon_text(entry: Entry | AllocationEntry) -> str:
    """Return a block error rate, with the digits that its limits or its origin support."""
    if entry.errors == 0 or (isinstance(entry, AllocationEntry) and not entry.epsilon):
        return "no errors"
    if entry.epsilon_low is not None:
        value, _, _ = texts(Estimate.of(entry, "epsilon"))
        return value
    is_given = isinstance(entry, Entry) and not (entry.origin or entry.age)
    return rounded(entry.epsilon, _GIVEN_DIGITS if is_given else _DERIVED_DIGITS)


def epsilon_limits_text(entry: Entry | AllocationEntry) -> str:
    """Return the confidence limits of a block error rate, as in "0.012 to 0.015"."""
    _, low, high = texts(Estimate.of(entry, "epsilon"))
    return f"{low} to {high}"
