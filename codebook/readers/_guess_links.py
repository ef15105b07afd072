"""Guesses whether a column with no role, such as "decoder" or "room", tells links apart.

The only ground is the heading's words. A column whose cells differ between rows is one of:

- a setting of the link, whose values get a table each;
- a note, an index or a statistic, which is ignored;
- anything else, which is ignored with a warning.
"""

import re
from collections.abc import Sequence

from codebook.readers._columns import is_modulation
from codebook.readers._headings import words
from codebook.readers._rows import Row

# Whatever is named like this changes the link, so its values are never compared.
_SETTING = re.compile(
    r"decod|modul|modem|\bmod\b|mcs|constell|scheme|\bcode\b(?! ?rate| ?word)|codec|coding|"
    r"\bfec\b|algo|method|channel(?! uses)|fading|\biter|\blist\b|antenna|doppler|speed|velocity|"
    r"\brice|coherence|scenario|config|variant|receiver|\bcrc|distance|power|sigma|noise|snr|sinr|"
    r"\be[bs] ?n[0o]"
)
# One of these words makes a measurement of a setting's name, as in "mean iterations".
_MEASUREMENT = re.compile(r"avg|mean|time|thr|\berr")
# These are notes, or follow from n or from the measurement.
_HARMLESS = re.compile(
    r"^$|unnamed|index|\b(id|no|run|row|be|ci|se|sd|r)\b|note|comment|remark|date|time|sec|rate|err|"
    r"[bfps]er\b|bler|epsilon|std|low|high|upper|conf|thr|bits|frames|blocks|avg|mean|\bage\b|"
    r"status"
)
# These are harmless as long as no two rows share a value.
_ROW_LABELS = ("name", "label")


def _count_values(rows: Sequence[Row], heading: str) -> int:
    return len({row.others.get(heading, "") for row in rows})


def _varying_headings(rows: Sequence[Row]) -> list[str]:
    """Return the headings with no role whose cells differ between the rows."""
    headings = dict.fromkeys(heading for row in rows for heading in row.others)
    return [heading for heading in headings if _count_values(rows, heading) > 1]


def _is_setting(heading: str) -> bool:
    return bool(_SETTING.search(words(heading))) and not _MEASUREMENT.search(words(heading))


def _is_harmless(rows: Sequence[Row], heading: str) -> bool:
    if words(heading) in _ROW_LABELS:
        return _count_values(rows, heading) == len(rows)
    return bool(_HARMLESS.search(words(heading)))


def varying_settings(rows: Sequence[Row]) -> list[str]:
    """Return the headings of the link's settings whose values split the rows into tables."""
    return [heading for heading in _varying_headings(rows) if _is_setting(heading)]


def constant_settings(rows: Sequence[Row]) -> tuple[tuple[str, str], ...]:
    """Return the (heading, cell) of each setting that all rows share, but for the modulation."""
    if not rows:
        return ()
    return tuple(
        (words(heading), cell.casefold())
        for heading, cell in rows[0].others.items()
        if _is_setting(heading) and not is_modulation(heading) and _count_values(rows, heading) == 1
    )


def ignored_column_warnings(rows: Sequence[Row]) -> list[str]:
    """Return a warning for each ignored column that may tell the rows of one table apart."""
    return [
        f"The column {heading!r} differs between these rows and was ignored. If it tells links or "
        "channels apart, the comparison is void: head it 'scheme', and each value gets its own "
        "table."
        for heading in _varying_headings(rows)
        if not _is_harmless(rows, heading)
    ]
