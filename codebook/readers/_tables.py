"""Groups a file's rows by condition, which is a payload and a channel, into one table for each."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from codebook.readers import _cells
from codebook.readers._entries import codebook_of
from codebook.readers._guess_links import (
    constant_settings,
    ignored_column_warnings,
    varying_settings,
)
from codebook.readers._guess_misreads import payload_warnings, refuse_bit_errors
from codebook.readers._guess_n_unit import NUnit
from codebook.readers._modulations import with_one_spelling
from codebook.readers._n_unit import in_channel_uses
from codebook.readers._rows import MAX_CONDITIONS, NamedTable, Part, Row, check_version
from phy.channels import RADIO_FIELDS

# A file gives each of these in all rows or in none. The values are their names in a message.
_ALL_OR_NONE = {
    "k": "k",
    "p": "p",
    "es_n0_db": "the SNR",
    "erasure_probability": "the erasure probability",
}


class _TableKey(NamedTuple):
    """What the rows of one table have in common."""

    result: str  # an export's number for the condition, AFF3CT's kind of channel, or ""
    part: Part
    condition: tuple[tuple[str, Any], ...]  # the fields of NamedTable, with their values

    @property
    def link(self) -> tuple[Part, int | None]:
        """What the tables of one code and payload share, whatever their channel."""
        return self.part, dict(self.condition)["k"]


def _decimal_mark(rows: list[Row]) -> str | None:
    """Return the decimal mark that the rows' numbers show, or None if they show none."""
    fractions = [row.cells.get(role, "") for row in rows for role in ("epsilon", "p")]
    counts = [row.cells.get(role, "") for row in rows for role in ("n", "frames", "errors")]
    return _cells.decimal_mark(fractions, counts)


def _es_n0_db(row: Row, eb_n0_db: float, k: int | None, decimal_mark: str | None) -> float:
    """Return the Es/N0 of a row's Eb/N0, to 0.01 dB. One Eb/N0 is another channel for each n."""
    if k is None:
        raise row.error(
            "k is needed to turn Eb/N0 into Es/N0. Give the payload in bits with --k, or in "
            "a column k"
        )
    es_n0_db = eb_n0_db + 10 * math.log10(k / row.blocklength(decimal_mark))
    return round(es_n0_db, 2) + 0.0  # Adding 0.0 turns -0.0 into 0.0.


def _probability(row: Row, role: str) -> float | None:
    value = row.probability(role)
    return None if value is None else float(value)


def _condition(row: Row, decimal_mark: str | None) -> dict[str, Any]:
    """Return a row's payload and channel, as fields of NamedTable."""
    version = row.whole("version", decimal_mark)
    check_version(version, row.place)
    is_exported = version is not None
    k = row.whole("k", decimal_mark)
    es_n0_db = row.number("snr")
    eb_n0_db = row.number("ebn0")
    if es_n0_db is None and eb_n0_db is not None:
        es_n0_db = _es_n0_db(row, eb_n0_db, k, decimal_mark)
    return {
        "k": k,
        "p": _probability(row, "p"),
        "es_n0_db": es_n0_db,
        "eb_n0_db": eb_n0_db if is_exported else None,
        "erasure_probability": _probability(row, "erasure"),
        **{name: row.value(name, decimal_mark) for name in (*RADIO_FIELDS, "doppler_hz", "trace")},
        "exported": is_exported,
    }


def _rows_by_table(
    rows: list[Row], name: str, file: str, decimal_mark: str | None, *, one_curve: bool
) -> dict[_TableKey, list[Row]]:
    """Return the rows of each table, with the tables in the order of their first rows."""
    splitting_headings = varying_settings(rows)
    settings = constant_settings(rows)
    rows_by_table: dict[_TableKey, list[Row]] = {}
    for row in rows:
        condition = _condition(row, decimal_mark)
        part = Part(
            file=file,
            stem=row.cells.get("name") or name,
            split_by=tuple(
                (heading, row.others.get(heading, "")) for heading in splitting_headings
            ),
            settings=settings,
            one_curve=one_curve and condition["es_n0_db"] is not None,
        )
        key = _TableKey(row.cells.get("result", ""), part, tuple(condition.items()))
        rows_by_table.setdefault(key, []).append(row)
        if len(rows_by_table) > MAX_CONDITIONS:
            raise row.error(
                f"this is over the limit of {MAX_CONDITIONS} conditions. Split the file"
            )
    return rows_by_table


def _refuse_blank_conditions(rows_by_table: dict[_TableKey, list[Row]]) -> None:
    """Refuse an empty k, p or SNR beside filled ones, as it would get a table of its own."""
    for field, description in _ALL_OR_NONE.items():
        blank_rows = [
            rows[0]
            for key, rows in rows_by_table.items()
            if not key.result and dict(key.condition)[field] is None
        ]
        if 0 < len(blank_rows) < len(rows_by_table):
            raise blank_rows[0].error(
                f"{description} is empty here but given in other rows. Fill it in"
            )


def _named_tables(
    rows_by_table: dict[_TableKey, list[Row]], decimal_mark: str | None
) -> list[NamedTable]:
    """Return a table for each group of rows, with every warning that bears on it."""
    rows_by_link: dict[tuple[Part, int | None], list[Row]] = {}
    for key, rows in rows_by_table.items():
        rows_by_link.setdefault(key.link, []).extend(rows)
    warnings_by_link = {
        link: payload_warnings(rows, decimal_mark) for link, rows in rows_by_link.items()
    }
    tables = []
    for key, rows in rows_by_table.items():
        codebook, origins = codebook_of(rows, decimal_mark)
        condition = dict(key.condition)
        warnings = [
            *ignored_column_warnings(rows),
            *warnings_by_link[key.link],
            *(warning for row in rows for warning in row.warnings),
        ]
        tables.append(
            NamedTable(
                key.part.name,
                codebook,
                **condition,
                warnings=tuple(dict.fromkeys(warnings)),
                origins=origins,
                part=None if condition["exported"] else key.part,
            )
        )
    return tables


def tables_of(
    rows: Iterable[Row],
    name: str,
    likely_decimal_mark: str | None = None,
    *,
    file: str,
    from_curve_files: bool = False,
    n_unit: NUnit | None = None,
) -> list[NamedTable]:
    """Return one table for each condition in the rows, in order of appearance.

    `name` starts the tables' names. `likely_decimal_mark` holds unless the numbers show one.
    `from_curve_files` says that the rows come from several files that hold one curve each.
    `n_unit` is what n counts, if the user or a heading says so.
    """
    rows = with_one_spelling(list(rows))
    decimal_mark = _decimal_mark(rows) or likely_decimal_mark
    refuse_bit_errors(rows, decimal_mark)
    if rows and "version" not in rows[0].cells:  # Our own exports are in channel uses.
        rows = in_channel_uses(rows, n_unit, decimal_mark)
    one_curve = from_curve_files or len({row.blocklength(decimal_mark) for row in rows}) == 1
    rows_by_table = _rows_by_table(rows, name, file, decimal_mark, one_curve=one_curve)
    _refuse_blank_conditions(rows_by_table)
    return _named_tables(rows_by_table, decimal_mark)
