"""A grant as the open-source base station OCUDU is told it. docs/cell.md has its limits."""

from collections.abc import Sequence

from phy.nr._grant import Grant, common_period, periods
from phy.nr._tdd import ALL_UPLINK, SLOT, Tdd, patterns_of

OCUDU_HEADING = "# Written by ldpc-aoi, for OCUDU. It has not been run on the air."
_SHAPE = {"mapping": "a", "symbols": SLOT, "dmrs_symbols": 3, "mcs_table": 1}
_PROCESSES = 4  # the fewest that its timer allows
_MEGAHERTZ = (5, 10, 15, 20, 25, 30, 40, 50, 60, 70, 80, 90, 100, 200, 400)


def _can_schedule(grant: Grant, tdd: Tdd, spacing: int) -> bool:
    span, slots = common_period([grant], tdd), grant.period / SLOT
    shortest = len(tdd.slots) + (tdd.slots.count("U") < 2)
    return (
        all(getattr(grant.allocation, name) == value for name, value in _SHAPE.items())
        and grant.period in periods(spacing)
        and slots >= shortest
        and len(grant.sent(span, tdd)) == len(grant.occasions(span))
    )


def _pattern_lines(pattern: str, special: tuple[int, int, int]) -> list[str]:
    downlink, _, uplink = special if "S" in pattern else (0, 0, 0)
    return [
        f"dl_ul_tx_period: {len(pattern)}",
        f"nof_dl_slots: {pattern.count('D')}",
        f"nof_dl_symbols: {downlink}",
        f"nof_ul_slots: {pattern.count('U')}",
        f"nof_ul_symbols: {uplink}",
    ]


def ocudu_fragment(
    grants: Sequence[Grant], tdd: Tdd, spacing: int, bandwidth: float | None, room: int
) -> str | None:
    """YAML for `cell_cfg`, if its scheduler can give this grant. `room` is all devices' PRBs."""
    if len(grants) > 1 or not _can_schedule(grants[0], tdd, spacing):
        return None
    (grant,), lines = grants, [f"common_scs: {spacing}"]
    if bandwidth is not None:
        if (megahertz := round(bandwidth / 1e6)) not in _MEGAHERTZ:
            return None
        lines.append(f"channel_bandwidth_MHz: {megahertz}")
    if tdd != ALL_UPLINK:
        first, *second = patterns_of(tdd.slots, spacing) or [""]
        if min(map(len, (first, *second))) < 2:
            return None
        lines += ["tdd_ul_dl_cfg:", *(f"  {line}" for line in _pattern_lines(first, tdd.special))]
        for pattern in second:
            lines += [
                "  pattern2:",
                *(f"    {line}" for line in _pattern_lines(pattern, tdd.special)),
            ]
    lines += [
        "cg:",
        f"  periodicity_slots: {grant.period // SLOT}",
        f"  mcs: {grant.allocation.mcs}",
        f"  grant_size: {grant.allocation.tbs // 8}  # bytes, which should come to "
        f"{grant.allocation.prbs} PRBs",
        f"  max_nof_cg_rbs: {room}",
        f"  nof_harq_processes: {_PROCESSES}",
    ]
    return "\n".join([OCUDU_HEADING, "cell_cfg:", *(f"  {line}" for line in lines), ""])
