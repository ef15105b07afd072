"""Reads the lists of MCSs, PRBs, symbols and DMRS: as limits for `grant`, or as allocations."""

import itertools
import math

from phy import Estimator, Radio
from phy.nr import GRANT_MCS, MCS_TABLES, MOST_PRBS, SHORTEST_WITH_DMRS, SLOT, Allocation, periods
from workflows.results import counted
from workflows.settings._allocations import AllocationSpace, is_one_block
from workflows.settings._cell import Cell
from workflows.settings._conditions import check_size
from workflows.settings._lists import distinct_whole_numbers
from workflows.settings._periods import period_text
from workflows.settings._read import Values, given_among, read, refuse_beside
from workflows.settings._values import count, word

_NEEDED_KEYS = ("mcs", "prbs", "symbols")  # An allocation has no default for these.
ALLOCATION_KEYS = (*_NEEDED_KEYS, "mcs_table", "dmrs_symbols", "period")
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
_DMRS_COUNTS = (1, 2, 3, 4)  # the DMRS symbols that a block may have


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


def _dmrs_counts(values: Values, default: int | str) -> tuple[int, ...]:
    """Return the numbers of DMRS symbols to try, rising."""
    given = default if values.get("dmrs_symbols") is None else values["dmrs_symbols"]
    if word("dmrs_symbols", given) != "auto":
        return tuple(sorted(_counts("dmrs_symbols", given, _DMRS_COUNTS[0], _DMRS_COUNTS[-1])))
    if read(values, "estimator") is Estimator.IDEAL:
        return (1,)  # More pilots tell the ideal receiver nothing.
    return _DMRS_COUNTS


def allocation_space(values: Values, cell: Cell, channel: Radio) -> AllocationSpace:
    """Return the allocations that `grant` may choose among in this cell."""
    dmrs_counts = _dmrs_counts(values, default="auto")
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
    space = AllocationSpace(
        payload=read(values, "payload") + read(values, "headers"),
        widths=range(min_prbs, cell.prbs + 1),
        lengths=_block_lengths(values.get("symbols"), _legal_lengths(cell, dmrs_counts[0])),
        tables=_mcs_tables(values, default_tables),
        mcs=mcs,
        dmrs_symbols=dmrs_counts,
        mapping=cell.mapping,
        channel=channel,
    )
    if not cell.rules(space.offered_lengths).singles:
        raise ValueError(
            f"No grant with a period of {period_text(cell.periods[-1], cell.spacing)} or less "
            "keeps to --per-slot and --mapping. Allow a period of a slot or more."
        )
    return space


def _legal_lengths(cell: Cell, dmrs: int) -> range:
    """Return the symbols that a block with so many of DMRS can have in this cell."""
    shortest = SHORTEST_WITH_DMRS[cell.mapping][dmrs]
    rule = (
        f"A block of mapping type {cell.mapping.upper()} with {counted(dmrs, 'DMRS symbol')} "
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
    return range(shortest, cell.longest + 1)


def _block_lengths(given: object, legal: range) -> tuple[int, ...]:
    """Return the lengths of --symbols, rising. With none given, they are all the legal ones."""
    if given is None:
        return tuple(legal)
    listed = sorted(distinct_whole_numbers("symbols", given))
    for symbols in listed:
        if symbols not in legal:
            raise ValueError(
                f"symbols={symbols} is out of range for this mapping, DMRS and period. Use "
                f"{legal[0]} to {legal[-1]}."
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
    lists = (
        _mcs_tables(values, default=(1,)),
        distinct_whole_numbers("mcs", values["mcs"]),
        _counts("prbs", values["prbs"], 1, MOST_PRBS),
        distinct_whole_numbers("symbols", values["symbols"]),
        _dmrs_counts(values, default=1),
    )
    check_size(math.prod(map(len, lists)), 0)
    mapping = read(values, "mapping")
    allocations = [
        Allocation(table, mcs, prbs, symbols, dmrs, mapping)
        for table, mcs, prbs, symbols, dmrs in itertools.product(*lists)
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
    shortest = SHORTEST_WITH_DMRS[allocation.mapping][allocation.dmrs_symbols]
    if not shortest <= allocation.symbols <= SLOT:
        raise ValueError(
            f"symbols={allocation.symbols} is out of range with {allocation.dmrs_symbols} of DMRS. "
            f"Use {shortest} to {SLOT}."
        )
    if not is_one_block(allocation):
        raise ValueError(
            f"MCS {allocation.mcs} puts {allocation.tbs} bits and their CRC into "
            f"{allocation.coded_bits} here, but only one code block at a rate of up to 0.95 is "
            f"simulated. Use a lower --mcs, or fewer PRBs or symbols."
        )
