"""What may keep exported grants from working in a real cell as they were evaluated."""

from phy.nr import SLOT, common_period
from workflows.grants._configured import packing_of
from workflows.results import GrantRecommendation, counted
from workflows.settings import Cell


def export_warnings(cell: Cell, best: GrantRecommendation) -> list[str]:
    """Return what the network must know before it gives a device these grants."""
    warnings = []
    grants = [configured.grant for configured in best.grants]
    if cell.bwp_assumed:
        warnings.append(
            f"The export takes the bandwidth part to be just {counted(cell.bwp, 'PRB')}. In any "
            "other, its frequency field means other PRBs: give --bandwidth or --bwp."
        )
    packing = packing_of(cell, best.grants)
    if packing.meets_the_guard(grants):
        warnings.append(
            "Some occasions lie on guard symbols, and are counted as dropped. The standard drops "
            "only those on downlink symbols, so a device may send there. A --period of whole "
            "patterns avoids that."
        )
    phase_step = packing.phase_step
    if phase_step < common_period(grants, cell.tdd):
        slots = "number of" if phase_step == SLOT else f"multiple of {phase_step // SLOT}"
        warnings.append(
            "The period does not divide 10.24 s, so the time at which a device is configured can "
            f"move its occasions by any {slots} slots. The network must follow that, and keep "
            "other grants clear of all those places."
        )
    return warnings
