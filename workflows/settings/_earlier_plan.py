"""Reads a plan that was exported, to check it or to add devices to it."""

import json
from pathlib import Path
from typing import Any

from codebook import read_text
from phy.nr import Grant
from workflows.results import Plan, PlannedCell, PlannedDevice
from workflows.settings._declare import flag_of
from workflows.settings._devices import ListedDevice, Traffic
from workflows.settings._plan import PlanSettings, options_of_plan
from workflows.settings._read import Values

# A larger file is refused, so that a wrong path cannot fill the memory.
_MAX_BYTES = 2**28
# An earlier plan's options are the defaults, but for those that only made sense with another value
# of the option that is given.
_DEPENDENT_OPTIONS = {
    "tdd": ("special",),
    "fading": ("rice_k", "delay_spread"),
    "hopping": ("hop_offset",),
    "bandwidth": ("bwp",),
    "decoder": ("decoder_schedule", "decoder_offset", "decoder_scale"),
}
# A deployed configuration means other resources if one of these changes. They are by option.
_FIXED_FIELDS = {
    "scs": "scs_khz",
    "bandwidth": "bwp",
    "tdd": "tdd",
    "special": "special",
    "mapping": "mapping",
}


def _file_of(path: Path) -> Path:
    return path / "result.json" if path.is_dir() else path


def is_plan(path: Path) -> bool:
    """Return whether a folder, or the result.json in it, seems to be a plan's."""
    try:
        return "used_bound" in json.loads(read_text(_file_of(path), _MAX_BYTES))
    except (OSError, ValueError, TypeError, RecursionError):
        return False


def read_plan(path: Path) -> Plan:
    """Return the plan that was exported to a folder. `path` may also be its result.json."""
    file = _file_of(path)
    way_out = "Name the folder that 'plan --out' wrote."
    if not file.exists():
        raise ValueError(f"There is no {file}. {way_out}")
    text = read_text(file, _MAX_BYTES)
    try:
        version = json.loads(text)["schema_version"]
        if version == 1:
            return Plan.model_validate_json(text)
    except (ValueError, LookupError, TypeError, RecursionError):
        raise ValueError(f"{file} is not a plan, or is damaged. {way_out}") from None
    raise ValueError(f"{file} has format version {str(version)[:20]}. Upgrade ldpc-aoi to read it.")


def traffic_of(device: PlannedDevice, cell: PlannedCell) -> Traffic:
    """Return a planned device's traffic, as its row in the list gave it."""

    def seconds(symbols: float | None) -> float | None:
        return None if symbols is None else float(f"{symbols / cell.bit_rate:.12g}")

    return Traffic(
        device.payload,
        device.speed,
        seconds(device.deadline),
        device.reliability,
        seconds(device.average_age),
    )


def settings_after(earlier: Plan, options: Values) -> PlanSettings:
    """Return the settings of a plan that keeps an earlier one, whose cell is the default."""
    inherited: dict[str, Any] = options_of_plan(earlier)
    given = {name: value for name, value in options.items() if value is not None}
    before = PlanSettings.of(earlier)
    for name, dependents in _DEPENDENT_OPTIONS.items():
        if name in given and not _is_unchanged(before, name, given[name]):
            inherited |= dict.fromkeys(dependents)
    settings = PlanSettings.parse(inherited | given)
    for name, field in _FIXED_FIELDS.items():
        if getattr(settings.cell, field) != getattr(earlier.cell, field):
            raise ValueError(
                f"{flag_of(name)} describes another cell than that of the kept plan, in which its "
                f"grants would mean other resources. Leave out {flag_of(name)}, or --keep to plan "
                "all devices anew."
            )
    return settings


def _is_unchanged(before: PlanSettings, name: str, value: object) -> bool:
    """Return whether an option only repeats what the earlier plan had."""
    try:
        return before.changed(**{name: value}) == before
    except ValueError:  # It does not go with the options that depend on the earlier value.
        return False


def deployed_grants(earlier: Plan) -> dict[str, Grant]:
    """Return the grant of each device that has one, by its name."""
    return {device.name: device.grants[0].grant for device in earlier.devices if device.grants}


def deployed_devices(earlier: Plan, settings: PlanSettings) -> list[ListedDevice]:
    """Return the devices that have a grant, as a list would give them for these settings."""
    devices = []
    for device in earlier.devices:
        if not device.grants:
            continue
        snr_db = device.snr_db
        if device.path_loss_db is not None:
            snr_db += earlier.cell.noise_dbm - settings.cell.noise_dbm
        traffic = traffic_of(device, earlier.cell)
        place = "the kept plan"
        devices.append(
            ListedDevice(device.name, place, traffic, snr_db, device.path_loss_db, device.power_dbm)
        )
    return devices
