"""Writes results to a folder: JSON, CSV and the report, each file whole or not at all."""

import json
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from phy.nr import (
    BARE_DEVICE,
    OCUDU_HEADING,
    USUAL_DEVICE,
    Device,
    OcuduSetup,
    ocudu_fragment,
    ocudu_obstacle,
    sionna_keywords,
    uplink_configuration,
)
from workflows.render import _records as records
from workflows.render._csv import csv_bytes
from workflows.render._folder import (
    check_replaceable,
    create_folder,
    exporting,
    paths_for,
    replace_files,
)
from workflows.render._latex import latex_files
from workflows.render._mcs_table_files import MCS_TABLE_FILES, mcs_table_files
from workflows.render._ocudu import missing_files_text, ocudu_setup
from workflows.render._ownership import (
    FIGURES,
    REPORT,
    Recogniser,
    csv_with,
    exported_figures,
    is_ours,
    is_report,
    json_with,
    starting_with,
)
from workflows.render._plan_files import (
    PLAN_TABLE,
    exported_configurations,
    is_plan,
    plan_files,
    plan_kinds,
    strays_warning,
)
from workflows.render._plan_names import DEVICES
from workflows.render._style import own_style
from workflows.render._subjects import Exportable
from workflows.results import (
    ConfiguredGrant,
    Decisions,
    Document,
    GrantResult,
    Grants,
    McsTables,
    Plan,
    Tables,
    Verification,
    counted,
)
from workflows.settings import TABLE_FORMAT, FilePath, caller

_JSON = "result.json"
_TABLE = "table.csv"
_LOOKUP = "lookup.csv"
_CURVES = "curves.csv"
_ALLOCATIONS = "allocations.csv"
_CHECKS = "verification.json"
# A warning points at the call of `save`, which is so many frames up from `warnings.warn`.
_USERS_FRAME = 3


def _configuration_patterns(stem: str, suffix: str, recognise: Recogniser) -> dict[str, Recogniser]:
    """Return the glob patterns of all the names that one form of a grant's configuration has."""
    patterns = [
        f"{stem}.{suffix}",  # of the only condition
        f"{stem}-[0-9][0-9]*dB.{suffix}",  # of one condition among several
        f"fixed-{stem}-[0-9][0-9]*.{suffix}",  # of a whole sweep
        f"{stem}-*device-[0-9][0-9]*.{suffix}",  # of one device
    ]
    return dict.fromkeys(patterns, recognise)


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
# The same for an export of grants.
GRANT_FILES = {
    **_SHARED_FILES,
    _ALLOCATIONS: csv_with(records.ALLOCATION_COLUMNS),
    **_configuration_patterns("grant", "json", json_with("pusch-Config")),
    **_configuration_patterns("sionna", "json", json_with("pusch_configs")),
    **_configuration_patterns("ocudu", "yml", starting_with(OCUDU_HEADING)),
}


def prepare_folder(
    out: FilePath | None,
    inputs: Iterable[FilePath | None] = (),
    files: Mapping[str, Recogniser] = EXPORT_FILES,
) -> Path | None:
    """Create the output folder and try it, so that no work is done in vain.

    `inputs` must not be overwritten. `files` has the name or glob pattern of each file that may be
    written, with the test that tells ours from the user's. With no `out`, return None.
    """
    if out is None:
        return None
    folder = Path(out).expanduser()
    create_folder(folder)
    outputs = {path.resolve() for pattern in files for path in paths_for(folder, pattern)}
    for path in filter(None, inputs):
        if Path(path).resolve() in outputs:
            raise ValueError(f"The export would overwrite the input {path}. Name another folder.")
    is_for_plan = PLAN_TABLE in files
    if _JSON in files and not is_for_plan and is_ours(folder / _JSON, is_plan):
        raise ValueError(f"{folder} holds a plan, which this would replace. Name another folder.")
    check_replaceable(folder, files)
    if is_for_plan and os.path.lexists(folder / DEVICES):
        create_folder(folder / DEVICES)
    if REPORT in files and os.path.lexists(folder / FIGURES):
        create_folder(folder / FIGURES)  # It must be a folder, and one that can be written.
    return folder


def json_bytes(document: Document) -> bytes:
    """Return a document as a JSON file."""
    return document.model_dump_json(indent=1).encode() + b"\n"


def _table_files(document: Tables | Decisions, folder: Path) -> dict[str, bytes]:
    """Return the CSV files of error rates and of schedules, by name."""
    lookup_rows = []
    curve_rows = []
    if isinstance(document, Decisions):
        lookup_rows = list(records.lookup_records(document))
        curve_rows = records.curve_records(document)
    files = {_TABLE: csv_bytes(records.TABLE_COLUMNS, records.table_records(document))}
    # A file with no rows is still rewritten if present, or a transmitter could load a stale one.
    if lookup_rows or (folder / _LOOKUP).exists():
        files[_LOOKUP] = csv_bytes(records.LOOKUP_COLUMNS, lookup_rows)
    if curve_rows or (folder / _CURVES).exists():
        files[_CURVES] = csv_bytes(records.CURVE_COLUMNS, curve_rows)
    return files


def _device_of(result: GrantResult) -> Device:
    """Return the configuration that the device has before the grants are added."""
    if result.device:
        return Device.of(result.device)
    # A stored result with no `release` was made for a device that has nothing else.
    return USUAL_DEVICE if result.release else BARE_DEVICE


def _json_file(value: object) -> bytes:
    return json.dumps(value, indent=1).encode() + b"\n"


def _rrc_file(result: GrantResult, configured: list[ConfiguredGrant]) -> bytes:
    grants = [entry.grant for entry in configured]
    return _json_file(uplink_configuration(grants, result.bwp, result.scs_khz, _device_of(result)))


class _Configuration(NamedTuple):
    """Grants to export, with the result that has their cell."""

    result: GrantResult
    grants: list[ConfiguredGrant]
    prefix: str  # comes before the stem of each file's name
    ending: str  # follows that stem

    @property
    def hops(self) -> bool:
        """Whether any of the grants hops, which Sionna's PUSCHConfig cannot say."""
        return any(grant.hop_prbs for grant in self.grants)

    def name(self, stem: str, suffix: str) -> str:
        """Return the name of the file that has one form of the grants."""
        return f"{self.prefix}{stem}{self.ending}.{suffix}"


def _result_ending(document: Grants, index: int) -> str:
    """Return what tells the files of one result from those of the others."""
    if len(document.results) == 1:
        return ""
    snr = f"{document.results[index].es_n0_db:g}".replace("-", "minus")
    return f"-{index:02}-{snr}dB"


def _configurations(document: Grants) -> Iterator[_Configuration]:
    """Yield the grants that are recommended for each condition, and then for each whole sweep."""
    for index, result in enumerate(document.results):
        if result.recommendation is not None:
            ending = _result_ending(document, index)
            yield _Configuration(result, result.recommendation.grants, "", ending)
    for index, sweep in enumerate(document.sweeps):
        if sweep.fixed_grants is not None:
            first = document.results[sweep.lookup[0].result]
            yield _Configuration(first, sweep.fixed_grants.grants, "fixed-", f"-{index:02}")


def _sionna_file(result: GrantResult, configured: list[ConfiguredGrant]) -> bytes:
    configs = [sionna_keywords(entry.grant, result.bwp, result.scs_khz) for entry in configured]
    return _json_file({"pusch_configs": configs})


def sionna_note(document: Grants) -> str:
    """Return why the export lacks a file for Sionna, or "" if it lacks none."""
    hopping = [configuration for configuration in _configurations(document) if configuration.hops]
    if not hopping:
        return ""
    name = hopping[0].name("sionna", "json")
    if len(hopping) > 1:
        name += f" (nor {counted(len(hopping) - 1, 'other')})"
    return f"There is no {name}, as Sionna's PUSCHConfig cannot hop."


def _ocudu_setups(document: Grants) -> dict[str, OcuduSetup]:
    """Return what each file for OCUDU would describe, by the file's name."""
    return {
        configuration.name("ocudu", "yml"): ocudu_setup(configuration.result, configuration.grants)
        for configuration in _configurations(document)
    }


def _seems_meant_for_ocudu(document: Grants) -> bool:
    """Return whether some grant has mapping type A, which OCUDU needs and a user must ask for."""
    setups = _ocudu_setups(document).values()
    return any(grant.allocation.mapping == "a" for setup in setups for grant in setup.grants)


def ocudu_note(document: Grants) -> str:
    """Return why the export has no file for OCUDU and which options give one, or "" if it has."""
    return missing_files_text(_ocudu_setups(document))


def grant_files(document: Grants) -> dict[str, bytes]:
    """Return the CSV files of grants and their configurations, by name."""
    files = {
        _LOOKUP: csv_bytes(records.GRANT_COLUMNS, records.grant_records(document)),
        _ALLOCATIONS: csv_bytes(records.ALLOCATION_COLUMNS, records.table_records(document)),
    }
    for configuration in _configurations(document):
        result = configuration.result
        files[configuration.name("grant", "json")] = _rrc_file(result, configuration.grants)
        if not configuration.hops:
            files[configuration.name("sionna", "json")] = _sionna_file(result, configuration.grants)
    for name, setup in _ocudu_setups(document).items():
        if ocudu_obstacle(setup) is None:
            files[name] = ocudu_fragment(setup).encode()
    for index, result in enumerate(document.results):
        ending = _result_ending(document, index)
        placements = result.requirement.placements if result.requirement else None
        for number, placement in enumerate(placements or ()):
            files[f"grant{ending}-device-{number:03}.json"] = _rrc_file(result, placement.grants)
    return files


def export(
    document: Exportable,
    folder: Path | None,
    formats: Sequence[str] = ("png",),
) -> None:
    """Replace the export in a prepared folder, if there is one. Any failure is an ExportError.

    `formats` are those of the figures' files, and may ask for a table for LaTeX.
    """
    if folder is None:
        return
    command_line = caller.get()
    if command_line is not None:
        command_line.show(document)  # The answer need not wait for its figures.
    with exporting(document, folder):
        old_files = exported_figures(folder)
        if isinstance(document, Plan):
            files = plan_files(document)
            kinds = plan_kinds(files)
            old_files += exported_configurations(folder)
        elif isinstance(document, McsTables):
            files = mcs_table_files(document)
            kinds = MCS_TABLE_FILES
        elif isinstance(document, Grants):
            files = grant_files(document)
            kinds = GRANT_FILES
        else:
            files = _table_files(document, folder)
            kinds = EXPORT_FILES
        files[_JSON] = json_bytes(document)
        with own_style():
            from workflows.render._report import report_files  # noqa: PLC0415 (needs Matplotlib)

            command = command_line.command if command_line else ""
            of_pictures = [suffix for suffix in formats if suffix != TABLE_FORMAT] or ["png"]
            files |= report_files(document, of_pictures, command)
        if TABLE_FORMAT in formats:
            files |= latex_files(document)
        replace_files(folder, files, kinds, old_files)
    if isinstance(document, Plan) and (strays := strays_warning(document, folder)):
        warnings.warn(strays, stacklevel=_USERS_FRAME)
    if command_line is None and isinstance(document, Grants):  # A command says this itself.
        note = ocudu_note(document) if _seems_meant_for_ocudu(document) else ""
        if note:
            warnings.warn(note, stacklevel=_USERS_FRAME)


def export_checks(document: Verification, out: FilePath) -> None:
    """Write verification.json into the folder, and leave any export that is there."""
    kinds = {_CHECKS: _SHARED_FILES[_JSON]}
    folder = prepare_folder(out, files=kinds)
    assert folder is not None
    with exporting(document, folder):
        replace_files(folder, {_CHECKS: json_bytes(document)}, kinds)
