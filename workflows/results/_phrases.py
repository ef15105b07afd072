"""Schedules, grants and conditions as every output writes them."""

import itertools
from collections.abc import Sequence

from codebook import NamedTable
from phy.channels import ChannelFacts
from workflows.results._documents import Measurement, Shape
from workflows.results._grants import AllocationEntry, ConfiguredGrant


def schedule_text(schedule: Sequence[int], modulations: Sequence[str] | None = None) -> str:
    """Return a schedule with its repeats counted. Without modulations, --schedule can read it.

    >>> schedule_text([59, 59, 59, 280]), schedule_text([88], ["16qam"])
    ('59x3, 280', '88 (16QAM)')
    """
    blocks = zip(schedule, modulations or [""] * len(schedule), strict=True)
    runs = []
    for (n, modulation), run in itertools.groupby(blocks):
        repeats = len(list(run))
        text = f"{n}x{repeats}" if repeats > 1 else f"{n}"
        if modulation:
            text += f" ({modulation.upper()})"
        runs.append(text)
    return ", ".join(runs)


def block_text(n: int, modulation: str | None) -> str:
    """Return one block, as in "n=88 (16QAM)"."""
    return f"n={schedule_text([n], [modulation or ''])}"


def tries_text(decode_every: int | None) -> str:
    """Return the receiver's tries for a heading, or "" if it decodes only at a block's end."""
    return f"decoding every {decode_every}" if decode_every else ""


def tries_assumption(decode_every: int | None) -> str:
    """Return what early decoding assumes, or "" without it."""
    if not decode_every:
        return ""
    return (
        "Every try is one more chance for a CRC to pass a wrong word, and the ages assume that "
        "none does."
    )


def title(result: Measurement | NamedTable) -> str:
    """Return as much as is known of a condition's name, payload and channel."""
    payload = f"k={result.k}" if result.k else ""
    every = result.table.decode_every if isinstance(result, NamedTable) else result.decode_every
    parts = [payload, ChannelFacts.of(result).text, tries_text(every)]
    condition = ", ".join(filter(None, parts))
    return ": ".join(filter(None, [result.name, condition]))


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, as in "1 PRB" or "11 PRBs"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def allocation_text(entry: AllocationEntry | Shape) -> str:
    """Return an allocation, as in "7 symbols on 4 PRBs with MCS 6 of table 1"."""
    length = counted(entry.symbols, "symbol")
    if entry.dmrs_symbols > 1:
        length += f" ({entry.dmrs_symbols} of them DMRS)"
    width = counted(entry.prbs, "PRB")
    if entry.hop_prbs:
        width += f", hopping by {entry.hop_prbs},"
    return f"{length} on {width} with MCS {entry.mcs} of table {entry.mcs_table}"


def period_text(grant: ConfiguredGrant) -> str:
    """Return a grant's period, as in "every 14 symbols (0.5 ms)"."""
    return f"every {grant.period_symbols:,} symbols ({1000 * grant.period_seconds:.4g} ms)"


def grants_text(grants: Sequence[ConfiguredGrant]) -> str:
    """Return one grant in full, or the lengths and periods of several."""
    if len(grants) == 1:
        return f"one grant of {allocation_text(grants[0])}, {period_text(grants[0])}"
    lengths = "+".join(str(grant.symbols) for grant in grants)
    periods = " or ".join(dict.fromkeys(map(period_text, grants)))
    return f"{len(grants)} grants of {lengths} symbols, {periods}"
