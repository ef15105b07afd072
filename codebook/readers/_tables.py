"""From rows to checked tables, one for each condition."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from codebook._table import Codebook
from codebook.readers._columns import decimal_mark
from codebook.readers._other_columns import doubts, separating
from codebook.readers._rows import MAX_CONDITIONS, NamedTable, Row, check_version
from phy import Counts
from phy.channels import FADING_FIELDS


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


def _merged(entries: list[_Entry]) -> _Entry:
    """Runs of one point. Those of one seed repeat frames, so the longest counts; seeds add up."""
    longest: dict[str, _Entry] = {}
    pooling = all(each.counts and each.row.cells.get("seed", "").strip() for each in entries)
    for entry in entries:
        first, row = entries[0], entry.row
        if entry.epsilon != first.epsilon and not pooling:
            differing = [h for h, cell in row.others.items() if first.row.others.get(h) != cell]
            raise row.error(
                f"n={row.cells['n'].strip()} has epsilon={entry.epsilon:g} here but "
                f"{first.epsilon:g} at "
                f"{first.row.place}. Keep one, or tell them apart with a column k, p, SNR, scheme "
                "or seed" + (f" (they differ in {differing[0]!r})" if differing else "")
            )
        seed = row.cells["seed"].strip() if pooling else ""
        longest[seed] = max(
            longest.get(seed, entry), entry, key=lambda e: e.counts.frames if e.counts else 0
        )
    if len(longest) == 1:
        return longest.popitem()[1]
    total = sum((each.counts or Counts() for each in longest.values()), Counts())
    return _Entry(entries[0].row, total.errors / total.frames, total)


def _blocklength(row: Row, mark: str | None) -> int:
    if (n := row.whole("n", mark)) is None:
        raise row.error("there is no n. Fill in or remove the row")
    return n


def _table(rows: list[Row], mark: str | None) -> tuple[Codebook, tuple[str | None, ...]]:
    """The table, and the origin of each entry if any was not measured."""
    runs: dict[tuple[int, str], list[_Entry]] = {}
    for row in rows:
        block = _blocklength(row, mark), row.cells.get("modulation", "")
        runs.setdefault(block, []).append(_entry(row, mark))
    entries = [*map(_merged, runs.values())]
    lengths, labels = (np.array(column) for column in zip(*runs, strict=True))
    columns: dict[str, Any] = {"modulation": labels if any(labels) else None}
    counts = [(each.counts.frames, each.counts.errors) for each in entries if each.counts]
    if len(counts) == len(entries):
        columns["frames"], columns["errors"] = np.transpose(counts)
        columns["searched"] = (searched := rows[0].whole("searched", mark)) and max(
            searched, len(counts)
        )
    table = Codebook(lengths, np.array([each.epsilon for each in entries]), **columns)
    origins = {block: each[0].row.cells.get("origin") or None for block, each in runs.items()}
    return table, tuple(map(origins.get, table.blocks)) if any(origins.values()) else ()


def _condition(row: Row, mark: str | None, *, exported: bool) -> dict[str, Any]:
    """The payload and the channel, as fields of NamedTable."""
    k, snr, per_bit = row.whole("k", mark), row.number("snr"), row.number("ebn0")
    if snr is None and per_bit is not None:  # One Eb/N0 is another channel for each n.
        if k is None:
            raise row.error(
                "k is needed to turn Eb/N0 into Es/N0. Add a column k with the payload in bits"
            )
        snr = round(per_bit + 10 * math.log10(k / _blocklength(row, mark)), 2) + 0.0
    p, erasure = (
        None if (v := row.probability(role)) is None else float(v) for role in ("p", "erasure")
    )
    return {
        "k": k,
        "p": p,
        "es_n0_db": snr,
        "eb_n0_db": per_bit if exported else None,
        "erasure_probability": erasure,
        **{name: row.value(name, mark) for name in (*FADING_FIELDS, "doppler_hz", "trace")},
        "exported": exported,
    }


def tables_of(rows: Iterable[Row], name: str, mark: str | None = None) -> list[NamedTable]:
    """One table per condition, in order of appearance. `mark` is the likely decimal mark."""
    rows = list(rows)
    fractions = [row.cells.get(role, "") for row in rows for role in ("epsilon", "p")]
    counts = [row.cells.get(role, "") for row in rows for role in ("n", "frames", "errors")]
    mark, apart = decimal_mark(fractions, counts) or mark, separating(rows)
    groups: dict[tuple[str, str, tuple[tuple[str, Any], ...]], list[Row]] = {}
    for row in rows:
        check_version(version := row.whole("version", mark), row.place)
        label = " ".join(
            [row.cells.get("name") or name, *(f"{h}={row.others.get(h, '')}" for h in apart)]
        )
        condition = _condition(row, mark, exported=version is not None)
        groups.setdefault((row.cells.get("result", ""), label, (*condition.items(),)), []).append(
            row
        )
        if len(groups) > MAX_CONDITIONS:
            raise row.error(
                f"this is over the limit of {MAX_CONDITIONS} conditions. Split the file"
            )
    for field, role in (
        ("k", "k"),
        ("p", "p"),
        ("es_n0_db", "the SNR"),
        ("erasure_probability", "the erasure probability"),
    ):
        blank = [
            own[0]
            for (result, _, fields), own in groups.items()
            if not result and dict(fields)[field] is None
        ]
        if blank and len(blank) < len(groups):
            raise blank[0].error(f"{role} is empty here but given in other rows. Fill it in")
    tables = []
    for (_, label, fields), members in groups.items():
        table, origins = _table(members, mark)
        warnings = dict.fromkeys(
            [*doubts(members), *(row.warning for row in members if row.warning)]
        )
        tables.append(
            NamedTable(label, table, **dict(fields), warnings=(*warnings,), origins=origins)
        )
    return tables
