"""Columns that hold nothing we use, and whether they may still tell conditions apart."""

import re
from collections.abc import Sequence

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
    r"[bfps]er\b|bler|epsilon|std|low|high|upper|conf|thr|bits|frames|blocks|avg|mean|\bage\b"
)
_LABELS = re.compile(r"^(name|label)$")  # harmless while each row has its own


def _words(heading: str) -> str:
    return " ".join(
        re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading).casefold())
    )


def _values(rows: Sequence[Row], heading: str) -> set[str]:
    return {row.others.get(heading, "") for row in rows}


def _headings(rows: Sequence[Row]) -> list[str]:
    """Those whose cells differ."""
    headings = dict.fromkeys(heading for row in rows for heading in row.others)
    return [heading for heading in headings if len(_values(rows, heading)) > 1]


def separating(rows: Sequence[Row]) -> list[str]:
    """The headings whose values split the rows into conditions."""
    measured = re.compile(r"avg|mean|time|thr|\berr")  # as in "mean iterations"
    return [
        h
        for h in _headings(rows)
        if _SEPARATING.search(_words(h)) and not measured.search(_words(h))
    ]


def doubts(rows: Sequence[Row]) -> list[str]:
    """What to tell the user of columns that were ignored in one table's rows."""
    found = [
        f"The column {heading!r} differs between these rows and was ignored. If it tells links or "
        "channels apart, the comparison is void: head it 'scheme', and each value gets its own "
        "table."
        for heading in _headings(rows)
        if not _HARMLESS.search(_words(heading))
        and not (_LABELS.match(_words(heading)) and len(_values(rows, heading)) == len(rows))
    ]
    symbols = (cell for row in rows for h, cell in row.others.items() if "modul" in _words(h))
    if any(re.search(r"(?i)qam|[q\d].?psk", cell) for cell in symbols):
        found.append(
            "n is taken as channel uses. If it counts coded bits, divide it by the bits per symbol."
        )
    return found
