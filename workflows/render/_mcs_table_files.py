"""The files of `tables`: its points and its thresholds as CSV, and the simulators' own forms."""

from collections.abc import Iterator
from pathlib import PurePath

from workflows.render._csv import Record, csv_bytes
from workflows.render._ownership import REPORT, Recogniser, csv_with, is_report, json_with
from workflows.results import McsTables

_POINTS = "tables.csv"
_THRESHOLDS = "thresholds.csv"
# An error rate and its limits are written with so many significant digits, which keeps the file
# small. The counts beside them are exact.
_DIGITS = 5

# New columns go at the end.
_CURVE_COLUMNS = ("mcs_table", "mcs", "k", "n", "modulation")
POINT_COLUMNS = [
    *_CURVE_COLUMNS,
    *("es_n0_db", "frames", "errors", "epsilon", "epsilon_low", "epsilon_high"),
    *("base_graph", "format_version"),
]
THRESHOLD_COLUMNS = [
    *_CURVE_COLUMNS,
    *("bler", "es_n0_db", "es_n0_db_low", "es_n0_db_high"),
    *("rate", "base_graph", "format_version"),
]

# Every file that an export of these tables has besides its figures, with the test that tells ours.
MCS_TABLE_FILES: dict[str, Recogniser] = {
    "result.json": json_with("schema_version", "versions", "results"),
    REPORT: is_report,
    _POINTS: csv_with(POINT_COLUMNS),
    _THRESHOLDS: csv_with(THRESHOLD_COLUMNS),
}


def point_records(document: McsTables) -> Iterator[Record]:
    """Yield a record for each point of each curve."""
    for curve in document.results:
        shared = dict(curve) | {"format_version": document.schema_version}
        for point in curve.points:
            yield shared | dict(point)


def threshold_records(document: McsTables) -> Iterator[Record]:
    """Yield a record for each threshold of each curve."""
    for curve in document.results:
        shared = dict(curve) | {"format_version": document.schema_version}
        for threshold in curve.thresholds:
            yield shared | dict(threshold)


def _shortened(record: Record) -> Record:
    names = ("epsilon", "epsilon_low", "epsilon_high")
    return {**record, **{name: float(f"{record[name]:.{_DIGITS}g}") for name in names}}


def mcs_table_files(document: McsTables) -> dict[str, bytes]:
    """Return the files for people and for simulators, by name."""
    return {
        _POINTS: csv_bytes(POINT_COLUMNS, map(_shortened, point_records(document))),
        _THRESHOLDS: csv_bytes(THRESHOLD_COLUMNS, threshold_records(document)),
    }


def mcs_table_guide(document: McsTables, folder: PurePath) -> list[str]:
    """Return what the files in this folder are, and the lines that load them. Code is indented."""
    return [
        f"{folder / _POINTS} has every point, and {folder / _THRESHOLDS} the SNR for each BLER.",
    ]
