"""Grants as a network is told them, and as Sionna is."""

from collections.abc import Sequence
from typing import Any

from phy.nr._grant import SLOT, Grant

Json = dict[str, Any]

_TABLE_NAMES = {2: "qam256", 3: "qam64LowSE"}  # Table 1 is said by omission,
_DMRS_POSITIONS = {1: "pos0", 2: "pos1", 4: "pos3"}  # and so are three DMRS symbols.
_HARQ_PROCESSES = 16  # of a device, which its grants share out
# Port 0, with both CDM groups free of data (TS 38.212, table 7.3.1.1.2-8).
_PORT_WITHOUT_DATA = 2
_RIV_BITS, _RIV_HEX_DIGITS = 18, 6


def _start_and_length(start: int, length: int, size: int) -> int:
    """One number for both: the SLIV of TS 38.214, clause 6.1.2.1, or the RIV of 6.1.2.2.2."""
    if length - 1 <= size // 2:
        return size * (length - 1) + start
    return size * (size - length + 1) + size - 1 - start


def _frequency_bits(prbs: int, bwp: int) -> str:
    """From the first PRB on. JER writes a bit string in hexadecimal, aligned to the left."""
    riv = _start_and_length(0, prbs, bwp)
    return f"{riv << (4 * _RIV_HEX_DIGITS - _RIV_BITS):0{_RIV_HEX_DIGITS}X}"


def _configured_grant(grant: Grant, row: int, bwp: int, processes: int) -> Json:
    allocation, period = grant.allocation, grant.period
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
            "frequencyDomainAllocation": _frequency_bits(allocation.prbs, bwp),
            "antennaPort": _PORT_WITHOUT_DATA,
            "dmrs-SeqInitialization": 0,
            "precodingAndNumberOfLayers": 0,
            "mcsAndTBS": allocation.mcs,
            "pathlossReferenceIndex": 0,
        },
    }


def uplink_configuration(grants: Sequence[Grant], bwp: int) -> Json:
    """A BWP-UplinkDedicated value of TS 38.331, in the JSON Encoding Rules (JER)."""
    times = [
        {
            "mappingType": "typeB",
            "startSymbolAndLength": _start_and_length(g.start_symbol, g.allocation.symbols, SLOT),
        }
        for g in grants
    ]
    pusch = {
        "resourceAllocation": "resourceAllocationType1",
        "pusch-TimeDomainAllocationList": {"setup": times},
    }
    processes = _HARQ_PROCESSES // len(grants)
    each = [_configured_grant(grant, row, bwp, processes) for row, grant in enumerate(grants)]
    if len(grants) == 1:  # in Release 15's form, which every network knows
        return {"pusch-Config": {"setup": pusch}, "configuredGrantConfig": {"setup": each[0]}}
    for index, own in enumerate(each):
        own["harq-ProcID-Offset2-r16"] = index * processes
        own["configuredGrantConfigIndex-r16"] = own["configuredGrantConfigIndexMAC-r16"] = index
    return {"pusch-Config": {"setup": pusch}, "configuredGrantConfigToAddModList-r16": each}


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
            "mapping_type": "B",
            "symbol_allocation": [grant.start_symbol, allocation.symbols],
            "n_size_bwp": allocation.prbs,  # Sionna sends on its whole bandwidth part.
        },
    }
