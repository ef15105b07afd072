"""Holds the grants in a plan's files against its record and its cell. It decodes nothing."""

import itertools
import math
from collections.abc import Mapping, Sequence

from phy.nr import SLOT, Grant, Tdd, common_period, cost_of
from workflows.checking._plan_overlaps import Overlap, overlaps
from workflows.results import (
    Estimate,
    Plan,
    PlannedCell,
    PlannedDevice,
    PlanProblem,
    ProblemKind,
    estimate_text,
    share_text,
)

# Where every device overlaps every other, the pairs are too many to list.
MAX_OVERLAPS = 1000
# Figures that differ by less than this share are the same but for rounding.
_ROUNDING = 1e-3
_SNR_ROUNDING_DB = 0.01


def _settings(grant: Grant) -> dict[str, object]:
    """Return all that decides what a grant sends and where, by the words for it."""
    allocation = grant.allocation
    # An offset of whole periods more or less gives the same occasions.
    first = grant.start % grant.period if grant.period else grant.start  # A record may be damaged.
    slot, symbol = divmod(first, SLOT)
    return {
        "MCS table": allocation.mcs_table,
        "MCS": allocation.mcs,
        "number of PRBs": allocation.prbs,
        "first PRB": grant.first_prb,
        "second hop's first PRB": "none" if grant.hop_prb is None else grant.hop_prb,
        "number of symbols": allocation.symbols,
        "number of DMRS symbols": allocation.dmrs_symbols,
        "mapping type": allocation.mapping.upper(),
        "period in symbols": grant.period,
        "slot offset": slot,
        "first symbol": symbol,
    }


def _changes(device: PlannedDevice, grants: Sequence[Grant]) -> str:
    """Return how the file's grants differ from the plan's record, or "" if they do not."""
    if len(grants) != len(device.grants):
        return f"the number of grants is {len(grants)}, not {len(device.grants)}"
    changes = []
    for grant, recorded in zip(grants, device.grants, strict=True):
        planned = _settings(recorded.grant)
        for words, value in _settings(grant).items():
            if value != planned[words]:
                changes.append(f"the {words} is {value}, not {planned[words]}")
    return "; ".join(changes)


def _prbs_text(prbs: range) -> str:
    return f"PRB {prbs[0]}" if len(prbs) == 1 else f"PRBs {prbs[0]} to {prbs[-1]}"


def _outside_the_band(grants: Sequence[Grant], cell: PlannedCell) -> str:
    """Return which PRBs of the grants may not be used, or "" if all may."""
    for grant in grants:
        for _, prbs in grant.hops:
            if prbs.stop > cell.bwp:
                return f"it sends on {_prbs_text(prbs)}, but the band ends with PRB {cell.bwp - 1}"
            if prbs.start < cell.reserve or prbs.stop > cell.bwp - cell.reserve:
                return (
                    f"it sends on {_prbs_text(prbs)}, but {cell.reserve} at each edge of the "
                    f"{cell.bwp} are reserved"
                )
    return ""


def _too_small(device: PlannedDevice, grants: Sequence[Grant], cell: PlannedCell) -> str:
    """Return why an update does not fit a block, or "" if it fits each."""
    needed = device.payload + cell.header_bits
    smallest = min(grant.allocation.tbs for grant in grants)
    if smallest >= needed:
        return ""
    return f"its block holds {smallest:,} bits, but its payload and headers take {needed:,}"


def _out_of_reach(device: PlannedDevice, grants: Sequence[Grant], cell: PlannedCell) -> str:
    """Return why the device lacks the SNR that its figures are for, or "" if it has that."""
    prbs = max(grant.allocation.prbs for grant in grants)
    reached = min(cell.target_snr_db, device.snr_db - 10 * math.log10(prbs))
    stated = [snr for snr in (device.received_snr_db, device.confirmed_snr_db) if snr is not None]
    assumed = max(stated, default=reached)
    if assumed <= reached + _SNR_ROUNDING_DB:
        return ""
    return f"its figures are for {assumed:.2f} dB, but on its PRBs it reaches {reached:.2f} dB"


def _ages_without_loss(grants: Sequence[Grant], tdd: Tdd, delay: float) -> list[tuple[float, int]]:
    """Return, for each block sent, the age at its delivery and the symbols until the next one."""
    span = common_period(grants, tdd)
    blocks = sorted(
        (start + grant.allocation.symbols, grant.allocation.symbols)
        for grant in grants
        for start in grant.sent(span, tdd)
    )
    if not blocks:
        return []
    ends = [end for end, _ in blocks]
    gaps = [later - end for end, later in itertools.pairwise([*ends, ends[0] + span])]
    return [(length + delay, gap) for (_, length), gap in zip(blocks, gaps, strict=True)]


def _wrong_gaps(device: PlannedDevice, grants: Sequence[Grant], cell: PlannedCell) -> str:
    """Return why the occasions that are uplink cannot give the stated figures, or else ""."""
    tdd = cell.pattern
    ages = _ages_without_loss(grants, tdd, cell.delay)
    if not ages:
        return "none of its occasions lies on uplink symbols alone"
    span = sum(gap for _, gap in ages)

    if device.deadline is not None and device.violation_probability_high is not None:
        late = sum(min(gap, max(0, age + gap - device.deadline)) for age, gap in ages) / span
        if late > (1 + _ROUNDING) * device.violation_probability_high:
            return f"with no block lost, it is past its deadline for {share_text(late)} of the time"
    if device.age_high is not None:
        average = sum((age + gap / 2) * gap for age, gap in ages) / span
        if average > (1 + _ROUNDING) * device.age_high:
            time = estimate_text(Estimate(average), cell.bit_rate)
            return f"with no block lost, its average age is {time}, which is more than is stated"
    cost = cost_of(grants, tdd)
    if device.cost is not None and not math.isclose(cost, device.cost, rel_tol=_ROUNDING):
        return (
            f"its occasions on uplink symbols take {cost:.4g} PRBs on average, but its figures are "
            f"for {device.cost:.4g}"
        )
    return ""


def device_problems(
    device: PlannedDevice, grants: Sequence[Grant], cell: PlannedCell
) -> list[PlanProblem]:
    """Return what is wrong with the grants in a device's file, apart from overlaps."""
    changes = _changes(device, grants)
    clauses: dict[ProblemKind, str] = {
        "changed": changes and f"in {device.file} {changes}",
        "band": _outside_the_band(grants, cell),
        "size": _too_small(device, grants, cell),
    }
    if not changes:  # The stated figures are not those of a changed grant in any case.
        clauses["gaps"] = _wrong_gaps(device, grants, cell)
        clauses["snr"] = _out_of_reach(device, grants, cell)
    return [
        PlanProblem(kind=kind, devices=[device.name], text=f"{device.name}: {clause}.")
        for kind, clause in clauses.items()
        if clause
    ]


def _overlap_problem(overlap: Overlap) -> PlanProblem:
    slot, symbol = divmod(overlap.symbol, SLOT)
    first, second = sorted(overlap.devices)
    place = f"{_prbs_text(overlap.prbs)} in symbol {symbol} of slot {slot:,}"
    if overlap.is_certain:
        text = f"{first} and {second} both send on {place}."
    else:
        text = f"{first} and {second} may both send on {place}, by when each is configured."
    return PlanProblem(kind="overlap", devices=[first, second], text=text)


def overlap_problems(plan: Plan, grants: Mapping[str, Sequence[Grant]]) -> list[PlanProblem]:
    """Return a problem for each pair of devices that overlap, up to `MAX_OVERLAPS` of them."""
    pairs = overlaps(grants, plan.cell.pattern, plan.cell.scs_khz)
    return list(map(_overlap_problem, itertools.islice(pairs, MAX_OVERLAPS)))
