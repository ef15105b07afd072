"""From rows of cells, in whatever file they stood, to checked tables."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from codebook._table import MAX_BLOCKLENGTH, MAX_FRAMES, Codebook
from codebook.readers._columns import count, decimal_mark, fraction
from phy import Counts

MAX_ROWS = 500_000
MAX_CONDITIONS = 1000
EXPORT_VERSION = 1  # of the JSON and CSV exports
_COUNT_RANGES = {
    "n": (1, MAX_BLOCKLENGTH),
    "k": (1, MAX_BLOCKLENGTH),
    "frames": (1, MAX_FRAMES),
    "errors": (0, MAX_FRAMES),
    "coherence": (1, MAX_BLOCKLENGTH),
    "searched": (1, MAX_BLOCKLENGTH),
    "version": (1, MAX_BLOCKLENGTH),
}


@dataclass(frozen=True)
class NamedTable:
    """A table from a file, and what the file says of its payload and channel."""

    name: str
    table: Codebook
    k: int | None = None
    p: float | None = None
    es_n0_db: float | None = None
    fading: str | None = None
    rice_k: float | None = None
    coherence: int | None = None
    eb_n0_db: float | None = None


@dataclass(frozen=True)
class Row:
    """Cells by their role (see `_columns`), and where they stand, for messages."""

    place: str
    cells: dict[str, str]

    def error(self, problem: str) -> ValueError:
        return ValueError(f"{self.place}: {problem}.")

    def whole(self, role: str, mark: str | None) -> int | None:
        if not (cell := self.cells.get(role, "").strip()):
            return None
        try:
            value = count(cell, mark)
        except ValueError as error:
            raise self.error(f"{role}={cell[:40]!r} {error}") from None
        low, high = _COUNT_RANGES[role]
        if value is None or not low <= value <= high or value != value.to_integral_value():
            raise self.error(f"{role}={cell[:40]!r} must be a whole number from {low} to {high:,}")
        return int(value)

    def probability(self, role: str) -> Decimal | None:
        if not (cell := self.cells.get(role, "").strip()):
            return None
        value = fraction(cell)
        if value is None:
            raise self.error(f"{role}={cell[:40]!r} is not a number. Correct or remove the row")
        if not 0 <= value <= 1:
            hint = "" if value < 0 or "%" in cell else ". If it is a percentage, add a % sign"
            raise self.error(f"{role}={cell[:40]!r} must be from 0 to 1{hint}")
        return abs(value)


@dataclass(frozen=True)
class _Entry:
    row: Row
    epsilon: float
    counts: Counts | None


def _entry(row: Row, mark: str | None) -> _Entry:
    stated = row.probability("epsilon")
    frames, errors = row.whole("frames", mark), row.whole("errors", mark)
    if frames is None or errors is None:
        if stated is None:
            raise row.error("there is no epsilon, nor frames and errors. Fill in or remove the row")
        return _Entry(row, float(stated), None)
    if errors > frames:
        raise row.error(
            f"there are more errors ({errors}) than frames ({frames}). Are they swapped"
        )
    epsilon = errors / frames
    if stated is not None:
        rounding = 0.51 * 10.0 ** (min(0, int(stated.as_tuple().exponent)) or -2)
        if abs(float(stated) - epsilon) > max(rounding, 0.01 * epsilon):
            raise row.error(
                f"epsilon={stated} is not errors/frames = {epsilon:.4g}. Remove the wrong column"
            )
    return _Entry(row, epsilon, Counts(frames, errors))


def _table(rows: list[Row], mark: str | None) -> Codebook:
    entries: dict[tuple[int, str], _Entry] = {}
    for row in rows:
        if (n := row.whole("n", mark)) is None:
            raise row.error("there is no n. Fill in or remove the row")
        entry, key = _entry(row, mark), (n, row.cells.get("modulation", ""))
        first = entries.setdefault(key, entry)
        if first.epsilon != entry.epsilon:
            raise row.error(
                f"n={n} has epsilon={entry.epsilon:g} here but {first.epsilon:g} at "
                f"{first.row.place}. Keep one, or tell them apart with k and p columns"
            )
        entries[key] = max(first, entry, key=lambda each: each.counts.frames if each.counts else 0)
    lengths, labels = (np.array(column) for column in zip(*entries, strict=True))
    epsilon = np.array([entry.epsilon for entry in entries.values()])
    table = Codebook(lengths, epsilon, modulation=labels if any(labels) else None)
    counts = [(each.counts.frames, each.counts.errors) for each in entries.values() if each.counts]
    if len(counts) < len(entries):
        return table
    searched = rows[0].whole("searched", mark)
    frames, errors = np.transpose(counts)
    modulation = labels if any(labels) else None
    return Codebook(
        lengths, epsilon, frames, errors, searched and max(searched, len(counts)), modulation
    )


def _fading(row: Row, mark: str | None) -> tuple[str | None, float | None, int | None]:
    rice_k = fraction(row.cells.get("rice_k", ""))
    return (
        row.cells.get("fading") or None,
        None if rice_k is None else float(rice_k),
        row.whole("coherence", mark),
    )


def too_many_rows(source: str) -> ValueError:
    return ValueError(f"{source}: is over the limit of {MAX_ROWS:,} rows. Split it.")


def check_version(version: int | None, place: str) -> None:
    if version is not None and version > EXPORT_VERSION:
        raise ValueError(
            f"{place}: export format {version} is newer than this version reads "
            f"({EXPORT_VERSION}). Upgrade ldpc-aoi."
        )


def tables_of(rows: Iterable[Row], name: str, mark: str | None = None) -> list[NamedTable]:
    """One table per condition, in order of appearance. `mark` is the likely decimal mark."""
    rows = list(rows)
    fractions = [row.cells.get(role, "") for row in rows for role in ("epsilon", "p")]
    counts = [row.cells.get(role, "") for row in rows for role in ("n", "frames", "errors")]
    mark = decimal_mark(fractions, counts) or mark
    groups: dict[tuple[str, str, int | None, float | None, float | None], list[Row]] = {}
    for given in rows:
        row, version = given, given.whole("version", mark)
        check_version(version, row.place)
        if version is None:  # In other people's files these are just extra columns.
            ours = (
                "result",
                "name",
                "searched",
                "snr",
                "modulation",
                "fading",
                "rice_k",
                "coherence",
            )
            row = replace(row, cells={r: c for r, c in row.cells.items() if r not in ours})
        p, snr = row.probability("p"), fraction(row.cells.get("snr", ""))
        labels = row.cells.get("result", ""), row.cells.get("name") or name
        channel = (None if p is None else float(p)), (None if snr is None else float(snr))
        groups.setdefault((*labels, row.whole("k", mark), *channel), []).append(row)
        if len(groups) > MAX_CONDITIONS:
            raise row.error(
                f"this is over the limit of {MAX_CONDITIONS} conditions. Split the file"
            )
    for role, column in (("k", 2), ("p", 3)):
        blank = [
            members[0] for key, members in groups.items() if key[column] is None and not key[0]
        ]
        if blank and len(blank) < len(groups):
            raise blank[0].error(f"{role} is empty here but given in other rows. Fill it in")
    return [
        NamedTable(label, _table(members, mark), k, p, snr, *_fading(members[0], mark))
        for (_, label, k, p, snr), members in groups.items()
    ]
