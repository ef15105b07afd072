"""Reads --merge: the configuration that a device has, which the export adds to."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from codebook import read_text
from phy.nr import Device
from workflows.settings._read import Values, read

_MOST_BYTES = 1_000_000  # of the file with a device's configuration


class MergeFile(NamedTuple):
    """A device's configuration, as it was read."""

    path: Path
    device: dict[str, Any]  # its BWP-UplinkDedicated
    warnings: tuple[str, ...] = ()


def parse_merge(values: Values) -> MergeFile | None:
    """Return the file of --merge, or None if there is none."""
    path = read(values, "merge")
    return None if path is None else _read_merge(path, read(values, "grants"))


def _read_merge(path: Path, grants: int) -> MergeFile:
    """Return the BWP-UplinkDedicated in a file, which must have room for so many more grants."""
    try:
        dedicated: dict[str, Any] = json.loads(read_text(path, _MOST_BYTES))
        room = Device.of(dedicated).room
    except (json.JSONDecodeError, RecursionError, KeyError, TypeError, AttributeError):
        raise ValueError(
            f"{path} is not a BWP-UplinkDedicated value with a pusch-Config. Give the device's, in "
            "ASN.1's JSON encoding, as an export's grant.json has it."
        ) from None
    except ValueError as error:
        cause = str(error).removeprefix(f"{path}: ").rstrip(".")
        raise ValueError(f"{path}: {cause}.") from None
    if room < grants:
        raise ValueError(
            f"{path}: the device has room for {max(room, 0)} more grants, as it may have 16 time "
            "allocations, 12 grants and 16 HARQ processes. Free some, or lower --grants."
        )
    return MergeFile(path, dedicated)
