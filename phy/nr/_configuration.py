"""Grants as RRC tells them to a device (3GPP TS 38.331), in the JSON Encoding Rules (JER)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from phy.nr._allocation import dmrs_additional_position
from phy.nr._grant import MOST_GRANTS, Grant, periods
from phy.nr._tdd import SLOT

Json = dict[str, Any]

_TIME_ALLOCATIONS = "pusch-TimeDomainAllocationList"
_GRANT_LIST = "configuredGrantConfigToAddModList-r16"
_INDEX_IN_BWP = "configuredGrantConfigIndex-r16"
_INDEX_IN_MAC = "configuredGrantConfigIndexMAC-r16"
_FIRST_PROCESS = "harq-ProcID-Offset2-r16"
# A device's own grants may give it in the field for shared spectrum, or in those for 32 processes.
_FIRST_PROCESS_FIELDS = (
    _FIRST_PROCESS,
    "harq-ProcID-Offset-r16",
    "harq-ProcID-Offset2-v1700",
    "harq-ProcID-Offset-v1730",
)

# The values of mcs-Table. Table 1 is chosen by leaving the field out.
_MCS_TABLE_NAMES = {2: "qam256", 3: "qam64LowSE"}
_IMPLIED_ADDITIONAL_POSITION = 2  # This dmrs-AdditionalPosition is chosen by leaving the field out.

_HARQ_PROCESSES = 16  # of a device
# The HARQ processes that a device's new grants share. No timer is set, so one each is enough.
_PROCESSES_FOR_GRANTS = 4
_MAX_TIME_ALLOCATIONS = 16  # rows of a device's list
_MAX_GRANTS_IN_MAC = 32  # over all bandwidth parts

# Default table A (TS 38.214, table 6.1.2.1.1-2): mapping type, K2 less j, start and length.
_DEFAULT_TABLE_A = (
    ("a", 0, 0, 14),
    ("a", 0, 0, 12),
    ("a", 0, 0, 10),
    ("b", 0, 2, 10),
    ("b", 0, 4, 10),
    ("b", 0, 4, 8),
    ("b", 0, 4, 6),
    ("a", 1, 0, 14),
    ("a", 1, 0, 12),
    ("a", 1, 0, 10),
    ("a", 2, 0, 14),
    ("a", 2, 0, 12),
    ("a", 2, 0, 10),
    ("b", 0, 8, 6),
    ("a", 3, 0, 14),
    ("a", 3, 0, 10),
)
# That table's j in slots, by subcarrier spacing in kHz (TS 38.214, table 6.1.2.1.1-4).
_J_BY_SPACING = {15: 1, 30: 1, 60: 2, 120: 3}

# Port 0, with both CDM groups free of data (TS 38.212, table 7.3.1.1.2-8).
_PORT_WITHOUT_DATA = 2
_RIV_BITS = 18  # the length of the bit string frequencyDomainAllocation
_RIV_HEX_DIGITS = 6  # JER pads it to whole bytes.


def _end_of_processes(grant: Json) -> int:
    """Return the HARQ process after the last that a ConfiguredGrantConfig may use."""
    first: int = max(grant.get(field, 0) for field in _FIRST_PROCESS_FIELDS)
    count: int = grant.get("nrofHARQ-Processes-v1700") or grant["nrofHARQ-Processes"]
    return first + count


@dataclass(frozen=True)
class Device:
    """The uplink configuration that a device has already, which an export keeps."""

    pusch: Json  # its PUSCH-Config
    grants: Sequence[Json] = ()  # each a ConfiguredGrantConfig
    spare_processes: int = _PROCESSES_FOR_GRANTS  # HARQ processes for the new grants together

    @classmethod
    def of(cls, dedicated: Json) -> "Device":
        """Read a valid BWP-UplinkDedicated that has a pusch-Config, and any grants in a list."""
        return cls(dict(dedicated["pusch-Config"]["setup"]), list(dedicated.get(_GRANT_LIST, ())))

    @property
    def time_allocations(self) -> list[Json]:
        """A copy of the rows of the device's pusch-TimeDomainAllocationList."""
        return list(self.pusch.get(_TIME_ALLOCATIONS, {}).get("setup", ()))

    def _unused_values(self, field: str, count: int) -> list[int]:
        """Return the numbers below `count` that none of the device's grants has in this field."""
        used = {grant.get(field) for grant in self.grants}
        return sorted(set(range(count)) - used)

    @property
    def free_indices(self) -> list[tuple[int, int]]:
        """For each further grant, its index in the bandwidth part and that in the MAC entity."""
        in_bwp = self._unused_values(_INDEX_IN_BWP, MOST_GRANTS)
        in_mac = self._unused_values(_INDEX_IN_MAC, _MAX_GRANTS_IN_MAC)
        return list(zip(in_bwp, in_mac, strict=False))

    @property
    def first_free_process(self) -> int:
        """The first HARQ process after all that the device's grants use."""
        return max(map(_end_of_processes, self.grants), default=0)

    @property
    def free_processes(self) -> int:
        """The HARQ processes that further grants can have, with one left for other traffic."""
        return _HARQ_PROCESSES - 1 - self.first_free_process

    @property
    def room(self) -> int:
        """The number of further grants that the device can be given."""
        free_rows = _MAX_TIME_ALLOCATIONS - len(self.time_allocations)
        return min(free_rows, len(self.free_indices), self.free_processes)


_PLAIN_PUSCH = {"resourceAllocation": "resourceAllocationType1"}
# This device has no list of time allocations, so it goes by default table A.
USUAL_DEVICE = Device(_PLAIN_PUSCH)
# This one has no time allocations to keep, and gives its grants all its HARQ processes.
BARE_DEVICE = Device(
    _PLAIN_PUSCH | {_TIME_ALLOCATIONS: {"setup": []}}, spare_processes=_HARQ_PROCESSES
)


def _indicator_value(start: int, length: int, size: int) -> int:
    """Return the one number that stands for a run of symbols or PRBs, among `size` of them.

    That is the SLIV of TS 38.214, clause 6.1.2.1, or the RIV of clause 6.1.2.2.2.
    """
    if length - 1 <= size // 2:
        return size * (length - 1) + start
    return size * (size - length + 1) + size - 1 - start


def _time_allocation(mapping: str, start: int, length: int) -> Json:
    """Return the row of a pusch-TimeDomainAllocationList for these symbols of a slot."""
    sliv = _indicator_value(start, length, SLOT)
    return {"mappingType": f"type{mapping.upper()}", "startSymbolAndLength": sliv}


def _default_time_allocations(spacing: int) -> list[Json]:
    """Return default table A as the rows of a pusch-TimeDomainAllocationList."""
    return [
        {"k2": _J_BY_SPACING[spacing] + slots_after_j} | _time_allocation(mapping, start, length)
        for mapping, slots_after_j, start, length in _DEFAULT_TABLE_A
    ]


def _index_of_row(rows: Sequence[Json], wanted: Json) -> int | None:
    """Return the index of the first row that has the wanted fields, whatever else it has."""
    for index, row in enumerate(rows):
        if wanted.items() <= row.items():
            return index
    return None


def _time_allocations_with(
    grants: Sequence[Grant], device: Device, spacing: int
) -> tuple[list[Json], list[int]]:
    """Return the device's time allocations with those of the grants, and each grant's index there.

    A list replaces the default table, so that is spelled out, less the last rows that make room.
    """
    wanted_rows = [
        _time_allocation(grant.allocation.mapping, grant.start_symbol, grant.allocation.symbols)
        for grant in grants
    ]
    if _TIME_ALLOCATIONS in device.pusch:
        rows = device.time_allocations
    else:
        distinct = len({str(row) for row in wanted_rows})
        rows = _default_time_allocations(spacing)[: _MAX_TIME_ALLOCATIONS - distinct]

    indices = []
    for wanted in wanted_rows:
        index = _index_of_row(rows, wanted)
        if index is None:
            index = len(rows)
            rows.append(wanted)
        indices.append(index)
    return rows, indices


def _frequency_allocation(grant: Grant, bwp: int) -> str:
    """Return the grant's RIV as JER writes a bit string: in hexadecimal, aligned to the left.

    It is that of the first hop. No bits choose an offset, as they do in a DCI, because a grant of
    type 1 has its own field for that (TS 38.214, clause 6.3.1).
    """
    riv = _indicator_value(grant.first_prb, grant.allocation.prbs, bwp)
    padding_bits = 4 * _RIV_HEX_DIGITS - _RIV_BITS
    return f"{riv << padding_bits:0{_RIV_HEX_DIGITS}X}"


def _hopping_offset(grant: Grant, bwp: int) -> Json:
    """Return the field that places the second hop, or none if the grant does not hop.

    A device adds it to the first PRB, modulo the bandwidth part (TS 38.214, clause 6.3.1). So a
    large offset hops down.
    """
    if grant.hop_prb is None:
        return {}
    return {"frequencyHoppingOffset": (grant.hop_prb - grant.first_prb) % bwp}


def _periodicity(period: int) -> str:
    """Return the name of one of Release 15's periods, which is given in symbols."""
    return f"sym{period}" if period < SLOT else f"sym{period // SLOT}x14"


def _configured_grant(grant: Grant, time_row: int, bwp: int, spacing: int, processes: int) -> Json:
    """Return a grant's ConfiguredGrantConfig, which has so many HARQ processes."""
    allocation = grant.allocation
    dmrs = {}
    additional_position = dmrs_additional_position(allocation)
    if additional_position != _IMPLIED_ADDITIONAL_POSITION:
        dmrs["dmrs-AdditionalPosition"] = f"pos{additional_position}"
    config: Json = {} if grant.hop_prb is None else {"frequencyHopping": "intraSlot"}
    config["cg-DMRS-Configuration"] = dmrs
    if allocation.mcs_table in _MCS_TABLE_NAMES:
        config["mcs-Table"] = _MCS_TABLE_NAMES[allocation.mcs_table]

    # Beside periodicityExt a device ignores periodicity, which must be there all the same.
    release_15_period = max(period for period in periods(spacing) if period <= grant.period)
    config |= {
        "resourceAllocation": "resourceAllocationType1",
        "powerControlLoopToUse": "n0",
        "p0-PUSCH-Alpha": 0,
        "transformPrecoder": "disabled",
        "nrofHARQ-Processes": processes,
        "repK": "n1",
        "periodicity": _periodicity(release_15_period),
        "rrc-ConfiguredUplinkGrant": {
            "timeDomainOffset": grant.slot_offset,
            "timeDomainAllocation": time_row,
            "frequencyDomainAllocation": _frequency_allocation(grant, bwp),
            "antennaPort": _PORT_WITHOUT_DATA,
            "dmrs-SeqInitialization": 0,
            "precodingAndNumberOfLayers": 0,
            "mcsAndTBS": allocation.mcs,
            **_hopping_offset(grant, bwp),
            "pathlossReferenceIndex": 0,
        },
    }
    if release_15_period != grant.period:
        config["periodicityExt-r16"] = grant.period // SLOT
    return config


def _processes_per_grant(device: Device, grants: int) -> int:
    """Return the HARQ processes that each of so many new grants gets."""
    spare = device.spare_processes
    if device.first_free_process:
        spare = min(spare, device.free_processes)
    return max(1, spare // grants)


def uplink_configuration(
    grants: Sequence[Grant], bwp: int, spacing: int, device: Device = USUAL_DEVICE
) -> Json:
    """Return the BWP-UplinkDedicated value that gives a device these grants.

    `bwp` is the bandwidth part's PRBs, and `spacing` the subcarrier spacing in kHz.
    """
    rows, row_indices = _time_allocations_with(grants, device, spacing)
    pusch = device.pusch | {_TIME_ALLOCATIONS: {"setup": rows}}
    dedicated: Json = {"pusch-Config": {"setup": pusch}}

    processes = _processes_per_grant(device, len(grants))
    configs = [
        _configured_grant(grant, row_index, bwp, spacing, processes)
        for grant, row_index in zip(grants, row_indices, strict=True)
    ]
    if len(grants) == 1 and not device.grants:  # in Release 15's form, which every network knows
        return dedicated | {"configuredGrantConfig": {"setup": configs[0]}}

    first_process = device.first_free_process
    for config, (in_bwp, in_mac) in zip(configs, device.free_indices, strict=False):
        config[_FIRST_PROCESS] = first_process
        config[_INDEX_IN_BWP] = in_bwp
        config[_INDEX_IN_MAC] = in_mac
        first_process += processes
    return dedicated | {_GRANT_LIST: configs}
