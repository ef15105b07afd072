"""Writes results to a folder: JSON, CSV and the report, each file whole or not at all."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from workflows.render._folder import (
    check_replaceable,
    check_subfolder,
    create_folder,
    exporting,
    places,
    replace_files,
)
from workflows.render._ownership import (
    FIGURES,
    REPORT,
    Recogniser,
    csv_with,
    exported_figures,
    is_report,
    json_with,
)
from workflows.render._style import own_style
from workflows.results import Decisions, Tables
from workflows.settings import FilePath

_JSON, _TABLE, _LOOKUP, _CURVES = "result.json", "table.csv", "lookup.csv", "curves.csv"
# New columns go at the end, as programs may count them.
_TABLE_COLUMNS = [
    *("n", "epsilon", "frames", "errors", "epsilon_low", "epsilon_high", "joint_low", "joint_high"),
    *("k", "p", "es_n0_db", "searched", "result", "name", "format_version"),
    *("modulation", "coded_bits", "fading", "rice_k", "coherence", "eb_n0_db"),
    *("erasure_probability", "origin"),
    *("doppler_hz", "trace", "age", "violation_probability"),
]
_LOOKUP_COLUMNS = [
    *("sweep", "k", "alpha", "p", "schedule", "age", "name", "format_version"),
    *("es_n0_db", "modulation", "fading", "rice_k", "coherence"),
    *("overhead", "delay", "deadline", "violation_probability", "peak_age", "equivalent_age"),
    *("age_seconds", "doppler_hz", "trace"),
]
_CURVE_COLUMNS = [
    *("n", "modulation", "es_n0_db", "epsilon", "frames", "errors", "k", "name"),
    *("fading", "format_version"),
]
# Every file that an export may write besides its figures. A new kind of file needs a line here.
EXPORT_FILES: dict[str, Recogniser] = {
    _JSON: json_with("schema_version", "versions", "results"),
    _TABLE: csv_with(_TABLE_COLUMNS),
    _LOOKUP: csv_with(_LOOKUP_COLUMNS),
    _CURVES: csv_with(_CURVE_COLUMNS),
    REPORT: is_report,
}


def prepare_folder(
    out: FilePath | None,
    inputs: Iterable[FilePath | None] = (),
    files: Mapping[str, Recogniser] = EXPORT_FILES,
) -> Path | None:
    """Create the output folder and try it, so that no work is done in vain.

    `files` has a name or glob pattern for what may be written, and a test that knows our own.
    """
    if out is None:
        return None
    folder = Path(out).expanduser()
    create_folder(folder)
    outputs = {path.resolve() for pattern in files for path in places(folder, pattern)}
    for path in filter(None, inputs):
        if Path(path).resolve() in outputs:
            raise ValueError(f"The export would overwrite the input {path}. Name another folder.")
    check_replaceable(folder, files)
    if REPORT in files:
        check_subfolder(folder / FIGURES)
    return folder


def _as_text(name: str) -> str:
    """A name that a spreadsheet shows and does not run. The reader takes the ' off again."""
    line = " ".join(name.splitlines())
    return "'" + line if line.lstrip()[:1] in (*"=+-@'",) or line[:1].isspace() else line


def _csv(rows: Iterable[Iterable[Any]]) -> bytes:
    lines = []
    for row in rows:
        # Spreadsheets may split at a semicolon or tab too, so such a row is quoted.
        risky = any(isinstance(cell, str) and set(cell) & set(";\t") for cell in row)
        line = io.StringIO()
        quoting: Any = csv.QUOTE_NONNUMERIC if risky else csv.QUOTE_MINIMAL
        csv.writer(line, lineterminator="\n", quoting=quoting).writerow(row)
        lines.append(line.getvalue())
    return "".join(lines).encode()


def _cells(values: Mapping[str, Any], columns: list[str]) -> list[Any]:
    return [_as_text(cell) if isinstance(cell := values[name], str) else cell for name in columns]


def _table_rows(document: Tables | Decisions) -> Iterator[list[Any]]:
    yield _TABLE_COLUMNS
    for index, result in enumerate(document.results):
        shared = dict(result) | {"result": index, "format_version": document.schema_version}
        for entry in result.table:
            yield _cells(shared | dict(entry), _TABLE_COLUMNS)


def _lookup_rows(document: Tables | Decisions) -> Iterator[list[Any]]:
    yield _LOOKUP_COLUMNS
    for index, sweep in enumerate(getattr(document, "sweeps", [])):
        for row in sweep.lookup:
            own = {
                "sweep": index,
                "schedule": " ".join(map(str, row.schedule or [])),
                "modulation": " ".join(row.modulations or []),
                "format_version": document.schema_version,
            }
            result: Any = document.results[row.result]
            ages = dict.fromkeys(_LOOKUP_COLUMNS) | dict(result.recommendation or {})
            yield _cells(ages | dict(result) | dict(row) | own, _LOOKUP_COLUMNS)


def _curve_rows(document: Tables | Decisions) -> Iterator[list[Any]]:
    """Conditions of one name and payload share their points. That with most frames is kept."""
    points: dict[object, dict[str, Any]] = {}
    for result in document.results:
        for curve in getattr(result, "curves", None) or []:
            for place, snr in enumerate(curve.es_n0_db):
                own = {n: v[place] if isinstance(v, list) else v for n, v in dict(curve).items()}
                key = result.name, result.k, curve.n, curve.modulation, snr
                if key not in points or (own["frames"] or 0) > (points[key]["frames"] or 0):
                    points[key] = own | {"k": result.k, "name": result.name}
    yield _CURVE_COLUMNS
    shared = {"fading": "none", "format_version": document.schema_version}
    for point in points.values():
        yield _cells(point | shared, _CURVE_COLUMNS)


def _files(document: Tables | Decisions, folder: Path) -> dict[str, bytes]:
    files = {
        _JSON: document.model_dump_json(indent=1).encode() + b"\n",
        _TABLE: _csv(_table_rows(document)),
    }
    # Without a sweep it is still rewritten if present, or a transmitter could load a stale one.
    if getattr(document, "sweeps", []) or (folder / _LOOKUP).exists():
        files[_LOOKUP] = _csv(_lookup_rows(document))
    if len(curves := list(_curve_rows(document))) > 1 or (folder / _CURVES).exists():
        files[_CURVES] = _csv(curves)
    with own_style():
        from workflows.render._report import report_files  # noqa: PLC0415 (needs Matplotlib)

        return files | report_files(document)


def export(document: Tables | Decisions, folder: Path | None) -> None:
    """Replace the export in a prepared folder. Any failure is an ExportError."""
    if folder is None:
        return
    with exporting(document, folder):
        replace_files(folder, _files(document, folder), EXPORT_FILES, exported_figures(folder))
