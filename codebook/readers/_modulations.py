"""One spelling for each modulation, however a file writes it."""

import re
from dataclasses import replace

from codebook.readers._cells import fraction
from codebook.readers._columns import is_modulation
from codebook.readers._headings import words
from codebook.readers._rows import Row

_SYNONYMS = {"2psk": "bpsk", "4psk": "qpsk", "4qam": "qpsk", "": "unnamed"}


def modulation_label(heading: str, cell: str) -> str:
    """Return one word for a modulation, which is our name for it if we have one.

    >>> [modulation_label("mod", cell) for cell in (" 16-QAM ", "QAM64", "4-QAM", "8 PSK", "2")]
    ['16qam', '64qam', 'qpsk', '8psk', 'mod=2']
    """
    if fraction(cell) is not None:
        return f"{words(heading)}={cell.strip()}".replace(" ", "_")
    name = words(cell).replace(" ", "")
    order_first = re.sub(r"^(qam|a?psk|pam)(\d+)$", r"\2\1", name)
    return _SYNONYMS.get(order_first, order_first)


def _respelled(rows: list[Row], heading: str) -> list[Row]:
    cells = [row.others.get(heading, "") for row in rows]
    first_by_label: dict[str, str] = {}
    spelling = {}
    for cell in dict.fromkeys(cells):
        spelling[cell] = first_by_label.setdefault(modulation_label(heading, cell), cell)
    return [
        replace(row, others=row.others | {heading: spelling[cell]})
        for row, cell in zip(rows, cells, strict=True)
    ]


def with_one_spelling(rows: list[Row]) -> list[Row]:
    """Return the rows with each modulation spelled as it first was: 16qam may become 16-QAM."""
    if not rows:
        return rows
    for heading in filter(is_modulation, rows[0].others):
        rows = _respelled(rows, heading)
    return rows
