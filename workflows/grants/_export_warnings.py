"""What may keep exported grants from working in a real cell as they were evaluated."""

from phy.nr import SLOT, common_period
from workflows.results import GrantRecommendation, counted
from workflows.settings import Cell

# The frame number wraps after 1,024 frames of 10 ms.
_FRAME_CYCLE_MS = 10_240


def export_warnings(cell: Cell, best: GrantRecommendation) -> list[str]:
    warnings = []
    grants = [configured.grant for configured in best.grants]
    if cell.bwp_assumed:
        warnings.append(
            f"The export takes the bandwidth part to be just {counted(cell.bwp, 'PRB')}. In any "
            "other, its frequency field means other PRBs: give --bandwidth or --bwp."
        )
    span = common_period(grants, cell.tdd)
    if any(
        cell.tdd.only_guard_stops(start, grant.allocation.symbols)
        for grant in grants
        for start in grant.occasions(span)
    ):
        warnings.append(
            "Some occasions lie on guard symbols, and are counted as dropped. The standard drops "
            "only those on downlink symbols, so a device may send there. A --period of whole "
            "patterns avoids that."
        )
    frame_cycle = _FRAME_CYCLE_MS * cell.spacing // 15 * SLOT
    if any(frame_cycle % grant.period for grant in grants):
        warnings.append(
            "The period does not divide 1,024 frames. The occasions keep their spacing when the "
            "frame number wraps, so the network must count from the cycle in which it gave the "
            "grant."
        )
    return warnings
