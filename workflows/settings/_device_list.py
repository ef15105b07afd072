"""From a list and the options that fill its gaps to the devices of a plan."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from codebook.readers import (
    MAX_DEVICES,
    DeviceRow,
    DeviceRows,
    frame_device_rows,
    read_device_rows,
    too_many_devices,
)
from workflows.settings._declare import flag_of
from workflows.settings._device_values import READERS, device_value, label_of
from workflows.settings._device_warnings import (
    doubtful_values_warnings,
    ignored_columns_warning,
    resembled_role,
    rows_warning,
    subject_of,
)
from workflows.settings._devices import ListedDevice, Traffic
from workflows.settings._numbers import SHOWN_CHARACTERS
from workflows.settings._read import Values, given_among, refuse_beside

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_POWER_DBM = 23.0  # that of most handsets and modules
_LEAST_DIGITS = 2  # in a device's number, as in sensor-01
_SNR_DECIMALS = 10  # This drops the rounding error of a sum, so that equal budgets are equal.
_EXAMPLES = {"payload": "32B", "path_loss": "95dB", "deadline": "20ms", "reliability": "99.99%"}

_ByRole = dict[str, Any]  # values that have been read, by their role


class DeviceList(NamedTuple):
    """The devices in the list's order, what to tell the user, and the list's file if it has one."""

    devices: list[ListedDevice]
    warnings: list[str]
    path: Path | None


def _read_source(source: object) -> tuple[DeviceRows, Path | None]:
    """Return the rows of a file or a DataFrame, and the file's path."""
    if isinstance(source, str | os.PathLike):
        return read_device_rows(source), None if source == "-" else Path(source)
    pandas = sys.modules.get("pandas")  # If it is not loaded, this is no DataFrame.
    if pandas and isinstance(source, pandas.DataFrame):
        return frame_device_rows(source), None
    raise ValueError(
        f"The list of devices must be a path or a pandas DataFrame, not {type(source).__name__}."
    )


def _options_for(cells: _ByRole, options: _ByRole) -> _ByRole:
    """Return the options that fill a row's gaps."""
    taken = {role: value for role, value in options.items() if role not in cells}
    if "path_loss" in cells or "snr" in cells:
        taken.pop("path_loss", None)
        taken.pop("snr", None)
    if "snr" in cells or "snr" in taken:
        taken.pop("power", None)
    if "deadline" not in cells and "deadline" not in taken:
        taken.pop("reliability", None)
    return taken


def _missing(role: str, listed: DeviceRows, remark: str = "") -> ValueError:
    """Return the error for a value that neither a row nor an option gives."""
    label = label_of(role)
    has_column = any(role in row.values for row in listed.rows)
    way_out = "Fill its cell" if has_column else f"Fill a column {label!r}"
    message = f"the {label} is missing{remark}. {way_out}, or give {flag_of(role)} "
    message += f"{_EXAMPLES[role]} for all that have none."
    for heading in listed.ignored:
        if not has_column and resembled_role(heading) == role:
            message += f" The column {heading!r} is not known, and has no effect."
    return ValueError(message)


def _traffic(given: _ByRole, listed: DeviceRows) -> Traffic:
    """Return what a device sends and requires, or raise ValueError if that is incomplete."""
    if "payload" not in given:
        raise _missing("payload", listed)
    if "reliability" in given and "deadline" not in given:
        raise _missing("deadline", listed, ", which its reliability needs")
    if "deadline" in given and "reliability" not in given:
        raise _missing("reliability", listed, ": the share of the time within its deadline")
    if "deadline" not in given and "average_age" not in given:
        raise _missing("deadline", listed, ", and there is no average age to meet instead")
    return Traffic(
        payload=given["payload"],
        speed=given.get("speed", 0.0),
        deadline=given.get("deadline"),
        reliability=given.get("reliability"),
        average_age=given.get("average_age"),
    )


def _link_budget(
    given: _ByRole, listed: DeviceRows, noise_dbm: float
) -> tuple[float, float | None, float | None]:
    """Return a device's SNR on one PRB, and the path loss and the power that give it, if any."""
    if "snr" in given and "path_loss" in given:
        raise ValueError("it has both a path loss and an SNR, which could disagree. Keep one.")
    if "snr" in given:
        return given["snr"], None, None
    if "path_loss" not in given:
        raise _missing("path_loss", listed, ", and there is no SNR in its place")
    power = given.get("power", DEFAULT_POWER_DBM)
    snr_db = round(power - given["path_loss"] - noise_dbm, _SNR_DECIMALS)
    return snr_db, given["path_loss"], power


def _numbered(name: str, number: int, last: int) -> str:
    """Return a name with a number, padded with zeros so that the names sort in order."""
    digits = max(_LEAST_DIGITS, len(str(last)))
    return f"{name}-{number:0{digits}}"


def _row_devices(
    row: DeviceRow, name: str, listed: DeviceRows, options: _ByRole, noise_dbm: float
) -> list[ListedDevice]:
    """Return the like devices of one row. A row of none may be incomplete."""
    count = options.get("count", 1)
    if "count" in row.values:
        count = device_value("count", row.values["count"])
    if count == 0:
        return []
    cells = {role: device_value(role, cell) for role, cell in row.values.items()}
    given = cells | _options_for(cells, options)
    traffic = _traffic(given, listed)
    budget = _link_budget(given, listed, noise_dbm)
    names = [name] if count == 1 else [_numbered(name, n, count) for n in range(1, count + 1)]
    return [ListedDevice(numbered, row.place, traffic, *budget) for numbered in names]


def _repeated_name(device: ListedDevice, first: ListedDevice, listed: DeviceRows) -> ValueError:
    """Return the error for a device that has the name of an earlier one."""
    written = sum(row.name == device.name for row in listed.rows)
    remark = "" if written > 1 else ", once the devices are numbered"
    return ValueError(
        f"{device.place}: the name {device.name[:SHOWN_CHARACTERS]!r} is also that of "
        f"{first.place.removeprefix(f'{listed.source}, ')}{remark}. Give each device its own "
        "name. For like devices, use one row with a column 'count'."
    )


def _unused_warnings(rows: list[DeviceRow], options: _ByRole, source: str) -> list[str]:
    """Return warnings for the powers beside an SNR, and for the options that fill no gap."""
    used: set[str] = set()
    idle_powers = []
    for row in rows:
        taken = _options_for(row.values, options)
        used.update(taken)
        if "power" in row.values and ("snr" in row.values or "snr" in taken):
            idle_powers.append(row)
    reason = "an SNR is already that at full power"
    warnings = rows_warning(idle_powers, f"the power has no effect, as {reason}.")
    for role in options:
        if role in used:
            continue
        cause = f"it only fills gaps, and no row of {source} needs it"
        if role == "power" and not all("power" in row.values for row in rows):
            cause = reason
        warnings.append(f"{flag_of(role)} has no effect, as {cause}.")
    return warnings


def listed_devices(
    source: "str | os.PathLike[str] | pd.DataFrame", values: Values, noise_dbm: float
) -> DeviceList:
    """Return the devices of a list, each with its SNR on one PRB at full power.

    `source` is a file of delimited text, a workbook, "-" for standard input, or a DataFrame. An
    option in `values` fills the column of its name wherever that is missing or empty. `noise_dbm`
    is the noise in one PRB. Raises ValueError with the row, the cause and the way out.
    """
    if values.get("snr") is not None:
        refuse_beside(values, ["path_loss"], "--snr, which takes its place")
    options = {role: device_value(role, values[role]) for role in given_among(values, READERS)}
    listed, path = _read_source(source)

    devices: dict[str, ListedDevice] = {}
    used_rows = []
    for position, row in enumerate(listed.rows, 1):
        name = row.name or _numbered("device", position, len(listed.rows))
        try:
            like_devices = _row_devices(row, name, listed, options, noise_dbm)
        except ValueError as error:
            raise ValueError(f"{subject_of(row)}: {error}") from None
        for device in like_devices:
            if device.name in devices:
                raise _repeated_name(device, devices[device.name], listed)
            devices[device.name] = device
        if len(devices) > MAX_DEVICES:
            raise too_many_devices(f"{subject_of(row)}: this makes {len(devices):,} devices.")
        if like_devices:
            used_rows.append(row)
    if not devices:
        cause = "every count is 0" if listed.rows else "it has no rows below its header"
        raise ValueError(f"{listed.source}: lists no device, as {cause}. Add a row for each.")

    roles = {role for row in listed.rows for role in row.values}
    warnings = [
        *listed.warnings,
        *ignored_columns_warning(listed.source, listed.ignored, roles),
        *doubtful_values_warnings(used_rows),
        *_unused_warnings(used_rows, options, listed.source),
    ]
    return DeviceList(list(devices.values()), warnings, path)
