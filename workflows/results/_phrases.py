"""Numbers, schedules and conditions as every output writes them."""

import itertools
import math
from collections.abc import Sequence

from codebook import NamedTable
from phy.channels import ChannelFacts
from workflows.results._documents import Measurement


def percent(share: float, *, up: bool = False) -> str:
    """Two significant digits. A bound is rounded up, so that it stays true.

    >>> percent(0.00212), percent(0.00212, up=True)
    ('0.21%', '0.22%')
    """
    if share < 1e-9:
        return "0%"
    unit = 10.0 ** (math.floor(math.log10(share)) - 1)
    steps = math.ceil(share / unit - 1e-9) if up else round(share / unit)
    return f"{100 * steps * unit:g}%"


def rounded(value: float, digits: int) -> str:
    """Near 1, the distance from 1 is what matters."""
    return f"{value:.{12 if abs(value - 1) < 1e-3 else digits}g}"


def age_text(age: float | None) -> str:
    return "infinite" if age is None or age == math.inf else rounded(age, 6)


def uses_text(uses: float | None, rate: float | None) -> str:
    """Channel uses, and seconds if the rate is known."""
    finite = uses is not None and uses < math.inf
    return age_text(uses) + (f" ({uses / rate:.4g} s)" if rate and uses and finite else "")


def share_text(share: float | None, *, up: bool = False) -> str:
    """A probability to three digits. A bound is rounded up."""
    if up and share:
        unit = 10.0 ** max(math.floor(math.log10(share)) - 2, -300)
        share = min(1, math.ceil(share / unit - 1e-9) * unit)
    return f"{share or 0:.3g}"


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
