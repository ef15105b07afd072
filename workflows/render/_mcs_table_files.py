"""The files of `tables`: its points and its thresholds as CSV, and the simulators' own forms."""

import textwrap
from collections.abc import Iterator
from pathlib import PurePath

from workflows.render._csv import Record, csv_bytes
from workflows.render._lena import LENA_FILE, is_lena_file, lena_file, lena_lines, lena_tables
from workflows.render._ownership import REPORT, Recogniser, csv_with, is_report, json_with
from workflows.render._sionna_sys import SIONNA_FILE, is_sionna_file, sionna_file, sionna_lines
from workflows.results import McsTables

_POINTS = "tables.csv"
_THRESHOLDS = "thresholds.csv"
# An error rate and its limits are written with so many significant digits, which keeps the file
# small. The counts beside them are exact.
_DIGITS = 5
_INDENT = "  "  # marks the guide's code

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
    SIONNA_FILE: is_sionna_file,
    LENA_FILE: is_lena_file,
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
    files = {
        _POINTS: csv_bytes(POINT_COLUMNS, map(_shortened, point_records(document))),
        _THRESHOLDS: csv_bytes(THRESHOLD_COLUMNS, threshold_records(document)),
        SIONNA_FILE: sionna_file(document),
    }
    if lena_tables(document):
        files[LENA_FILE] = lena_file(document)
    return files


def mcs_table_guide(document: McsTables, folder: PurePath) -> list[str]:
    """Return what the files in this folder are, and the lines that load them. Code is indented."""
    guide = [
        f"{folder / _POINTS} has every point, and {folder / _THRESHOLDS} the SNR for each BLER.",
    ]
    if python := sionna_lines(document, folder):
        guide += ["For Sionna SYS, version 1 or 2:", textwrap.indent("\n".join(python), _INDENT)]
    if cpp := lena_lines(document):
        guide += [
            f"For 5G-LENA, copy {folder / LENA_FILE} into its model/. It was not run in ns-3.",
            textwrap.indent("\n".join(cpp), _INDENT),
        ]
    else:
        guide.append(f"There is no {LENA_FILE}, as 5G-LENA has no MCS table 3.")
    guide.append(
        "The simulators' files are smoothed, and extrapolated below the target BLER. Beyond the "
        "measured sizes, a simulator takes the curve of the nearest."
    )
    return guide
