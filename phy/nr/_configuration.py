"""Grants as a network is told them, and as Sionna is."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from phy.nr._grant import MOST_GRANTS, Grant, periods
from phy.nr._tdd import SLOT

Json = dict[str, Any]

_TABLE_NAMES = {2: "qam256", 3: "qam64LowSE"}  # Table 1 is said by omission,
_DMRS_POSITIONS = {1: "pos0", 2: "pos1", 4: "pos3"}  # and so are three DMRS symbols.
_HARQ_PROCESSES, _MOST_ROWS = 16, 16  # of a device; and of its list of time allocations
_GRANTS_PROCESSES = 4  # that its grants share. No timer is set, so one each is enough.
_TIMES, _SEVERAL = "pusch-TimeDomainAllocationList", "configuredGrantConfigToAddModList-r16"
# Default table A (TS 38.214, tables 6.1.2.1.1-2 and -4): type, slots after j, start and length.
_DEFAULT_TIMES = (
    *(("a", 0, 0, length) for length in (14, 12, 10)),
    *(("b", 0, 2, 10), ("b", 0, 4, 10), ("b", 0, 4, 8), ("b", 0, 4, 6)),
    *(("a", later, 0, length) for later in (1, 2) for length in (14, 12, 10)),
    *(("b", 0, 8, 6), ("a", 3, 0, 14), ("a", 3, 0, 10)),
)
_J = {15: 1, 30: 1, 60: 2, 120: 3}
# Port 0, with both CDM groups free of data (TS 38.212, table 7.3.1.1.2-8).
_PORT_WITHOUT_DATA = 2
_RIV_BITS, _RIV_HEX_DIGITS = 18, 6


def _start_and_length(start: int, length: int, size: int) -> int:
    """One number for both: the SLIV of TS 38.214, clause 6.1.2.1, or the RIV of 6.1.2.2.2."""
    if length - 1 <= size // 2:
        return size * (length - 1) + start
    return size * (size - length + 1) + size - 1 - start


def _time(mapping: str, start: int, length: int) -> Json:
    sliv = _start_and_length(start, length, SLOT)
    return {"mappingType": f"type{mapping.upper()}", "startSymbolAndLength": sliv}


@dataclass(frozen=True)
class Device:
    """What a device has already, which an export keeps."""

    pusch: Json  # its PUSCH-Config
    grants: Sequence[Json] = ()
    spare_processes: int = _GRANTS_PROCESSES  # for the new grants together

    @classmethod
    def of(cls, dedicated: Json) -> "Device":
        """From its BWP-UplinkDedicated. Anything else raises a lookup or type error."""
        if "setup" in dedicated.get("configuredGrantConfig", {}):
            raise ValueError(
                "the device has a grant in Release 15's form, which allows no second one. Take "
                "configuredGrantConfig out of the file, to replace it"
            )
        return cls(dict(dedicated["pusch-Config"]["setup"]), list(dedicated.get(_SEVERAL, ())))

    @property
    def times(self) -> list[Json]:
        return list(self.pusch.get(_TIMES, {}).get("setup", ()))

    def _free(self, name: str, count: int) -> list[int]:
        return sorted(set(range(count)) - {each.get(name) for each in self.grants})

    @property
    def free_indices(self) -> list[tuple[int, int]]:
        """For further grants: in the bandwidth part, and in the MAC entity."""
        own = self._free("configuredGrantConfigIndex-r16", MOST_GRANTS)
        return list(zip(own, self._free("configuredGrantConfigIndexMAC-r16", 32), strict=False))

    @property
    def first_free_process(self) -> int:
        ends = (
            each.get("harq-ProcID-Offset2-r16", 0) + each["nrofHARQ-Processes"]
            for each in self.grants
        )
        return int(max(ends, default=0))

    @property
    def room(self) -> int:
        """How many more grants it can be given, with a HARQ process left for other traffic."""
        processes = _HARQ_PROCESSES - 1 - self.first_free_process
        return min(_MOST_ROWS - len(self.times), len(self.free_indices), processes)


_PLAIN = {"resourceAllocation": "resourceAllocationType1"}
USUAL_DEVICE = Device(_PLAIN)  # It goes by default table A.
# It has no time allocations to keep, and gives its grants all its HARQ processes.
BARE_DEVICE = Device(_PLAIN | {_TIMES: {"setup": []}}, spare_processes=_HARQ_PROCESSES)


def _times(grants: Sequence[Grant], device: Device, spacing: int) -> tuple[list[Json], list[int]]:
    """The device's list with the grants' rows, and each grant's index in it.

    A list replaces the default table, so that is spelled out, less the last rows that make room.
    """
    own = [_time(g.allocation.mapping, g.start_symbol, g.allocation.symbols) for g in grants]
    times = device.times
    if _TIMES not in device.pusch:
        times = [
            {"k2": _J[spacing] + later} | _time(kind, *place)
            for kind, later, *place in _DEFAULT_TIMES
        ]
        times = times[: _MOST_ROWS - len({str(each) for each in own})]
    indices = []
    for wanted in own:
        if not any(wanted.items() <= row.items() for row in times):
            times.append(wanted)
        indices.append(next(i for i, row in enumerate(times) if wanted.items() <= row.items()))
    return times, indices


def _frequency_bits(grant: Grant, bwp: int) -> str:
    """JER writes a bit string in hexadecimal, aligned to the left."""
    riv = _start_and_length(grant.first_prb, grant.allocation.prbs, bwp)
    return f"{riv << (4 * _RIV_HEX_DIGITS - _RIV_BITS):0{_RIV_HEX_DIGITS}X}"


def _configured_grant(grant: Grant, row: int, bwp: int, spacing: int, processes: int) -> Json:
    allocation, usual = grant.allocation, periods(spacing)
    # Beside periodicityExt a device ignores this field, which must be there all the same.
    period = max(each for each in usual if each <= grant.period)
    position = _DMRS_POSITIONS.get(allocation.dmrs_symbols)
    table = _TABLE_NAMES.get(allocation.mcs_table)
    return {
        "cg-DMRS-Configuration": {"dmrs-AdditionalPosition": position} if position else {},
        **({"mcs-Table": table} if table else {}),
        "resourceAllocation": "resourceAllocationType1",
        "powerControlLoopToUse": "n0",
        "p0-PUSCH-Alpha": 0,
        "transformPrecoder": "disabled",
        "nrofHARQ-Processes": processes,
        "repK": "n1",
        "periodicity": f"sym{period}" if period < SLOT else f"sym{period // SLOT}x14",
        "rrc-ConfiguredUplinkGrant": {
            "timeDomainOffset": grant.slot_offset,
            "timeDomainAllocation": row,
            "frequencyDomainAllocation": _frequency_bits(grant, bwp),
            "antennaPort": _PORT_WITHOUT_DATA,
            "dmrs-SeqInitialization": 0,
            "precodingAndNumberOfLayers": 0,
            "mcsAndTBS": allocation.mcs,
            "pathlossReferenceIndex": 0,
        },
        **({} if period == grant.period else {"periodicityExt-r16": grant.period // SLOT}),
    }


def uplink_configuration(
    grants: Sequence[Grant], bwp: int, spacing: int, device: Device = USUAL_DEVICE
) -> Json:
    """A BWP-UplinkDedicated value of TS 38.331, in the JSON Encoding Rules (JER)."""
    times, rows = _times(grants, device, spacing)
    found: Json = {"pusch-Config": {"setup": device.pusch | {_TIMES: {"setup": times}}}}
    first = device.first_free_process
    spare = (
        min(device.spare_processes, _HARQ_PROCESSES - 1 - first)
        if first
        else device.spare_processes
    )
    processes = max(1, spare // len(grants))
    each = [
        _configured_grant(*pair, bwp, spacing, processes) for pair in zip(grants, rows, strict=True)
    ]
    if len(grants) == 1 and not device.grants:  # in Release 15's form, which every network knows
        return found | {"configuredGrantConfig": {"setup": each[0]}}
    for number, (own, indices) in enumerate(zip(each, device.free_indices, strict=False)):
        own["harq-ProcID-Offset2-r16"] = first + number * processes
        own["configuredGrantConfigIndex-r16"], own["configuredGrantConfigIndexMAC-r16"] = indices
    return found | {_SEVERAL: each}


def sionna_keywords(grant: Grant, bwp: int, spacing: int) -> Json:
    """For each of the four classes of `sionna.phy.nr` that make up a PUSCHConfig."""
    allocation = grant.allocation
    return {
        "CarrierConfig": {"subcarrier_spacing": spacing, "n_size_grid": bwp},
        "PUSCHDMRSConfig": {
            "additional_position": allocation.dmrs_symbols - 1,
            "num_cdm_groups_without_data": 2,
        },
        "TBConfig": {"mcs_table": allocation.mcs_table, "mcs_index": allocation.mcs},
        "PUSCHConfig": {
            "mapping_type": allocation.mapping.upper(),
            "symbol_allocation": [grant.start_symbol, allocation.symbols],
            **({"n_start_bwp": grant.first_prb} if grant.first_prb else {}),
            "n_size_bwp": allocation.prbs,  # Sionna sends on its whole bandwidth part.
        },
    }
