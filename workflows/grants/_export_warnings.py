"""What may keep exported grants from working in a real cell as they were evaluated."""

from collections.abc import Sequence

from phy.nr import SLOT, Grant, Packing, Tdd, common_period
from workflows.results import GrantRecommendation, counted
from workflows.settings import Cell


def timing_warnings(grants: Sequence[Grant], tdd: Tdd, guard_advice: str = "") -> list[str]:
    """Return where a device with these grants may send, besides the occasions that count."""
    warnings = []
    packing = Packing(tuple(grants), tdd, band=0)
    if packing.meets_the_guard(grants):
        warnings.append(
            "Some occasions lie on guard symbols, and are counted as dropped. The standard drops "
            f"only those on downlink symbols, so a device may send there.{guard_advice}"
        )
    phase_step = packing.phase_step
    if phase_step < common_period(grants, tdd):
        slots = "number of" if phase_step == SLOT else f"multiple of {phase_step // SLOT}"
        warnings.append(
            "The period does not divide 10.24 s, so the time at which a device is configured can "
            f"move its occasions by any {slots} slots. The network must follow that, and keep "
            "other grants clear of all those places."
        )
    return warnings


def export_warnings(cell: Cell, best: GrantRecommendation) -> list[str]:
    """Return what the network must know before it gives a device these grants."""
    warnings = []
    if cell.bwp_assumed:
        warnings.append(
            f"The export takes the bandwidth part to be just {counted(cell.bwp, 'PRB')}. In any "
            "other, its frequency field means other PRBs: give --bandwidth or --bwp."
        )
    grants = [configured.grant for configured in best.grants]
    advice = " A --period of whole patterns avoids that."
    return warnings + timing_warnings(grants, cell.tdd, advice)
