"""How many coded bits a symbol carries, going by what a row says of its modulation."""

import re
from collections.abc import Sequence

from codebook.readers._cells import fraction
from codebook.readers._headings import words
from codebook.readers._other_columns import is_modulation, modulation_label
from codebook.readers._rows import Row

_BITS_PER_SYMBOL = re.compile(r"bits? ?(per ?)?sym|^(bps|qm|q m)$")
_BITS_PER_USE = re.compile(r"bits? ?(per ?)?channel use|^bpcu$")  # or else a spectral efficiency
_NAMED = {"bpsk": 1, "ook": 1, "fsk": 1, "msk": 1, "qpsk": 2}
_MAX_BITS = 16
_BITS_OF_POINTS = {2**bits: bits for bits in range(1, _MAX_BITS + 1)}


def _of_name(cell: str) -> int | None:
    """
    >>> [_of_name(cell) for cell in ("pi/2-BPSK", "QAM64", "8 PSK", "LDPC")]
    [1, 6, 3, None]
    """
    label = modulation_label("", cell)
    if points := re.fullmatch(r"([0-9]{1,5})(qam|a?psk|pam)", label):
        return _BITS_OF_POINTS.get(int(points[1]))
    return next((bits for name, bits in _NAMED.items() if label.endswith(name)), None)


def _of_column(heading: str, cells: set[str]) -> dict[str, int]:
    """The bits per symbol that a column's cells stand for. Empty unless all are understood."""
    named = {cell: bits for cell in cells if (bits := _of_name(cell))}
    if len(named) == len(cells):
        return named
    numbers = {cell: int(v) for cell in cells if (v := fraction(cell)) and v == int(v) and v > 0}
    if len(numbers) < len(cells):
        return {}
    as_bits = max(numbers.values()) < _MAX_BITS
    if _BITS_PER_SYMBOL.search(words(heading)) or _BITS_PER_USE.search(words(heading)):
        return numbers if as_bits else {}
    # A "modulation order" is the bits to 3GPP and the points to textbooks: 4 may be either.
    as_points = set(numbers.values()) <= set(_BITS_OF_POINTS)
    if not is_modulation(heading) or as_bits == as_points:
        return {}
    return numbers if as_bits else {cell: _BITS_OF_POINTS[m] for cell, m in numbers.items()}


def bits_per_symbol(rows: Sequence[Row]) -> list[int] | None:
    """That of each row, from the first column that tells it, or None."""
    for heading in rows[0].others:
        cells = [row.others.get(heading, "") for row in rows]
        if bits := _of_column(heading, set(cells)):
            return [bits[cell] for cell in cells]
    is_binary = all(row.cells.get("p") or row.cells.get("erasure") for row in rows)
    return [1] * len(rows) if is_binary else None
