"""Reads the lists of MCSs, PRBs, symbols and DMRS: as limits for `grant`, or as allocations."""

import itertools
import math

from phy import Estimator, Radio
from phy.nr import GRANT_MCS, MCS_TABLES, MOST_PRBS, SLOT, Allocation, holds_dmrs, periods
from workflows.results import counted
from workflows.settings._allocations import MOST_DMRS, AllocationSpace, is_one_block
from workflows.settings._cell import Cell
from workflows.settings._conditions import check_size
from workflows.settings._lists import distinct_whole_numbers
from workflows.settings._periods import period_text
from workflows.settings._read import Values, given_among, read, refuse_beside
from workflows.settings._values import count, word

_NEEDED_KEYS = ("mcs", "prbs", "symbols")  # An allocation has no default for these.
ALLOCATION_KEYS = (*_NEEDED_KEYS, "mcs_table", "dmrs_symbols", "hop_offset", "period")
# The options of blocks of k bits in n channel uses, which an allocation settles by itself.
BLOCK_KEYS = (
    "k",
    "n",
    "schedule",
    "p",
    "ebn0",
    "modulation",
    "base_graph",
    "overhead",
    "bit_rate",
    "symbol_rate",
)
_DMRS_COUNTS = tuple(range(1, MOST_DMRS + 1))  # the DMRS symbols that a block may have


def has_allocation(values: Values) -> bool:
    """Return whether the options of `bler` or `verify` are about allocations, and not blocks."""
    return bool(given_among(values, (*ALLOCATION_KEYS, "grant")))


def _counts(name: str, given: object, low: int, high: int) -> list[int]:
    """Return the distinct numbers of a list, in its order. Each must be from `low` to `high`."""
    read_count = count(low, high)
    return [read_count(name, member) for member in distinct_whole_numbers(name, given)]


def _mcs_tables(values: Values, default: tuple[int, ...]) -> tuple[int, ...]:
    if values.get("mcs_table") is None:
        return default
    tables = sorted(distinct_whole_numbers("mcs_table", values["mcs_table"]))
    for table in tables:
        if table not in MCS_TABLES:
            raise ValueError(f"mcs_table={table} is no MCS table of the uplink. Use 1, 2 or 3.")
    return tuple(tables)


def _fewest_dmrs(hop_prbs: int) -> int:
    """Return the fewest DMRS symbols of a block. Each hop needs its own."""
    return 2 if hop_prbs else 1


def _dmrs_counts(values: Values, hop_prbs: int, default: int | str) -> tuple[int, ...]:
    """Return the numbers of DMRS symbols to try at this distance between the hops, rising."""
    fewest = _fewest_dmrs(hop_prbs)
    given = default if values.get("dmrs_symbols") is None else values["dmrs_symbols"]
    if word("dmrs_symbols", given) != "auto":
        return tuple(sorted(_counts("dmrs_symbols", given, _DMRS_COUNTS[0], _DMRS_COUNTS[-1])))
    if read(values, "estimator") is Estimator.IDEAL:
        return (fewest,)  # More pilots tell the ideal receiver nothing.
    return tuple(range(fewest, MOST_DMRS + 1))


def _lengths_with(dmrs: int, mapping: str, hop_prbs: int) -> list[int]:
    """Return the lengths in symbols, rising, at which a block has so many of DMRS."""
    return [
        symbols
        for symbols in range(1, SLOT + 1)
        if holds_dmrs(symbols, dmrs, mapping, hop_prbs > 0)
    ]


def _lengths_with_any(dmrs_counts: tuple[int, ...], mapping: str, hop_prbs: int) -> list[int]:
    """Return the lengths at which a block has one of these numbers of DMRS symbols, rising."""
    lengths = {
        symbols for dmrs in dmrs_counts for symbols in _lengths_with(dmrs, mapping, hop_prbs)
    }
    if not lengths:
        raise ValueError(
            f"dmrs_symbols={dmrs_counts[0]} does not go with hopping, as each hop has its own DMRS "
            "and the count is that of both. Use 2 or 4, or leave it out."
        )
    return sorted(lengths)


def _check_room_to_hop(cell: Cell, min_prbs: int) -> None:
    """Refuse a distance at which not even the narrowest allocation can hop."""
    distance = cell.hopping.distance(cell.bwp)
    if min_prbs <= min(distance, cell.band - distance):
        return
    if cell.band < 2 * min_prbs:
        advice = f"Give a band of {2 * min_prbs} PRBs or more, or --hopping off"
    else:
        advice = f"Use --hop-offset {min_prbs} to {cell.band - min_prbs}"
    place = f" from PRB {cell.first_prb}" if cell.first_prb else ""
    raise ValueError(
        f"Two hops of {counted(min_prbs, 'PRB')} at a distance of {distance} do not fit side by "
        f"side in the band's {counted(cell.band, 'PRB')}{place}. {advice}."
    )


def allocation_space(values: Values, cell: Cell, channel: Radio) -> AllocationSpace:
    """Return the allocations that `grant` may choose among in this cell."""
    hops = cell.hopping.on_offer(cell.bwp, channel)
    dmrs_by_hop = {hop: _dmrs_counts(values, hop, default="auto") for hop in hops}
    if values.get("mcs") is None:
        mcs = tuple(GRANT_MCS)
        default_tables: tuple[int, ...] = (1, 3)
    else:
        mcs = tuple(sorted(_counts("mcs", values["mcs"], GRANT_MCS[0], GRANT_MCS[-1])))
        default_tables = (1,)
    min_prbs = read(values, "min_prbs")
    if min_prbs > cell.prbs:
        raise ValueError(
            f"min_prbs={min_prbs} is more than the {cell.prbs} PRBs on offer. Use {cell.prbs} or "
            "less."
        )
    if cell.hopping.mode == "on" or cell.hopping.offset is not None:
        _check_room_to_hop(cell, min_prbs)
    # If there is a choice, the first is not to hop, and that allows the shorter blocks.
    legal_lengths = _legal_lengths(cell, dmrs_by_hop[hops[0]], hops[0])
    space = AllocationSpace(
        payload=read(values, "payload") + read(values, "headers"),
        widths=range(min_prbs, cell.prbs + 1),
        lengths=_block_lengths(values.get("symbols"), legal_lengths),
        tables=_mcs_tables(values, default_tables),
        mcs=mcs,
        dmrs_symbols=tuple(sorted(set().union(*dmrs_by_hop.values()))),
        mapping=cell.mapping,
        channel=channel,
        hops=hops,
        band=cell.band,
        most_unhopped_dmrs=max(dmrs_by_hop.get(0, _DMRS_COUNTS)),
    )
    if not cell.rules(space.offered_lengths).singles:
        raise ValueError(
            f"No grant with a period of {period_text(cell.periods[-1], cell.spacing)} or less "
            "keeps to --per-slot and --mapping. Allow a period of a slot or more."
        )
    return space


def _legal_lengths(cell: Cell, dmrs_counts: tuple[int, ...], hop_prbs: int) -> list[int]:
    """Return the symbols that a block with any of these numbers of DMRS can have in this cell."""
    lengths = _lengths_with_any(dmrs_counts, cell.mapping, hop_prbs)
    shortest = lengths[0]
    dmrs = next(dmrs for dmrs in dmrs_counts if dmrs >= _fewest_dmrs(hop_prbs))
    block = "hopping block" if hop_prbs else "block"
    rule = (
        f"A {block} of mapping type {cell.mapping.upper()} with {counted(dmrs, 'DMRS symbol')} "
        f"lasts at least {shortest} symbols"
    )
    if cell.periods[-1] < shortest:
        long_enough = next(period for period in periods(cell.spacing) if period >= shortest)
        raise ValueError(
            f"{rule}, which is longer than the period. Use --period "
            f"{period_text(long_enough, cell.spacing)}, or fewer DMRS."
        )
    if cell.longest < shortest:
        raise ValueError(
            f"{rule}, but --tdd {cell.tdd.slots} has only {cell.longest} of uplink in a row. Use "
            "a pattern with a U slot."
        )
    return [symbols for symbols in lengths if symbols <= cell.longest]


def _span_text(lengths: list[int]) -> str:
    """Return rising lengths that leave none out, as in "4 to 14"."""
    return f"{lengths[0]} to {lengths[-1]}" if len(lengths) > 1 else str(lengths[0])


def _block_lengths(given: object, legal: list[int]) -> tuple[int, ...]:
    """Return the lengths of --symbols, rising. With none given, they are all the legal ones."""
    if given is None:
        return tuple(legal)
    listed = sorted(distinct_whole_numbers("symbols", given))
    for symbols in listed:
        if symbols not in legal:
            raise ValueError(
                f"symbols={symbols} is out of range for this mapping, DMRS and period. Use "
                f"{_span_text(legal)}."
            )
    return tuple(listed)


def listed_allocations(values: Values) -> list[Allocation]:
    """Return an allocation for each combination of the lists of `bler` or `verify`."""
    refuse_beside(values, BLOCK_KEYS, "an allocation, which has its own code and timing")
    for key in _NEEDED_KEYS:
        if values.get(key) is None:
            raise ValueError(
                f"An allocation needs --{key} too, as in --mcs 5 --prbs 11 --symbols 4."
            )
    hop_offset = values.get("hop_offset")
    hops = [0] if hop_offset is None else _counts("hop_offset", hop_offset, 0, MOST_PRBS - 1)
    pilots_by_hop = [
        (hop, dmrs) for hop in hops for dmrs in _dmrs_counts(values, hop, default=_fewest_dmrs(hop))
    ]
    lists = (
        _mcs_tables(values, default=(1,)),
        distinct_whole_numbers("mcs", values["mcs"]),
        _counts("prbs", values["prbs"], 1, MOST_PRBS),
        distinct_whole_numbers("symbols", values["symbols"]),
        pilots_by_hop,
    )
    check_size(math.prod(map(len, lists)), 0)
    mapping = read(values, "mapping")
    allocations = [
        Allocation(table, mcs, prbs, symbols, dmrs, mapping, hop)
        for table, mcs, prbs, symbols, (hop, dmrs) in itertools.product(*lists)
    ]
    for allocation in allocations:
        _check_allocation(allocation)
    return allocations


def _check_allocation(allocation: Allocation) -> None:
    """Refuse an allocation that the standard lacks, or that cannot be simulated."""
    last_mcs = len(MCS_TABLES[allocation.mcs_table]) - 1
    if not 0 <= allocation.mcs <= last_mcs:
        raise ValueError(
            f"mcs={allocation.mcs} is not in table {allocation.mcs_table}. Use 0 to {last_mcs}."
        )
    hop = allocation.hop_prbs
    lengths = _lengths_with_any((allocation.dmrs_symbols,), allocation.mapping, hop)
    if allocation.symbols not in lengths:
        hopping = " in two hops" if hop else ""
        raise ValueError(
            f"symbols={allocation.symbols} is out of range with {allocation.dmrs_symbols} of DMRS"
            f"{hopping}. Use {_span_text(lengths)}."
        )
    if hop and not allocation.prbs <= hop <= MOST_PRBS - allocation.prbs:
        advice = f"--prbs {MOST_PRBS // 2} or less"
        if 2 * allocation.prbs <= MOST_PRBS:
            advice = f"--hop-offset {allocation.prbs} to {MOST_PRBS - allocation.prbs}"
        raise ValueError(
            f"hop_offset={hop} does not put two hops of {counted(allocation.prbs, 'PRB')} side by "
            f"side in a band of up to {MOST_PRBS}. Use {advice}."
        )
    if not is_one_block(allocation):
        raise ValueError(
            f"MCS {allocation.mcs} puts {allocation.tbs} bits and their CRC into "
            f"{allocation.coded_bits} here, but only one code block at a rate of up to 0.95 is "
            f"simulated. Use a lower --mcs, or fewer PRBs or symbols."
        )
