"""Finds, in whatever message a file holds, the parts that bear on a configured grant."""

from collections.abc import Iterator
from typing import NamedTuple

from workflows.settings._rrc_values import RrcValue, decoded, member_place, plain_name, rrc_type

# A field by which an object is recognised, and the type that has it. The outermost come first.
_TYPE_BY_FIELD = {
    "spCellConfig": "CellGroupConfig",
    "spCellConfigDedicated": "SpCellConfig",
    "uplinkConfig": "ServingCellConfig",
    "servingCellConfigCommon": "SIB1",
    "uplinkConfigCommon": "ServingCellConfigCommon",
    "initialUplinkBWP": "UplinkConfig",
    "uplinkBWP-ToAddModList": "UplinkConfig",
    "bwp-Dedicated": "BWP-Uplink",
    "pusch-Config": "BWP-UplinkDedicated",
    "pusch-ConfigCommon": "BWP-UplinkCommon",
}
# The way in from a cell group: each type, and its field that has the next type.
_WAY_IN = {
    "CellGroupConfig": "spCellConfig",
    "SpCellConfig": "spCellConfigDedicated",
    "ServingCellConfig": "uplinkConfig",
}
# The fields that may hold an encoded value, and its type.
_CONTAINERS = {
    "mastercellgroup": "CellGroupConfig",
    "secondarycellgroup": "CellGroupConfig",
    "nrscg": "RRCReconfiguration",
    "dedicatedsib1delivery": "SIB1",
}
# These describe other cells than the one that serves the device.
_OTHER_CELLS = {"scelltoaddmodlist", "conditionalreconfigurationr16", "ltmconfigr18"}


class Parts(NamedTuple):
    """What a file says of the bandwidth part that gets the grants. None stands for nothing."""

    dedicated: RrcValue  # its BWP-UplinkDedicated
    common: RrcValue | None = None  # its BWP-UplinkCommon
    cell: RrcValue | None = None  # the cell's ServingCellConfigCommon, or that of SIB1
    serving: RrcValue | None = None  # the device's PUSCH-ServingCellConfig
    is_initial: bool = True  # whether it is the initial bandwidth part, for all that is known
    is_one_of_several: bool = False


def _recognised(written: object, place: str) -> Iterator[tuple[str, RrcValue]]:
    """Yield the outermost values of the types that matter, each after its type's name."""
    if isinstance(written, list):
        for index, item in enumerate(written):
            yield from _recognised(item, f"{place}[{index}]")
    if not isinstance(written, dict):
        return
    names = {plain_name(name) for name, member in written.items() if member is not None}
    for field, type_name in _TYPE_BY_FIELD.items():
        if plain_name(field) in names:
            yield type_name, RrcValue(written, rrc_type(type_name), place)
            return
    for name, member in written.items():
        inner_place = member_place(place, name)
        if plain_name(name) in _CONTAINERS and isinstance(member, str):
            contained = decoded(member, _CONTAINERS[plain_name(name)], inner_place)
            yield from _recognised(contained, inner_place)
        elif plain_name(name) not in _OTHER_CELLS:
            yield from _recognised(member, inner_place)


def _further_bandwidth_part(bwp: RrcValue) -> Parts | None:
    """Return the parts of a BWP-Uplink, if it has any of the device's own."""
    dedicated = bwp.get("bwp-Dedicated")
    return Parts(dedicated, bwp.get("bwp-Common"), is_initial=False) if dedicated else None


def _active_bandwidth_part(uplink: RrcValue) -> Parts | None:
    """Return the parts of the bandwidth part that an UplinkConfig activates, or its only one."""
    initial = uplink.get("initialUplinkBWP")
    by_id = {0: Parts(initial)} if initial else {}
    further = uplink.get("uplinkBWP-ToAddModList")
    for bwp in further.items() if further else ():
        bwp_id = bwp.required("bwp-Id")
        if bwp_id.checked() in by_id:
            raise ValueError(f"{bwp_id.place} is that of another bandwidth part. Correct it.")
        if parts := _further_bandwidth_part(bwp):
            by_id[bwp_id.checked()] = parts
    if not by_id:
        return None

    ids = " or ".join(map(str, by_id))
    active = uplink.get("firstActiveUplinkBWP-Id")
    if active is None and len(by_id) > 1:
        raise ValueError(
            f"{uplink.place} has several bandwidth parts. Name the one for the grants, by adding "
            f"firstActiveUplinkBWP-Id there: {ids}."
        )
    active_id = active.checked() if active else min(by_id)
    if active and active_id not in by_id:
        raise ValueError(
            f"{active.place} is {active_id}, but the file has no configuration of the device for "
            f"that bandwidth part. Add it, or name {ids}."
        )
    return by_id[active_id]._replace(
        serving=uplink.get("pusch-ServingCellConfig"), is_one_of_several=len(by_id) > 1
    )


def _device_parts(type_name: str, value: RrcValue) -> Parts | None:
    """Return the parts that a value of this type holds, if it configures a device's uplink."""
    if type_name == "BWP-UplinkDedicated":
        return Parts(value)
    if type_name == "BWP-Uplink":
        return _further_bandwidth_part(value)
    if type_name == "UplinkConfig":
        return _active_bandwidth_part(value)
    if type_name not in _WAY_IN:
        return None
    way_in = list(_WAY_IN.values())[list(_WAY_IN).index(type_name) :]
    uplink = value.get(*way_in)
    return _active_bandwidth_part(uplink) if uplink else None


def _cell(type_name: str, value: RrcValue) -> RrcValue | None:
    """Return the cell's common configuration, if a value of this type holds it."""
    match type_name:
        case "CellGroupConfig":
            return value.get("spCellConfig", "reconfigurationWithSync", "spCellConfigCommon")
        case "SpCellConfig":
            return value.get("reconfigurationWithSync", "spCellConfigCommon")
        case "SIB1":
            return value.get("servingCellConfigCommon")
        case "ServingCellConfigCommon":
            return value
        case _:
            return None


def find_parts(document: object) -> Parts:
    """Return the parts of the one device's uplink that a JSON document configures."""
    values = list(_recognised(document, "$"))
    devices = [(parts, value) for value in values if (parts := _device_parts(*value))]
    if not devices:
        raise ValueError(
            "it is not a BWP-UplinkDedicated with a pusch-Config, and holds none. Give the "
            "device's, or the CellGroupConfig, RRCSetup or RRCReconfiguration that has it."
        )
    if len(devices) > 1:
        first, second = (value.place for _, (_, value) in devices[:2])
        raise ValueError(
            f"both {first} and {second} configure an uplink. Keep the one for the grants."
        )
    ((parts, device),) = devices

    # The device's own message comes first: after a handover, SIB1 may be of the former cell.
    cells = (_cell(*value) for value in [device, *values])
    cell = next(filter(None, cells), None)
    common = parts.common
    if parts.is_initial:
        common = cell.get("uplinkConfigCommon", "initialUplinkBWP") if cell else None
    bare_commons = (value for type_name, value in values if type_name == "BWP-UplinkCommon")
    return parts._replace(cell=cell, common=common or next(bare_commons, None))
