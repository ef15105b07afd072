"""The grants that a device takes from an RRC configuration in the JSON Encoding Rules (JER).

It is there to check exports. So it follows the standard's own rules, and shares none of its steps
with `uplink_configuration`, which writes them.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from phy.nr._allocation import MOST_PRBS, Allocation
from phy.nr._grant import GRANT_MCS, Grant, periods
from phy.nr._tdd import SLOT

_Meaning = TypeVar("_Meaning")

_TIME_ALLOCATIONS = "pusch-TimeDomainAllocationList"
_GRANT_LIST = "configuredGrantConfigToAddModList-r16"

# What each value of a field means. None stands for a field that is left out.
_MAPPINGS = {"typeA": "a", "typeB": "b"}
_MCS_TABLES = {None: 1, "qam256": 2, "qam64LowSE": 3}
_ADDITIONAL_DMRS = {"pos0": 0, "pos1": 1, None: 2, "pos3": 3}
_MAY_HOP = {None: False, "intraSlot": True}

# By mapping type, the symbols from which a block has room for a second, a third and a fourth DMRS
# (TS 38.211, table 6.4.1.1.3-3).
_ROOM_FOR_ADDITIONAL_DMRS = {"a": (8, 10, 12), "b": (5, 8, 10)}
# The same for the one additional DMRS of the first and of the second hop (table 6.4.1.1.3-6).
_ROOM_IN_EACH_HOP = {"a": (7, 5), "b": (5, 5)}
_SHORTEST_OF_TYPE_A = 4  # symbols of a block, and of each hop

_SLOT_OFFSETS = range(5120)
_HARQ_PROCESSES = range(1, 17)
# The bit string frequencyDomainAllocation has 18 bits, which JER pads to three bytes.
_BIT_STRING = re.compile("[0-9A-Fa-f]{6}")
_PADDING_BITS = 6
_PERIODICITY = re.compile(r"sym(\d{1,4})(x14)?")
_MAX_SHOWN = 40  # characters of a wrong value

# With another value in one of these fields, a device sends what `Grant` cannot describe.
_FIXED_IN_CONFIG = {
    "resourceAllocation": "resourceAllocationType1",
    "transformPrecoder": "disabled",
    "repK": "n1",
}
# Antenna port 2 is one layer, with no data beside the DMRS (TS 38.212, table 7.3.1.1.2-8).
_FIXED_IN_GRANT = {"antennaPort": 2, "precodingAndNumberOfLayers": 0}

# The fields that are read, or that change neither when nor what a device sends.
_KNOWN_IN_CONFIG = {
    *_FIXED_IN_CONFIG,
    *("cg-DMRS-Configuration", "mcs-Table", "frequencyHopping", "rrc-ConfiguredUplinkGrant"),
    *("periodicity", "periodicityExt-r16", "powerControlLoopToUse", "p0-PUSCH-Alpha"),
    *("nrofHARQ-Processes", "harq-ProcID-Offset2-r16"),
    *("configuredGrantConfigIndex-r16", "configuredGrantConfigIndexMAC-r16"),
}
_KNOWN_IN_GRANT = {
    *_FIXED_IN_GRANT,
    *("timeDomainOffset", "timeDomainAllocation", "frequencyDomainAllocation", "mcsAndTBS"),
    *("frequencyHoppingOffset", "dmrs-SeqInitialization", "pathlossReferenceIndex"),
}
_KNOWN_IN_DMRS = {"dmrs-AdditionalPosition"}


@dataclass(frozen=True)
class _Fields:
    """A JSON object. Each method raises a ValueError that names the field if that is not valid."""

    name: str
    values: Mapping[str, Any]

    @classmethod
    def of(cls, name: str, value: object) -> "_Fields":
        if not isinstance(value, dict):
            raise ValueError(f"{name} is not a JSON object")
        return cls(name, value)

    def __contains__(self, field: str) -> bool:
        return field in self.values

    def required(self, field: str) -> Any:
        if field not in self.values:
            raise ValueError(f"{self.name} lacks {field}")
        return self.values[field]

    def wrong(self, field: str, expected: str) -> ValueError:
        shown = repr(self.required(field))[:_MAX_SHOWN]
        return ValueError(f"{field} is {shown}, and not {expected}")

    def inner(self, field: str) -> "_Fields":
        return _Fields.of(field, self.required(field))

    def set_up(self, field: str) -> Any:
        """Return the content of a SetupRelease."""
        return self.inner(field).required("setup")

    def integer(self, field: str, allowed: range) -> int:
        value = self.required(field)
        if type(value) is not int or value not in allowed:
            raise self.wrong(field, f"a whole number from {allowed.start} to {allowed.stop - 1}")
        return value

    def meaning(self, field: str, meanings: Mapping[Any, _Meaning]) -> _Meaning:
        value = self.values.get(field)
        if not isinstance(value, str | None) or value not in meanings:
            raise self.wrong(field, " or ".join(filter(None, meanings)))
        return meanings[value]

    def check(self, fixed: Mapping[str, object], known: set[str]) -> None:
        """Refuse a field that is not known, and another value in one that is fixed."""
        if unknown := self.values.keys() - known:
            shown = repr(min(unknown))[:_MAX_SHOWN]
            raise ValueError(f"{self.name} has {shown}, which is not modelled")
        for field, value in fixed.items():
            if self.required(field) != value:
                raise self.wrong(field, str(value))


def _objects(name: str, value: object) -> list[_Fields]:
    if not isinstance(value, list) or not value:
        raise ValueError(f"{name} is not a list with entries")
    return [_Fields.of(f"an entry of {name}", entry) for entry in value]


def _run(indicator: int, size: int) -> range:
    """Return the symbols of an SLIV, or the PRBs of a RIV, among `size` of them.

    This inverts the formulas of TS 38.214, clauses 6.1.2.1 and 6.1.2.2.2.

    >>> _run(27, 14), _run(100, 14)
    (range(0, 14), range(2, 10))
    """
    quotient, remainder = divmod(indicator, size)
    if remainder + quotient < size:
        return range(remainder, remainder + quotient + 1)
    start = size - 1 - remainder
    return range(start, start + size + 1 - quotient)


def _indicators(size: int) -> range:
    """Return the valid SLIVs or RIVs: one for each run among `size` symbols or PRBs."""
    return range(size * (size + 1) // 2)


def _prbs(grant: _Fields, bwp: int) -> range:
    field = "frequencyDomainAllocation"
    digits = grant.required(field)
    if not isinstance(digits, str) or not _BIT_STRING.fullmatch(digits):
        raise grant.wrong(field, "six hexadecimal digits")
    riv = int(digits, 16) >> _PADDING_BITS
    if riv not in _indicators(bwp):
        raise grant.wrong(field, f"a run of PRBs among {bwp}")
    return _run(riv, bwp)


def _period(config: _Fields, spacing: int) -> int:
    """Return the period in symbols. Beside periodicityExt, a device ignores periodicity."""
    legal = periods(spacing)
    match = _PERIODICITY.fullmatch(str(config.required("periodicity")))
    period = int(match[1]) * (SLOT if match[2] else 1) if match else 0
    if period not in legal:
        raise config.wrong("periodicity", f"a period at {spacing} kHz")
    if "periodicityExt-r16" in config:
        return SLOT * config.integer("periodicityExt-r16", range(1, legal[-1] // SLOT + 1))
    return period


def _second_hop(config: _Fields, grant: _Fields, first_prb: int, bwp: int) -> int | None:
    """Return the first PRB of the second hop, if there is one (TS 38.214, clause 6.3.1)."""
    field = "frequencyHoppingOffset"
    if not config.meaning("frequencyHopping", _MAY_HOP) or field not in grant:
        return None
    hop_prb = (first_prb + grant.integer(field, range(1, MOST_PRBS))) % bwp
    if hop_prb == first_prb:
        raise grant.wrong(field, "a hop to other PRBs")
    return hop_prb


def _dmrs_symbols(config: _Fields, mapping: str, length: int, *, hops: bool) -> int:
    """Return the DMRS symbols of a block of this length, in both hops together."""
    dmrs = config.inner("cg-DMRS-Configuration")
    dmrs.check({}, _KNOWN_IN_DMRS)
    additional = dmrs.meaning("dmrs-AdditionalPosition", _ADDITIONAL_DMRS)
    if not hops:
        return 1 + sum(length >= room for room in _ROOM_FOR_ADDITIONAL_DMRS[mapping][:additional])
    if not additional:
        return 2
    hop_lengths = (length // 2, length - length // 2)
    rooms = _ROOM_IN_EACH_HOP[mapping]
    return 2 + sum(symbols >= room for symbols, room in zip(hop_lengths, rooms, strict=True))


def _check_symbols(grant: Grant) -> None:
    """Refuse symbols that no device sends (TS 38.214, table 6.1.2.1-1)."""
    allocation = grant.allocation
    shortest_hop = min(len(hop.symbols) for hop in grant.hops)
    if allocation.mapping == "a" and (grant.start_symbol or shortest_hop < _SHORTEST_OF_TYPE_A):
        raise ValueError("mapping type A needs symbol 0, and at least 4 symbols in each hop")
    if allocation.symbols <= allocation.dmrs_symbols:
        raise ValueError("its block has no symbol for data")
    room = min(grant.period, SLOT)
    if grant.start % room + allocation.symbols > room:
        raise ValueError("its blocks do not stay within their period and their slot")


def _grant(config: _Fields, time_rows: list[_Fields], bwp: int, spacing: int) -> Grant:
    """Return the grant of a ConfiguredGrantConfig of type 1."""
    config.check(_FIXED_IN_CONFIG, _KNOWN_IN_CONFIG)
    config.integer("nrofHARQ-Processes", _HARQ_PROCESSES)
    fields = config.inner("rrc-ConfiguredUplinkGrant")
    fields.check(_FIXED_IN_GRANT, _KNOWN_IN_GRANT)

    time_row = time_rows[fields.integer("timeDomainAllocation", range(len(time_rows)))]
    mapping = time_row.meaning("mappingType", _MAPPINGS)
    symbols = _run(time_row.integer("startSymbolAndLength", _indicators(SLOT)), SLOT)
    prbs = _prbs(fields, bwp)
    hop_prb = _second_hop(config, fields, prbs.start, bwp)
    distance = 0 if hop_prb is None else hop_prb - prbs.start
    allocation = Allocation(
        mcs_table=config.meaning("mcs-Table", _MCS_TABLES),
        mcs=fields.integer("mcsAndTBS", GRANT_MCS),
        prbs=len(prbs),
        symbols=len(symbols),
        dmrs_symbols=_dmrs_symbols(config, mapping, len(symbols), hops=hop_prb is not None),
        mapping=mapping,
        hop_prbs=abs(distance),
    )
    # The occasions follow from TS 38.321, clause 5.8.2.
    start = SLOT * fields.integer("timeDomainOffset", _SLOT_OFFSETS) + symbols.start
    grant = Grant(allocation, start, _period(config, spacing), prbs.start, hops_down=distance < 0)
    _check_symbols(grant)
    return grant


def configured_grants(dedicated: object, bwp: int, spacing: int) -> list[Grant]:
    """Return the grants that a BWP-UplinkDedicated value gives a device.

    `bwp` is the bandwidth part's PRBs, and `spacing` the subcarrier spacing in kHz. A second hop
    may reach past the bandwidth part. Where the value is not valid, or has a field whose effect is
    not modelled, a ValueError gives the cause as a clause.
    """
    fields = _Fields.of("the configuration", dedicated)
    configs = []
    if "configuredGrantConfig" in fields:
        configs.append(_Fields.of("configuredGrantConfig", fields.set_up("configuredGrantConfig")))
    if _GRANT_LIST in fields:
        configs += _objects(_GRANT_LIST, fields.required(_GRANT_LIST))
    if not configs:
        raise ValueError("it has no configuredGrantConfig")
    pusch = _Fields.of("pusch-Config", fields.set_up("pusch-Config"))
    time_rows = _objects(_TIME_ALLOCATIONS, pusch.set_up(_TIME_ALLOCATIONS))
    return [_grant(config, time_rows, bwp, spacing) for config in configs]
