"""Columns that hold nothing we use, and whether they may still tell conditions apart."""

import re
from collections.abc import Sequence

from codebook.readers._cells import fraction
from codebook.readers._headings import words
from codebook.readers._rows import Row

# Whatever is named like this changes the link, so its values are never compared.
_SEPARATING = re.compile(
    r"decod|modul|modem|\bmod\b|mcs|constell|scheme|\bcode\b(?! ?rate| ?word)|codec|coding|"
    r"\bfec\b|algo|method|channel(?! uses)|fading|\biter|\blist\b|antenna|doppler|speed|velocity|"
    r"\brice|coherence|scenario|config|variant|receiver|\bcrc|distance|power|sigma|noise|snr|sinr|"
    r"\be[bs] ?n[0o]"
)
# These follow from n or from the measurement.
_HARMLESS = re.compile(
    r"^$|unnamed|index|\b(id|no|run|row|be|ci|se|sd|r)\b|note|comment|remark|date|time|sec|rate|err|"
    r"[bfps]er\b|bler|epsilon|std|low|high|upper|conf|thr|bits|frames|blocks|avg|mean|\bage\b|"
    r"status"
)
_LABELS = re.compile(r"^(name|label)$")  # harmless while each row has its own
_MEASURED = re.compile(r"avg|mean|time|thr|\berr")  # as in "mean iterations"
_MODULATION = re.compile(r"\bmodul|modem|\bmod\b|constell")


def _values(rows: Sequence[Row], heading: str) -> set[str]:
    return {row.others.get(heading, "") for row in rows}


def _headings(rows: Sequence[Row]) -> list[str]:
    """Those whose cells differ."""
    headings = dict.fromkeys(heading for row in rows for heading in row.others)
    return [heading for heading in headings if len(_values(rows, heading)) > 1]


def _changes_link(heading: str) -> bool:
    return bool(_SEPARATING.search(words(heading))) and not _MEASURED.search(words(heading))


def separating(rows: Sequence[Row]) -> list[str]:
    """The headings whose values split the rows into conditions."""
    return [heading for heading in _headings(rows) if _changes_link(heading)]


def settings(rows: Sequence[Row]) -> tuple[tuple[str, str], ...]:
    """What all rows say of their link, other than its modulation."""
    return tuple(
        (words(heading), cell.casefold())
        for heading, cell in (rows[0].others.items() if rows else ())
        if _changes_link(heading)
        and not is_modulation(heading)
        and len(_values(rows, heading)) == 1
    )


def is_modulation(heading: str) -> bool:
    return bool(_MODULATION.search(words(heading)))


def modulation_label(heading: str, cell: str) -> str:
    """One word for a modulation, which is ours if we know it.

    >>> [modulation_label("mod", cell) for cell in (" 16-QAM ", "QAM64", "4-QAM", "8 PSK", "2")]
    ['16qam', '64qam', 'qpsk', '8psk', 'mod=2']
    """
    if fraction(cell) is not None:
        return f"{words(heading)}={cell.strip()}".replace(" ", "_")
    name = re.sub(r"^(qam|a?psk|pam)(\d+)$", r"\2\1", words(cell).replace(" ", ""))
    return {"2psk": "bpsk", "4psk": "qpsk", "4qam": "qpsk", "": "unnamed"}.get(name, name)


def doubts(rows: Sequence[Row]) -> list[str]:
    """What to tell the user of columns that were ignored in one table's rows."""
    return [
        f"The column {heading!r} differs between these rows and was ignored. If it tells links or "
        "channels apart, the comparison is void: head it 'scheme', and each value gets its own "
        "table."
        for heading in _headings(rows)
        if not _HARMLESS.search(words(heading))
        and not (_LABELS.match(words(heading)) and len(_values(rows, heading)) == len(rows))
    ]
