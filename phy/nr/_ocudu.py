"""A grant as the open-source base station OCUDU is told it. docs/cell.md has its limits."""

from collections.abc import Sequence

from phy.nr._grant import Grant, common_period, periods
from phy.nr._tdd import ALL_UPLINK, SLOT, Tdd, patterns_of

OCUDU_HEADING = "# Written by ldpc-aoi, for OCUDU. It has not been run on the air."
# The fields of the only kind of allocation that OCUDU's scheduler gives a configured grant.
_ALLOCATION_FIELDS = {"mapping": "a", "symbols": SLOT, "dmrs_symbols": 3, "mcs_table": 1}
_HARQ_PROCESSES = 4  # the fewest that its timer allows
_BANDWIDTHS_MHZ = (5, 10, 15, 20, 25, 30, 40, 50, 60, 70, 80, 90, 100, 200, 400)  # that it accepts
_SHORTEST_PATTERN = 2  # slots of a TDD pattern that it accepts


def _can_schedule(grant: Grant, tdd: Tdd, spacing: int) -> bool:
    """Return whether OCUDU's scheduler can give this grant."""
    if any(getattr(grant.allocation, name) != value for name, value in _ALLOCATION_FIELDS.items()):
        return False
    shortest_slots = len(tdd.slots)
    if tdd.slots.count("U") < 2:  # The grant may not have the only uplink slot of every pattern.
        shortest_slots += 1
    if grant.period not in periods(spacing) or grant.period < shortest_slots * SLOT:
        return False
    span = common_period([grant], tdd)
    return len(grant.sent(span, tdd)) == len(grant.occasions(span))


def _section(name: str, lines: Sequence[str]) -> list[str]:
    """Return the lines of YAML that put these lines under a key."""
    return [f"{name}:", *(f"  {line}" for line in lines)]


def _pattern_lines(pattern: str, special: tuple[int, int, int]) -> list[str]:
    """Return the YAML of one TDD pattern. `special` is as in `Tdd`."""
    downlink_symbols, _, uplink_symbols = special if "S" in pattern else (0, 0, 0)
    return [
        f"dl_ul_tx_period: {len(pattern)}",
        f"nof_dl_slots: {pattern.count('D')}",
        f"nof_dl_symbols: {downlink_symbols}",
        f"nof_ul_slots: {pattern.count('U')}",
        f"nof_ul_symbols: {uplink_symbols}",
    ]


def _tdd_lines(tdd: Tdd, spacing: int) -> list[str] | None:
    """Return the YAML of the cell's one or two TDD patterns, or None if OCUDU cannot have them."""
    patterns = patterns_of(tdd.slots, spacing)
    if not patterns or min(map(len, patterns)) < _SHORTEST_PATTERN:
        return None
    lines = _pattern_lines(patterns[0], tdd.special)
    if len(patterns) > 1:
        lines += _section("pattern2", _pattern_lines(patterns[1], tdd.special))
    return _section("tdd_ul_dl_cfg", lines)


def _grant_lines(grant: Grant, room: int) -> list[str]:
    """Return the YAML of the grant. OCUDU is told its size in bytes, and works out the PRBs."""
    allocation = grant.allocation
    lines = [
        f"periodicity_slots: {grant.period // SLOT}",
        f"mcs: {allocation.mcs}",
        f"grant_size: {allocation.tbs // 8}  # bytes, which should come to {allocation.prbs} PRBs",
        f"max_nof_cg_rbs: {room}",
        f"nof_harq_processes: {_HARQ_PROCESSES}",
    ]
    return _section("cg", lines)


def ocudu_fragment(
    grants: Sequence[Grant], tdd: Tdd, spacing: int, bandwidth: float | None, room: int
) -> str | None:
    """Return the YAML of OCUDU's `cell_cfg`, or None if it cannot have this cell or these grants.

    `spacing` is in kHz and `bandwidth` in Hz. `room` is the PRBs for the grants of all devices.
    """
    if len(grants) > 1 or not _can_schedule(grants[0], tdd, spacing):
        return None
    lines = [f"common_scs: {spacing}"]
    if bandwidth is not None:
        megahertz = round(bandwidth / 1e6)
        if megahertz not in _BANDWIDTHS_MHZ:
            return None
        lines.append(f"channel_bandwidth_MHz: {megahertz}")
    if tdd != ALL_UPLINK:
        tdd_lines = _tdd_lines(tdd, spacing)
        if tdd_lines is None:
            return None
        lines += tdd_lines
    lines += _grant_lines(grants[0], room)
    return "\n".join([OCUDU_HEADING, *_section("cell_cfg", lines), ""])
