"""The code blocks that a request for tables stands for, and those that do not exist."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from phy import Decoder, Link, Modulation, Radio, blocklengths
from phy.nr import MCS_TABLES, Mcs, code_block_graph
from workflows.results import SkippedCurve, skipped_texts
from workflows.settings import McsTableSettings
from workflows.waterfalls._defaults import default_sizes, precoded_schemes

_MODULATIONS = {modulation.bits: modulation for modulation in Modulation}
# A request for more curves than this is a mistyped range: it would take days.
_MAX_CURVES = 50_000


class Block(NamedTuple):
    """One code block of k bits in n symbols. MCSs that give the same block share its curve."""

    k: int
    n: int
    modulation: Modulation
    base_graph: int

    @classmethod
    def of(cls, scheme: Mcs, k: int) -> "Block":
        """Return the block in which an MCS sends k bits, its CRC included."""
        n = math.ceil(k / (scheme.rate * scheme.bits_per_symbol))
        return cls(k, n, _MODULATIONS[scheme.bits_per_symbol], code_block_graph(k, scheme.rate))

    def link(self, es_n0_db: float, decoder: Decoder) -> Link:
        """Return the link that sends this block over AWGN."""
        channel = Radio(es_n0_db, self.modulation)
        return Link(self.k, self.n, channel=channel, decoder=decoder, base_graph=self.base_graph)


class TableEntry(NamedTuple):
    """An MCS of a table at one size."""

    mcs_table: int
    mcs: int
    scheme: Mcs
    block: Block


class Selection(NamedTuple):
    """What is to be measured, for the fields of `McsTables` with the same names."""

    results: list[TableEntry]
    precoded: list[TableEntry]
    skipped: list[SkippedCurve]

    @property
    def blocks(self) -> list[Block]:
        """The distinct blocks of all entries."""
        return list(dict.fromkeys(entry.block for entry in (*self.results, *self.precoded)))


def select_blocks(settings: McsTableSettings) -> Selection:
    """Return the entries that the settings ask for. Raise ValueError if none of them exists."""
    _check_count(settings)
    results = list(_entries(settings, lambda table: dict(enumerate(MCS_TABLES[table]))))
    skipped = list(_skipped(settings))
    if not results:
        raise ValueError(" ".join(["There is nothing to measure.", *skipped_texts(skipped)]))
    measured = {entry.scheme for entry in results}
    precoded = [
        entry for entry in _entries(settings, precoded_schemes) if entry.scheme not in measured
    ]
    return Selection(results, precoded, skipped)


def _check_count(settings: McsTableSettings) -> None:
    indices = sum(len(_indices(settings, table)) for table in settings.mcs_tables)
    curves = indices * len(settings.sizes or [None])
    if curves > _MAX_CURVES:
        raise ValueError(
            f"These lists make {curves:,} curves, and the limit is {_MAX_CURVES:,}. Give --k a "
            "larger step, or list fewer MCSs."
        )


def _indices(settings: McsTableSettings, table: int) -> list[int]:
    """Return the MCS indices that are asked of a table, whether it has them or not."""
    return settings.mcs or list(range(len(MCS_TABLES[table])))


def _is_a_size(k: int) -> bool:
    """Return whether one code block holds k bits. Every MCS then has a length for them."""
    try:
        blocklengths(k)
    except ValueError:
        return False
    return True


def _entries(
    settings: McsTableSettings, schemes_of: Callable[[int], Mapping[int, Mcs]]
) -> Iterator[TableEntry]:
    """Yield the entries that exist. `schemes_of` gives a table's MCSs by their index."""
    for table in settings.mcs_tables:
        for mcs, scheme in schemes_of(table).items():
            if settings.mcs is None or mcs in settings.mcs:
                for k in filter(_is_a_size, settings.sizes or default_sizes(scheme)):
                    yield TableEntry(table, mcs, scheme, Block.of(scheme, k))


def _skipped(settings: McsTableSettings) -> Iterator[SkippedCurve]:
    """Yield each MCS that its table lacks, and each size that an MCS cannot carry."""
    impossible_sizes = [k for k in settings.sizes or () if not _is_a_size(k)]
    for table in settings.mcs_tables:
        last = len(MCS_TABLES[table]) - 1
        for mcs in _indices(settings, table):
            if not 0 <= mcs <= last:
                reason = f"table {table} has a rate only for MCS 0 to {last}"
                yield SkippedCurve(mcs_table=table, mcs=mcs, k=None, reason=reason)
                continue
            for k in impossible_sizes:
                reason = "one code block holds 12 to 8448 bits"
                yield SkippedCurve(mcs_table=table, mcs=mcs, k=k, reason=reason)
