"""Numbers, schedules and conditions as every output writes them."""

import itertools
import math
from collections.abc import Sequence

from codebook import NamedTable
from workflows.results._documents import Measurement, OnChannel, Result, Sweep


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


def metric_text(alpha: float | None) -> str:
    return "average age" if alpha is None else f"exponential age, alpha={alpha:g}"


def goal_text(item: Result | Sweep) -> str:
    times = {
        "deadline": item.deadline,
        "overhead": item.overhead or None,
        "delay": item.delay or None,
    }
    parts = [f"{name} {uses_text(v, item.bit_rate)}" for name, v in times.items() if v is not None]
    return ", ".join([metric_text(item.alpha)] * (item.deadline is None) + parts)


def fading_text(link: OnChannel | NamedTable | Sweep) -> str:
    if link.fading in (None, "none"):
        return "AWGN" if link.fading else ""
    strength = "" if link.rice_k is None else f" with K={link.rice_k:g}"
    span = "" if link.coherence is None else f", coherence {link.coherence}"
    return f"{str(link.fading).capitalize()} fading{strength}{span}"


def channel_text(link: OnChannel | NamedTable) -> str:
    decibels = link.es_n0_db if link.eb_n0_db is None else round(link.es_n0_db or 0, 2)
    facts = {
        "p={}": link.p,
        "erasure probability {}": link.erasure_probability,
        "Eb/N0={} dB": link.eb_n0_db,
        "Es/N0={} dB": decibels,
    }
    known = [form.format(value) for form, value in facts.items() if value is not None]
    return ", ".join(filter(None, [*known, fading_text(link)]))


def title(result: Measurement | NamedTable) -> str:
    known = ", ".join(filter(None, [f"k={result.k}" if result.k else "", channel_text(result)]))
    return ": ".join(part for part in (result.name, known) if part)
