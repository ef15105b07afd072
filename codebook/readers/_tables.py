"""From rows to checked tables, one for each condition."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from codebook._table import Codebook
from codebook.readers._cells import decimal_mark
from codebook.readers._n_unit import Stated, in_channel_uses
from codebook.readers._other_columns import (
    doubts,
    is_modulation,
    modulation_label,
    separating,
    settings,
)
from codebook.readers._plausible import payload_warnings, refuse_bit_errors
from codebook.readers._rows import MAX_CONDITIONS, NamedTable, Part, Row, check_version
from phy import Counts
from phy.channels import RADIO_FIELDS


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
                "k is needed to turn Eb/N0 into Es/N0. Give the payload in bits with --k, or in "
                "a column k"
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
        **{name: row.value(name, mark) for name in (*RADIO_FIELDS, "doppler_hz", "trace")},
        "exported": exported,
    }


def _spelled_alike(rows: list[Row]) -> list[Row]:
    """The rows with each modulation spelled as it first was, so that 16-QAM and 16qam are one."""
    for heading in filter(is_modulation, rows[0].others if rows else ()):
        first: dict[str, str] = {}
        spelling = {
            cell: first.setdefault(modulation_label(heading, cell), cell)
            for cell in dict.fromkeys(row.others.get(heading, "") for row in rows)
        }
        rows = [
            replace(row, others=row.others | {heading: spelling[row.others.get(heading, "")]})
            for row in rows
        ]
    return rows


def tables_of(
    rows: Iterable[Row],
    name: str,
    mark: str | None = None,
    *,
    file: str,
    curves: bool = False,
    n_unit: Stated | None = None,
) -> list[NamedTable]:
    """One table per condition, in order of appearance.

    `mark` is the likely decimal mark. `curves` says that the rows come from one-curve files.
    `n_unit` is what n counts, if the user or a heading states it.
    """
    rows = _spelled_alike(list(rows))
    fractions = [row.cells.get(role, "") for row in rows for role in ("epsilon", "p")]
    counts = [row.cells.get(role, "") for row in rows for role in ("n", "frames", "errors")]
    mark, apart = decimal_mark(fractions, counts) or mark, separating(rows)
    refuse_bit_errors(rows, mark)
    if rows and "version" not in rows[0].cells:
        rows = in_channel_uses(rows, n_unit, mark)
    curves = curves or len({_blocklength(row, mark) for row in rows}) == 1
    shared = settings(rows)
    links: dict[tuple[Part, int | None], list[Row]] = {}
    groups: dict[tuple[str, Part, tuple[tuple[str, Any], ...]], list[Row]] = {}
    for row in rows:
        check_version(version := row.whole("version", mark), row.place)
        condition = _condition(row, mark, exported=version is not None)
        part = Part(
            file,
            row.cells.get("name") or name,
            tuple((heading, row.others.get(heading, "")) for heading in apart),
            shared,
            one_curve=curves and condition["es_n0_db"] is not None,
        )
        links.setdefault((part, condition["k"]), []).append(row)
        groups.setdefault((row.cells.get("result", ""), part, (*condition.items(),)), []).append(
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
    cautions = {link: payload_warnings(own, mark) for link, own in links.items()}
    tables = []
    for (_, part, fields), members in groups.items():
        table, origins = _table(members, mark)
        condition = dict(fields)
        noted = (warning for row in members for warning in row.warnings)
        warnings = dict.fromkeys([*doubts(members), *cautions[part, condition["k"]], *noted])
        tables.append(
            NamedTable(
                part.name,
                table,
                **condition,
                warnings=(*warnings,),
                origins=origins,
                part=None if condition["exported"] else part,
            )
        )
    return tables
