"""A plan's files: a configuration for each device, and one table of them all."""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from phy.nr import uplink_configuration
from workflows.render._csv import Record, csv_bytes
from workflows.render._ownership import REPORT, Recogniser, csv_with, is_ours, is_report, json_with
from workflows.render._plan_lists import names_text
from workflows.render._plan_names import DEVICES, file_key, is_device_file
from workflows.render._plan_tables import uplink_shares
from workflows.results import ConfiguredGrant, Plan, PlannedCell, PlannedDevice

_JSON = "result.json"
PLAN_TABLE = "devices.csv"

_GRANT_FIELDS = (
    *("period_symbols", "period_seconds", "slot_offset", "start_symbol", "symbols"),
    *("first_prb", "hop_prb", "prbs", "mcs_table", "mcs", "dmrs_symbols", "tbs"),
)
# devices.csv, and `to_pandas`. Times say their unit, and new columns go at the end.
DEVICE_COLUMNS = [
    *("name", "kind", "verdict", "left_out", "payload_bits", "speed_m_s"),
    *("deadline_seconds", "reliability", "average_age_seconds"),
    *("path_loss_db", "power_dbm", "snr_db", "received_snr_db"),
    *_GRANT_FIELDS,
    *("cost", "used", "violation_probability"),
    *("violation_probability_low", "violation_probability_high", "age_seconds", "age_high_seconds"),
    *("capabilities", "kept", "file", "advice", "format_version"),
]

is_plan = json_with("schema_version", "versions", "devices", "cell")
_is_other_result = json_with("schema_version", "versions", "results")
_is_configuration = json_with("pusch-Config")

# The files that every plan's export has, besides its figures.
PLAN_FILES: dict[str, Recogniser] = {
    _JSON: lambda path: is_plan(path) or _is_other_result(path),
    PLAN_TABLE: csv_with(DEVICE_COLUMNS),
    REPORT: is_report,
}


def _grant_record(grants: Sequence[ConfiguredGrant]) -> dict[str, Any]:
    """Return the fields of a device's grant. Those of several share a cell, parted by spaces."""
    if len(grants) == 1:
        return {field: getattr(grants[0], field) for field in _GRANT_FIELDS}
    cells = {field: [getattr(grant, field) for grant in grants] for field in _GRANT_FIELDS}
    return {
        field: " ".join("none" if value is None else str(value) for value in values)
        for field, values in cells.items()
    }


def device_records(plan: Plan) -> Iterator[Record]:
    """Yield a record for each device, in the list's order."""

    def seconds(symbols: float | None) -> float | None:
        return None if symbols is None else symbols / plan.cell.bit_rate

    shares = uplink_shares(plan)
    for device in plan.devices:
        yield {
            **dict(device),
            **_grant_record(device.grants),
            "payload_bits": device.payload,
            "speed_m_s": device.speed,
            "deadline_seconds": seconds(device.deadline),
            "average_age_seconds": seconds(device.average_age),
            "age_high_seconds": seconds(device.age_high),
            "used": shares.get(device.name),
            "capabilities": " ".join(device.capabilities),
            "file": device.file if device.grants else None,
            "format_version": plan.schema_version,
        }


def _configuration(device: PlannedDevice, cell: PlannedCell) -> bytes:
    grants = [configured.grant for configured in device.grants]
    configuration = uplink_configuration(grants, cell.bwp, cell.scs_khz)
    return json.dumps(configuration, indent=1).encode() + b"\n"


def plan_files(plan: Plan) -> dict[str, bytes]:
    """Return the table of the devices and their configurations, by their paths in the folder."""
    files = {PLAN_TABLE: csv_bytes(DEVICE_COLUMNS, device_records(plan))}
    used: set[str] = set()
    for device in plan.devices:
        if not device.grants:
            continue
        file = device.file or ""
        if not is_device_file(file) or file_key(file) in used:  # A saved plan was edited.
            raise ValueError(
                f"The device {device.name!r} has the file {device.file!r}, which is not a name of "
                f"its own in {DEVICES}/. Plan the cell again."
            )
        used.add(file_key(file))
        files[file] = _configuration(device, plan.cell)
    return files


def plan_kinds(files: Iterable[str]) -> dict[str, Recogniser]:
    """Return `PLAN_FILES` and these devices' files, each with the test that tells ours."""
    return PLAN_FILES | dict.fromkeys(filter(is_device_file, files), _is_configuration)


def exported_configurations(folder: Path) -> list[Path]:
    """Return the devices' files that the plan in this folder lists. A copy of one is the user's."""
    try:
        devices = json.loads((folder / _JSON).read_bytes())["devices"]
        files = [device["file"] for device in devices if device["grants"]]
        paths = [folder / file for file in files if file and is_device_file(file)]
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return []
    return [path for path in paths if is_ours(path, _is_configuration)]


def strays_warning(plan: Plan, folder: Path) -> str:
    """Return a warning of configurations that lie among the plan's and are not of it, or ""."""
    planned = {file_key(device.file) for device in plan.devices if device.grants and device.file}
    strays = [
        path.name
        for path in sorted(folder.glob(f"{DEVICES}/*.json"))
        if file_key(f"{DEVICES}/{path.name}") not in planned and is_ours(path, _is_configuration)
    ]
    if not strays:
        return ""
    return (
        f"{folder / DEVICES} also holds {names_text(strays)}, which this plan did not write and "
        "left alone. Do not deploy any such file: its grant may collide with the plan's."
    )
