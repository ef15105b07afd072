"""Writes results to a folder: JSON, CSV and the report, each file whole or not at all."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from phy.nr import (
    BARE_DEVICE,
    OCUDU_HEADING,
    USUAL_DEVICE,
    Device,
    ocudu_fragment,
    sionna_keywords,
    uplink_configuration,
)
from workflows.render import _records as records
from workflows.render._csv import csv_bytes
from workflows.render._folder import (
    check_replaceable,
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
    starting_with,
)
from workflows.render._style import own_style
from workflows.results import (
    ConfiguredGrant,
    Decisions,
    Document,
    GrantResult,
    Grants,
    Tables,
    Verification,
)
from workflows.settings import FilePath, caller

_JSON, _TABLE, _LOOKUP, _CURVES = "result.json", "table.csv", "lookup.csv", "curves.csv"
_ALLOCATIONS, _CHECKS = "allocations.csv", "verification.json"
_SHARED_FILES: dict[str, Recogniser] = {
    _JSON: json_with("schema_version", "versions", "results"),
    _LOOKUP: csv_with(records.LOOKUP_COLUMNS, records.GRANT_COLUMNS),
    REPORT: is_report,
}
# Every file that an export may write besides its figures. A new kind of file needs a line here.
EXPORT_FILES = _SHARED_FILES | {
    _TABLE: csv_with(records.TABLE_COLUMNS),
    _CURVES: csv_with(records.CURVE_COLUMNS),
}
GRANT_FILES = _SHARED_FILES | {
    _ALLOCATIONS: csv_with(records.ALLOCATION_COLUMNS),
    **{
        name: recogniser
        for stem, suffix, recogniser in (
            ("grant", "json", json_with("pusch-Config")),
            ("sionna", "json", json_with("pusch_configs")),
            ("ocudu", "yml", starting_with(OCUDU_HEADING)),
        )
        for name in (
            f"{stem}.{suffix}",
            f"{stem}-[0-9][0-9]*dB.{suffix}",
            f"fixed-{stem}-[0-9][0-9]*.{suffix}",
            f"{stem}-*device-[0-9][0-9]*.{suffix}",
        )
    },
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
    if REPORT in files and os.path.lexists(folder / FIGURES):
        create_folder(folder / FIGURES)  # It must be a folder, and one that can be written.
    return folder


def json_bytes(document: Document) -> bytes:
    return document.model_dump_json(indent=1).encode() + b"\n"


def _table_files(document: Tables | Decisions, folder: Path) -> dict[str, bytes]:
    files = {_TABLE: csv_bytes(records.TABLE_COLUMNS, records.table_records(document))}
    decided = isinstance(document, Decisions) and document
    further = {
        _LOOKUP: (records.LOOKUP_COLUMNS, list(records.lookup_records(decided)) if decided else []),
        _CURVES: (records.CURVE_COLUMNS, records.curve_records(decided) if decided else []),
    }
    for name, (columns, rows) in further.items():
        # With no rows it is still rewritten if present, or a transmitter could load a stale one.
        if rows or (folder / name).exists():
            files[name] = csv_bytes(columns, rows)
    return files


def _configurations(
    result: GrantResult, configured: list[ConfiguredGrant], ending: str
) -> dict[str, bytes]:
    """A result with no `release` was made for a device that has nothing else."""
    grants, bwp, spacing = [each.grant for each in configured], result.bwp, result.scs_khz
    device = (
        Device.of(result.device)
        if result.device
        else USUAL_DEVICE
        if result.release
        else BARE_DEVICE
    )
    values = {
        "grant": uplink_configuration(grants, bwp, spacing, device),
        "sionna": {"pusch_configs": [sionna_keywords(each, bwp, spacing) for each in grants]},
    }
    files = {
        f"{stem}{ending}.json": json.dumps(value, indent=1).encode() + b"\n"
        for stem, value in values.items()
    }
    if fragment := ocudu_fragment(
        grants, result.pattern, spacing, result.bandwidth_hz, result.prbs
    ):
        files[f"ocudu{ending}.yml"] = fragment.encode()
    return files


def _grant_files(document: Grants) -> dict[str, bytes]:
    files = {
        _LOOKUP: csv_bytes(records.GRANT_COLUMNS, records.grant_records(document)),
        _ALLOCATIONS: csv_bytes(records.ALLOCATION_COLUMNS, records.table_records(document)),
    }
    for index, result in enumerate(document.results):
        snr = f"{result.es_n0_db:g}".replace("-", "minus")
        ending = f"-{index:02}-{snr}dB" if len(document.results) > 1 else ""
        if result.recommendation is not None:
            files |= _configurations(result, result.recommendation.grants, ending)
        for number, device in enumerate(getattr(result.requirement, "placements", None) or ()):
            own = _configurations(result, device.grants, name := f"{ending}-device-{number:03}")
            files[f"grant{name}.json"] = own[f"grant{name}.json"]
    for index, sweep in enumerate(document.sweeps):
        if sweep.fixed_grants is not None:
            result = document.results[sweep.lookup[0].result]
            own = _configurations(result, sweep.fixed_grants.grants, f"-{index:02}")
            files |= {f"fixed-{name}": content for name, content in own.items()}
    return files


def export(
    document: Tables | Decisions | Grants, folder: Path | None, formats: Sequence[str] = ("png",)
) -> None:
    """Replace the export in a prepared folder. Any failure is an ExportError."""
    if folder is None:
        return
    if (called := caller.get()) is not None:
        called.show(document)
    with exporting(document, folder):
        if isinstance(document, Grants):
            files, kinds = _grant_files(document), GRANT_FILES
        else:
            files, kinds = _table_files(document, folder), EXPORT_FILES
        files[_JSON] = json_bytes(document)
        with own_style():
            from workflows.render._report import report_files  # noqa: PLC0415 (needs Matplotlib)

            files |= report_files(document, formats, called.command if called else "")
        replace_files(folder, files, kinds, exported_figures(folder))


def export_checks(document: Verification, out: FilePath) -> None:
    kinds = {_CHECKS: _SHARED_FILES[_JSON]}
    folder = prepare_folder(out, files=kinds)
    assert folder is not None
    with exporting(document, folder):
        replace_files(folder, {_CHECKS: json_bytes(document)}, kinds)
