"""The time allocations that a device goes by, as the one list that an export can add to.

A configured grant of repetition type A points into the table of DCI format 0_0 (TS 38.214, clauses
6.1.2.3 and 6.1.2.1.1). That is the device's plain list, or else the cell's common list, or else
default table A. It is never one of Release 16's lists, which must not be configured beside the
plain one (TS 38.331, PUSCH-Config).
"""

from typing import Any

from workflows.settings._merge_parts import Parts
from workflows.settings._rrc_values import RrcValue

PLAIN_LIST = "pusch-TimeDomainAllocationList"
MAX_ROWS = 16  # of the plain list, and of default table A
_LIST_FOR_DCI_0_1 = "pusch-TimeDomainAllocationListDCI-0-1-r16"
_OTHER_LISTS = (
    "pusch-TimeDomainAllocationListDCI-0-2-r16",
    "pusch-TimeDomainAllocationListForMultiPUSCH-r16",
)
_UNSEEN_COMMON_LIST = (
    "The export's time allocations replace the cell's common list, if it has one, which the file "
    "of --merge does not show: add the cell's SIB1 or pusch-ConfigCommon to that file."
)
_CONVERTED_LIST = (
    f"The export releases {_LIST_FOR_DCI_0_1} and moves its rows to the plain list, which a "
    "configured grant needs, so the network must schedule the device by that list."
)


def _excluded(place: str, reason: str) -> ValueError:
    return ValueError(
        f"{place} {reason}. A configured grant needs the plain {PLAIN_LIST}, which excludes "
        "Release 16's lists. Give the device that list alone, in the network and in the file."
    )


def _plain_row(row: RrcValue) -> dict[str, Any]:
    """Return a row of Release 16's list as a row of the plain list that says the same."""
    fields = row.checked()
    allocation, *further = fields.pop("puschAllocationList-r16")
    if allocation.get("numberOfRepetitions-r16") == "n1":
        del allocation["numberOfRepetitions-r16"]
    fields |= allocation
    if further or set(fields) - {"k2-r16"} != {"mappingType-r16", "startSymbolAndLength-r16"}:
        raise _excluded(row.place, "has no equal in the plain list")
    return {name.removesuffix("-r16"): value for name, value in fields.items()}


def _converted_rows(pusch: RrcValue, listed: RrcValue, has_grants: bool) -> list[dict[str, Any]]:
    """Return Release 16's list as a plain one, if the device loses nothing by that."""
    if pusch.get(PLAIN_LIST):
        raise _excluded(listed.place, "stands beside the plain list")
    if has_grants:
        raise _excluded(listed.place, "cannot be converted, as the device's grants would move")
    for name in ("pusch-AggregationFactor", "pusch-RepTypeIndicatorDCI-0-1-r16"):
        repetition = pusch.get(name)
        if repetition and repetition.checked() != "pusch-RepTypeA":
            raise _excluded(repetition.place, "would mean something else with the plain list")
    return [_plain_row(row) for row in listed.items()]


def time_allocation_fields(
    parts: Parts, pusch: RrcValue, has_grants: bool
) -> tuple[dict[str, Any], list[str]]:
    """Return the fields that spell out a PUSCH-Config's time allocations, and any warnings.

    There are no fields if the device has the plain list already, or goes by default table A.
    """
    for name in _OTHER_LISTS:
        if other := pusch.get(name):
            raise _excluded(other.place, "is set")
    common = parts.common.get("pusch-ConfigCommon") if parts.common else None
    common_rows = common.checked().get(PLAIN_LIST) if common else None

    if listed := pusch.get(_LIST_FOR_DCI_0_1):
        rows = _converted_rows(pusch, listed, has_grants)
        # A device keeps a list that a message merely leaves out.
        fields = {PLAIN_LIST: {"setup": rows}, _LIST_FOR_DCI_0_1: {"release": None}}
        return fields, [_CONVERTED_LIST]
    if pusch.get(PLAIN_LIST):
        return {}, []
    if common_rows:
        return {PLAIN_LIST: {"setup": common_rows}}, []
    return {}, [] if common else [_UNSEEN_COMMON_LIST]
