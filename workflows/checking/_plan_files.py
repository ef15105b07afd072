"""Reads what each device of a plan sends from its exported file, and from nothing else."""

import json
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from codebook import read_text
from phy.nr import Grant, configured_grants
from workflows.results import Plan, PlannedCell, PlannedDevice, PlanProblem

_DEVICES_FOLDER = "devices"
_MAX_BYTES = 1_000_000  # A device's file has a few thousand.


class DeviceFiles(NamedTuple):
    """The grants in each file that could be read, by device, and what is wrong with the others."""

    grants: dict[str, list[Grant]]
    problems: list[PlanProblem]


def _file_of(device: PlannedDevice, folder: Path) -> Path | None:
    """Return the device's file, if the plan names one that is there, within its folder."""
    if device.file is None:
        return None
    relative = PurePosixPath(device.file)
    if relative.is_absolute() or ".." in relative.parts:
        return None
    return folder / relative if (folder / relative).is_file() else None


def _grants_in(file: Path, cell: PlannedCell) -> list[Grant]:
    """Return the grants of a file, or raise a ValueError with the cause as a clause."""
    try:
        dedicated = json.loads(read_text(file, _MAX_BYTES))
    except json.JSONDecodeError as error:
        raise ValueError(f"it is not valid JSON at line {error.lineno}") from None
    except (OSError, ValueError, RecursionError):
        raise ValueError("it cannot be read as a short JSON text") from None
    return configured_grants(dedicated, cell.bwp, cell.scs_khz)


def _identity(file: Path) -> tuple[int, int]:
    """Return what tells a file from others, as a file system may respell its name."""
    status = file.stat()
    return status.st_dev, status.st_ino


def _configures_a_grant(file: Path) -> bool:
    try:
        return "configuredGrantConfig" in read_text(file, _MAX_BYTES)
    except (OSError, ValueError):
        return False


def _unlisted(folder: Path, listed: list[Path]) -> Iterator[PlanProblem]:
    """Yield a problem for each configuration that lies among the plan's, but is none of them."""
    known = set(map(_identity, listed))
    for file in sorted((folder / _DEVICES_FOLDER).glob("*.json")):
        if file.is_file() and _identity(file) not in known and _configures_a_grant(file):
            text = (
                f"{_DEVICES_FOLDER}/{file.name} configures a grant for which the plan keeps no "
                "room. Remove it, or add its device to the list and plan again."
            )
            yield PlanProblem(kind="unlisted", devices=[], text=text)


def read_device_files(plan: Plan, folder: Path) -> DeviceFiles:
    """Return what the files in an export's folder tell the devices that the plan gives a grant."""
    grants = {}
    problems = []
    listed = []
    for device in plan.devices:
        if not device.grants:
            continue
        name = device.name
        file = _file_of(device, folder)
        if file is None:
            text = f"{name}: its file {device.file or _DEVICES_FOLDER} is not in the folder."
            problems.append(PlanProblem(kind="missing", devices=[name], text=text))
            continue
        listed.append(file)
        try:
            grants[name] = _grants_in(file, plan.cell)
        except ValueError as error:
            text = f"{name}: {device.file} cannot be replayed, as {error}."
            problems.append(PlanProblem(kind="unreadable", devices=[name], text=text))
    return DeviceFiles(grants, [*problems, *_unlisted(folder, listed)])
