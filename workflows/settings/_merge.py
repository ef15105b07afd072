"""Reads --merge: the configuration that a device has, which the export adds to."""

import json
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from codebook import read_text
from phy.nr import Device, Tdd
from workflows.settings._merge_link import StatedCell, check_link, link_warnings
from workflows.settings._merge_parts import Parts, find_parts
from workflows.settings._merge_rows import MAX_ROWS, PLAIN_LIST, time_allocation_fields
from workflows.settings._read import Values, read
from workflows.settings._rrc_values import RrcValue, shown

_MOST_BYTES = 1_000_000  # of the file with a device's configuration
_GRANT_LIST = "configuredGrantConfigToAddModList-r16"
_GRANT_INDICES = ("configuredGrantConfigIndex-r16", "configuredGrantConfigIndexMAC-r16")


class MergeFile(NamedTuple):
    """A device's configuration, as it was read."""

    path: Path
    device: dict[str, Any]  # its BWP-UplinkDedicated in JER, with any common rows as its own
    warnings: tuple[str, ...] = ()
    cell: StatedCell = StatedCell()

    def check_cell(self, spacing: int, bwp: int, tdd: Tdd, mapping: str) -> None:
        """Refuse a cell that the file contradicts. `spacing` is in kHz, and `bwp` in PRBs."""
        if conflict := self.cell.conflict(spacing, bwp, tdd, mapping):
            raise ValueError(f"{self.path}: {conflict}")


def parse_merge(values: Values) -> MergeFile | None:
    """Return the file of --merge, or None if there is none."""
    path = read(values, "merge")
    if path is None:
        return None
    grants = read(values, "grants")
    text = read_text(path, _MOST_BYTES)
    try:
        return _merge_file(path, find_parts(_document(text)), grants)
    except RecursionError:
        raise ValueError(f"{path}: it is nested too deeply to be an RRC message.") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _object(members: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return a JSON object. With a name twice, Python's reader would silently keep the last."""
    for name, count in Counter(name for name, _ in members).items():
        if count > 1:
            raise ValueError(
                f"an object has {shown(name)} {count} times. Keep one, or make a list of them."
            )
    return dict(members)


def _document(text: str) -> object:
    """Return the JSON value that a file holds."""
    try:
        return json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"line {error.lineno}, column {error.colno} is not JSON ({error.msg}). Give one whole "
            "JSON value, with no text of a log around it. Put several messages into a list."
        ) from None


def _present_grants(dedicated: RrcValue) -> list[RrcValue]:
    """Return the configured grants that the device has, to which others can be added."""
    if single := dedicated.get("configuredGrantConfig"):
        raise ValueError(
            f"{single.place} is a grant in Release 15's form, which allows no second one. Take "
            "configuredGrantConfig out of the file, to replace it."
        )
    listed = dedicated.get(_GRANT_LIST)
    grants = listed.items() if listed else []
    for grant in grants:
        for name in _GRANT_INDICES:
            grant.required(name)
    return grants


def _grant_warnings(grants: list[RrcValue], kept_rows: int) -> list[str]:
    """Return what may befall the device's grants, if the export keeps so many time allocations."""
    if not grants:
        return []
    warnings = ["The device's present grants stay, but the new ones may overlap them: check that."]
    for grant in grants:
        row = grant.get("rrc-ConfiguredUplinkGrant", "timeDomainAllocation")
        if row and row.checked() >= kept_rows:
            warnings.append(
                f"A present grant uses time allocation {row.checked()}, but the export keeps only "
                f"0 to {kept_rows - 1}: give --merge the device's whole {PLAIN_LIST}."
            )
    return list(dict.fromkeys(warnings))


def _merge_file(path: Path, parts: Parts, new_grants: int) -> MergeFile:
    """Return what a file's parts say of a device, which must have room for so many more grants."""
    pusch = parts.dedicated.required("pusch-Config")
    fields = pusch.checked()
    grants = _present_grants(parts.dedicated)
    check_link(parts)
    row_fields, warnings = time_allocation_fields(parts, pusch, has_grants=bool(grants))
    if pusch.get(PLAIN_LIST) is None:
        fields.pop(PLAIN_LIST, None)  # A list that is released is no list.
    dedicated: dict[str, Any] = {"pusch-Config": {"setup": fields | row_fields}}
    if grants:
        dedicated[_GRANT_LIST] = [grant.checked() for grant in grants]

    device = Device.of(dedicated)
    if device.room < new_grants:
        raise ValueError(
            f"the device has room for {max(device.room, 0)} more grants, as it may have 16 time "
            "allocations, 12 grants and 16 HARQ processes. Free some, or lower --grants."
        )

    kept_rows = len(device.time_allocations) or MAX_ROWS - new_grants
    warnings += _grant_warnings(grants, kept_rows)
    warnings += link_warnings(parts, fields)
    if parts.is_one_of_several:
        warnings.append("The export is for the bandwidth part that firstActiveUplinkBWP-Id names.")
    return MergeFile(path, dedicated, tuple(warnings), StatedCell.of(parts))
