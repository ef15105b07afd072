"""A grant as the open-source base station OCUDU is told it, or what keeps OCUDU from giving it.

The keys, defaults and rules are those of OCUDU's source. docs/ocudu.md names the commits.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from phy._decoder import CheckRule, Decoder, UpdateOrder
from phy.nr._allocation import Allocation
from phy.nr._bandwidth import carrier_prbs
from phy.nr._grant import Grant, common_period, periods
from phy.nr._tdd import ALL_UPLINK, SLOT, Tdd, patterns_of

# An export knows its own files by this line, so it must never change.
OCUDU_HEADING = "# Written by ldpc-aoi, for OCUDU. It has not been run on the air."
_VERSION_LINE = (
    "# For OCUDU's commit 2a75f0e4. Other versions, release 26.10 too, were not checked."
)

# The fields of the only kind of allocation that OCUDU's scheduler gives a configured grant.
_ALLOCATION_FIELDS: dict[str, str | int] = {
    "mapping": "a",
    "symbols": SLOT,
    "dmrs_symbols": 3,
    "mcs_table": 1,
}
_HARQ_PROCESSES = 4  # Its grant timer holds each one for four periods.
_MOST_BLOCKS_PER_SLOT = 16  # of all devices together
_ANTENNAS = (1, 2, 4, 8)
# With so many iterations its decoder is close to ours. With its default of 6 it is far worse, even
# than ours with 6. benchmarks/ocudu.py has the counts.
_LEAST_ITERATIONS = 20

# By the subcarrier spacing in kHz. It has no 60 kHz, and its rules for 120 kHz were not checked.
_BANDWIDTHS_MHZ = {
    15: (5, 10, 15, 20, 25, 30, 40, 50),
    30: (10, 15, 20, 25, 30, 40, 50, 60, 70, 80, 90, 100),
}
_SHORTEST_PATTERN = 2  # slots
_LEAST_GUARD_SYMBOLS = 2  # of an S slot
# Its CSI-RS needs so many D slots at the start of the first pattern, or so many downlink symbols in
# that pattern's S slot.
_CSI_RS_SLOTS = 2
_CSI_RS_SYMBOLS = 9
_USUAL_PATTERN = "DDDSU"  # It takes this at either spacing.

# The PRBs of its default PUCCH: the common resources, and the dedicated ones on most carriers and
# on narrow ones. The last are 3, here rounded up to as many at each edge of the band.
_COMMON_PUCCH_PRBS = 8
_DEDICATED_PUCCH_PRBS = 16
_NARROW_DEDICATED_PUCCH_PRBS = 4
# Its default PRACH configurations (TS 38.211, tables 6.3.3.2-2 and 6.3.3.2-3). In each frame, the
# first takes subframe 1 and the second the last slot.
_FDD_PRACH_INDEX = 16
_TDD_PRACH_INDEX = 159
_SUBFRAMES = 10  # of a frame


@dataclass(frozen=True)
class OcuduSetup:
    """The grants that were evaluated for one device, with their cell and their receiver."""

    grants: Sequence[Grant]
    tdd: Tdd
    spacing: int  # of the subcarriers, in kHz
    bandwidth: float | None  # of the carrier, in Hz
    band: int  # the PRBs that the grants of all devices may take
    decoder: Decoder
    antennas: int = 1
    devices: int = 1  # how many must have such grants

    @property
    def megahertz(self) -> int | None:
        """The carrier's bandwidth in MHz, if it is known."""
        return None if self.bandwidth is None else round(self.bandwidth / 1e6)


@dataclass(frozen=True)
class OcuduObstacle:
    """Why OCUDU would not give the link that was evaluated, and the options that avoid that.

    `reason` is a clause. `options` has values by the keywords of `grant`.
    """

    reason: str
    options: Mapping[str, str | int]


# What OCUDU makes of a cell.


def _slots_per_frame(spacing: int) -> int:
    return _SUBFRAMES * spacing // 15


def _is_uplink(slot: int, tdd: Tdd) -> bool:
    """Return whether the slot of this number is a U slot, as the pattern repeats."""
    return tdd.slots[slot % len(tdd.slots)] == "U"


def _prach_slots(tdd: Tdd, spacing: int) -> range:
    """Return the slots of each frame that OCUDU keeps for random access."""
    per_frame = _slots_per_frame(spacing)
    if tdd == ALL_UPLINK:
        per_subframe = per_frame // _SUBFRAMES
        return range(per_subframe, 2 * per_subframe)
    return range(per_frame - 1, per_frame)


def _usable_offsets(period_slots: int, tdd: Tdd, spacing: int) -> int:
    """Return how many slots of a period are, in every period, U slots with no random access."""
    per_frame = _slots_per_frame(spacing)
    prach_slots = _prach_slots(tdd, spacing)
    blocked_offsets = {
        slot % period_slots
        for slot in range(math.lcm(period_slots, per_frame, len(tdd.slots)))
        if not _is_uplink(slot, tdd) or slot % per_frame in prach_slots
    }
    return period_slots - len(blocked_offsets)


def _dedicated_pucch_prbs(megahertz: int, tdd: Tdd) -> int:
    is_narrow = megahertz == 5 or (megahertz == 10 and tdd != ALL_UPLINK)
    return _NARROW_DEDICATED_PUCCH_PRBS if is_narrow else _DEDICATED_PUCCH_PRBS


def _bandwidths(tdd: Tdd, spacing: int) -> list[int]:
    """Return the bandwidths in MHz that OCUDU takes. Dedicated PUCCH must fill under half."""
    return [
        megahertz
        for megahertz in _BANDWIDTHS_MHZ[spacing]
        if 2 * _dedicated_pucch_prbs(megahertz, tdd) < carrier_prbs(spacing)[megahertz]
    ]


def _free_prbs(setup: OcuduSetup) -> int:
    """Return the PRBs that PUCCH leaves for grants, on a carrier that OCUDU takes."""
    assert setup.megahertz is not None
    pucch_prbs = _COMMON_PUCCH_PRBS + _dedicated_pucch_prbs(setup.megahertz, setup.tdd)
    return min(setup.band, carrier_prbs(setup.spacing)[setup.megahertz] - pucch_prbs)


def _devices_per_slot(setup: OcuduSetup) -> int:
    return min(_free_prbs(setup) // setup.grants[0].allocation.prbs, _MOST_BLOCKS_PER_SLOT)


def _most_devices(setup: OcuduSetup) -> int:
    """Return for how many devices OCUDU has room, each with the one grant."""
    offsets = _usable_offsets(setup.grants[0].period // SLOT, setup.tdd, setup.spacing)
    return offsets * _devices_per_slot(setup)


def _derived_prbs(allocation: Allocation) -> int:
    """Return the PRBs that OCUDU gives a block of this size and MCS: the fewest that hold it."""
    widths = range(1, allocation.prbs + 1)
    return next(prbs for prbs in widths if replace(allocation, prbs=prbs).tbs >= allocation.tbs)


# What stands in the way.


def _pattern_obstacle(tdd: Tdd, spacing: int) -> OcuduObstacle | None:
    """Return why OCUDU refuses this TDD pattern, if it does."""
    patterns = patterns_of(tdd.slots, spacing)
    other_pattern = {"tdd": _USUAL_PATTERN}
    if not patterns or min(map(len, patterns)) < _SHORTEST_PATTERN:
        return OcuduObstacle("OCUDU cannot be given this TDD pattern", other_pattern)
    if any("U" in pattern and "S" not in pattern for pattern in patterns):
        return OcuduObstacle("OCUDU refuses U slots with no S slot before them", other_pattern)
    downlink, guard, uplink = tdd.special
    if guard < _LEAST_GUARD_SYMBOLS:
        uplink = min(uplink, SLOT - _LEAST_GUARD_SYMBOLS)
        special = f"{SLOT - _LEAST_GUARD_SYMBOLS - uplink}:{_LEAST_GUARD_SYMBOLS}:{uplink}"
        reason = f"OCUDU needs {_LEAST_GUARD_SYMBOLS} guard symbols in the S slot"
        return OcuduObstacle(reason, {"special": special})
    downlink_slots = patterns[0].count("D")
    if downlink_slots == 0 or (downlink_slots < _CSI_RS_SLOTS and downlink < _CSI_RS_SYMBOLS):
        return OcuduObstacle("OCUDU needs more downlink at the pattern's start", other_pattern)
    per_frame = _slots_per_frame(spacing)
    (prach_slot,) = _prach_slots(tdd, spacing)
    slots = range(prach_slot, math.lcm(per_frame, len(tdd.slots)), per_frame)
    if not all(_is_uplink(slot, tdd) for slot in slots):
        reason = "OCUDU's random access needs a U slot at the end of each frame"
        return OcuduObstacle(reason, other_pattern)
    if _usable_offsets(math.lcm(per_frame, len(tdd.slots)), tdd, spacing) == 0:
        return OcuduObstacle("OCUDU's random access takes every U slot", other_pattern)
    return None


def _cell_obstacle(setup: OcuduSetup) -> OcuduObstacle | None:
    """Return what is wrong with the spacing or the TDD pattern, on which all else depends."""
    if setup.spacing not in _BANDWIDTHS_MHZ:
        return OcuduObstacle("it is written only for 15 and 30 kHz", {"scs": 30})
    if setup.tdd == ALL_UPLINK:
        return None
    return _pattern_obstacle(setup.tdd, setup.spacing)


def _nearest_period(setup: OcuduSetup) -> str:
    """Return the longest period that OCUDU can give up to the grant's, or else its shortest."""
    whole_slots = [period // SLOT for period in periods(setup.spacing) if period >= SLOT]
    usable = [slots for slots in whole_slots if _usable_offsets(slots, setup.tdd, setup.spacing)]
    no_longer = [slots for slots in usable if slots * SLOT <= setup.grants[0].period]
    slots = max(no_longer, default=usable[0])
    return f"{slots * 15 / setup.spacing:g}ms"


def _can_give_period(grant: Grant, tdd: Tdd, spacing: int) -> bool:
    """Return whether OCUDU has this period, and the grant drops no occasion, as its own do not."""
    if grant.period < SLOT or grant.period not in periods(spacing):
        return False
    span = common_period([grant], tdd)
    if len(grant.sent(span, tdd)) < len(grant.occasions(span)):
        return False
    return _usable_offsets(grant.period // SLOT, tdd, spacing) > 0


def _grant_obstacle(setup: OcuduSetup) -> OcuduObstacle | None:
    """Return why OCUDU's scheduler cannot give grants of this shape and period, if it cannot."""
    grant, *further_grants = setup.grants
    has_its_shape = all(
        getattr(grant.allocation, name) == value for name, value in _ALLOCATION_FIELDS.items()
    )
    if further_grants or not has_its_shape:
        # All are named, as the search would choose afresh whatever is left open.
        options: dict[str, str | int] = {"grants": 1} if further_grants else {}
        options |= _ALLOCATION_FIELDS
        options["period"] = _nearest_period(setup)
        return OcuduObstacle("OCUDU gives only one kind of grant", options)
    if not _can_give_period(grant, setup.tdd, setup.spacing):
        reason = "OCUDU cannot give this period in this cell"
        return OcuduObstacle(reason, {"period": _nearest_period(setup)})
    return None


def _hopping_obstacle(setup: OcuduSetup) -> OcuduObstacle | None:
    if any(grant.allocation.hop_prbs for grant in setup.grants):
        return OcuduObstacle("OCUDU has no setting that makes a grant hop", {"hopping": "off"})
    return None


def _carrier_obstacle(setup: OcuduSetup) -> OcuduObstacle | None:
    bandwidths = _bandwidths(setup.tdd, setup.spacing)
    if setup.megahertz in bandwidths:
        return None
    if setup.megahertz is None:
        prbs = carrier_prbs(setup.spacing)
        wide_enough = [megahertz for megahertz in bandwidths if prbs[megahertz] >= setup.band]
        reason = "OCUDU must be told the carrier"
    else:
        wide_enough = [megahertz for megahertz in bandwidths if megahertz > setup.megahertz]
        reason = f"OCUDU refuses {setup.megahertz} MHz at {setup.spacing} kHz in this cell"
    return OcuduObstacle(reason, {"bandwidth": f"{min(wide_enough, default=bandwidths[-1])}MHz"})


def _receiver_obstacles(setup: OcuduSetup) -> Iterator[OcuduObstacle]:
    if setup.antennas not in _ANTENNAS:
        fewer = max(antennas for antennas in _ANTENNAS if antennas < setup.antennas)
        yield OcuduObstacle(f"OCUDU cannot use {setup.antennas} antennas", {"antennas": fewer})
    decoder = setup.decoder
    # Its min-sum decoder is near our default one, and falls short of a stronger sum-product.
    is_stronger = decoder.schedule is UpdateOrder.LAYERED or decoder.iterations > _LEAST_ITERATIONS
    if decoder.rule is CheckRule.SUM_PRODUCT and is_stronger:
        yield OcuduObstacle("OCUDU's decoder is weaker than this one", {"decoder": "fixed-point"})


def _width_obstacle(setup: OcuduSetup) -> OcuduObstacle | None:
    """Return why OCUDU would not give each device the PRBs of a grant that otherwise suits it."""
    allocation = setup.grants[0].allocation
    free_prbs = _free_prbs(setup)
    if allocation.prbs > free_prbs:
        return OcuduObstacle(f"OCUDU's PUCCH may leave only {free_prbs} PRBs", {"prbs": free_prbs})
    derived_prbs = _derived_prbs(allocation)
    if derived_prbs < allocation.prbs:
        reason = f"OCUDU would put this block on {derived_prbs} PRBs, not {allocation.prbs}"
        return OcuduObstacle(reason, {"prbs": derived_prbs})
    most_devices = _most_devices(setup)
    if setup.devices > most_devices:
        reason = f"OCUDU has room for only {most_devices} of these grants"
        return OcuduObstacle(reason, {"devices": most_devices})
    return None


def ocudu_obstacle(setup: OcuduSetup) -> OcuduObstacle | None:
    """Return why OCUDU would not give this link, or None if it would.

    Of several obstacles that do not depend on each other, it has the first's reason and the options
    of all.
    """
    cell_obstacle = _cell_obstacle(setup)
    if cell_obstacle is not None:
        return cell_obstacle
    candidates = [
        _hopping_obstacle(setup),
        _grant_obstacle(setup),
        _carrier_obstacle(setup),
        *_receiver_obstacles(setup),
    ]
    obstacles = [obstacle for obstacle in candidates if obstacle is not None]
    if not obstacles:
        return _width_obstacle(setup)
    options = {name: value for obstacle in obstacles for name, value in obstacle.options.items()}
    return OcuduObstacle(obstacles[0].reason, options)


# The file.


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


def _tdd_lines(tdd: Tdd, spacing: int) -> list[str]:
    """Return the YAML of the cell's one or two TDD patterns."""
    patterns = patterns_of(tdd.slots, spacing)
    assert patterns is not None
    lines = _pattern_lines(patterns[0], tdd.special)
    if len(patterns) > 1:
        lines += _section("pattern2", _pattern_lines(patterns[1], tdd.special))
    return _section("tdd_ul_dl_cfg", lines)


def _grant_lines(setup: OcuduSetup) -> list[str]:
    """Return the YAML of the grant. OCUDU is told its size in bytes, and works out the PRBs."""
    (grant,) = setup.grants
    allocation = grant.allocation
    prbs_per_slot = _devices_per_slot(setup) * allocation.prbs
    lines = [
        f"periodicity_slots: {grant.period // SLOT}",
        f"mcs: {allocation.mcs}",
        f"grant_size: {allocation.tbs // 8}  # bytes; PRBs: {allocation.prbs}",
        f"max_nof_cg_rbs: {prbs_per_slot}  # devices that fit: {_most_devices(setup)}",
        f"nof_harq_processes: {_HARQ_PROCESSES}",
    ]
    return _section("cg", lines)


def ocudu_fragment(setup: OcuduSetup) -> str:
    """Return the YAML to add to OCUDU's configuration, for a setup that has no `ocudu_obstacle`."""
    is_tdd = setup.tdd != ALL_UPLINK
    cell_lines = [
        f"common_scs: {setup.spacing}",
        f"channel_bandwidth_MHz: {setup.megahertz}",
        f"nof_antennas_ul: {setup.antennas}",
    ]
    if is_tdd:
        cell_lines += _tdd_lines(setup.tdd, setup.spacing)
    # These two are its defaults. Other values would move or shorten the grant.
    prach_index = _TDD_PRACH_INDEX if is_tdd else _FDD_PRACH_INDEX
    cell_lines += _section("prach", [f"prach_config_index: {prach_index}"])
    cell_lines += _section("srs", ["type_enabled: disabled"])
    cell_lines += _grant_lines(setup)
    iterations = max(setup.decoder.iterations, _LEAST_ITERATIONS)
    lines = [
        OCUDU_HEADING,
        _VERSION_LINE,
        f"# Add it to the configuration of a cell in {'a TDD' if is_tdd else 'an FDD'} band.",
        *_section("cell_cfg", cell_lines),
        *_section("expert_phy", [f"pusch_dec_max_iterations: {iterations}"]),
    ]
    return "\n".join(lines) + "\n"
