"""Numbers, schedules and conditions as every output writes them."""

import itertools
from collections.abc import Sequence

from codebook import NamedTable
from phy.channels import ChannelFacts
from workflows.results._documents import Measurement, Shape
from workflows.results._grants import AllocationEntry, ConfiguredGrant


def schedule_text(schedule: Sequence[int], modulations: Sequence[str] | None = None) -> str:
    """Without modulations, in the form that --schedule reads.

    >>> schedule_text([59, 59, 59, 280]), schedule_text([88], ["16qam"])
    ('59x3, 280', '88 (16QAM)')
    """
    blocks = zip(schedule, modulations or [""] * len(schedule), strict=True)
    runs = ((n, label, len(list(run))) for (n, label), run in itertools.groupby(blocks))
    return ", ".join(
        f"{n}{f'x{times}' * (times > 1)}{f' ({label.upper()})' * bool(label)}"
        for n, label, times in runs
    )


def block_text(n: int, modulation: str | None) -> str:
    return f"n={schedule_text([n], [modulation or ''])}"


def title(result: Measurement | NamedTable) -> str:
    payload = f"k={result.k}" if result.k else ""
    known = ", ".join(filter(None, [payload, ChannelFacts.of(result).text]))
    return ": ".join(part for part in (result.name, known) if part)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def allocation_text(entry: AllocationEntry | Shape) -> str:
    pilots = f" ({entry.dmrs_symbols} of them DMRS)" * (entry.dmrs_symbols > 1)
    return (
        f"{counted(entry.symbols, 'symbol')}{pilots} on {counted(entry.prbs, 'PRB')} with MCS "
        f"{entry.mcs} of table {entry.mcs_table}"
    )


def period_text(grant: ConfiguredGrant) -> str:
    return f"every {grant.period_symbols:,} symbols ({1000 * grant.period_seconds:.4g} ms)"


def grants_text(grants: Sequence[ConfiguredGrant]) -> str:
    if len(grants) == 1:
        return f"one grant of {allocation_text(grants[0])}, {period_text(grants[0])}"
    lengths = "+".join(str(each.symbols) for each in grants)
    periods = " or ".join(dict.fromkeys(map(period_text, grants)))
    return f"{len(grants)} grants of {lengths} symbols, {periods}"
