"""Guesses how many coded bits a symbol carries in each row of a table.

The grounds are a column of names such as QPSK, a column of numbers under a telling heading, or a
binary channel.
"""

import re
from collections.abc import Sequence

from codebook.readers._cells import fraction
from codebook.readers._columns import is_modulation
from codebook.readers._headings import words
from codebook.readers._modulations import modulation_label
from codebook.readers._rows import Row

_BITS_PER_SYMBOL = re.compile(r"bits? ?(per ?)?sym|^(bps|qm|q m)$")
# This may also head a spectral efficiency, so it counts only above whole numbers.
_BITS_PER_USE = re.compile(r"bits? ?(per ?)?channel use|^bpcu$")
# The modulations whose names have no number of points, by how the name ends.
_BITS_BY_ENDING = {"bpsk": 1, "ook": 1, "fsk": 1, "msk": 1, "qpsk": 2}
# Constellations are known up to 2¹⁶ points. From 16 up, a bare number is not taken for bits.
_MAX_BITS = 16
_BITS_BY_POINTS = {2**bits: bits for bits in range(1, _MAX_BITS + 1)}


def _bits_of_name(cell: str) -> int | None:
    """Return the bits per symbol of the modulation that a cell names, if it names one.

    >>> [_bits_of_name(cell) for cell in ("pi/2-BPSK", "QAM64", "8 PSK", "LDPC")]
    [1, 6, 3, None]
    """
    label = modulation_label("", cell)
    if points := re.fullmatch(r"([0-9]{1,5})(qam|a?psk|pam)", label):
        return _BITS_BY_POINTS.get(int(points[1]))
    return next((bits for ending, bits in _BITS_BY_ENDING.items() if label.endswith(ending)), None)


def _positive_integer(cell: str) -> int | None:
    value = fraction(cell)
    return int(value) if value is not None and value > 0 and value == int(value) else None


def _bits_of_numbers(heading: str, numbers: dict[str, int]) -> dict[str, int]:
    """Return the bits per symbol by cell for a column of whole numbers, or {} if it is unclear."""
    may_be_bits = max(numbers.values()) < _MAX_BITS
    if _BITS_PER_SYMBOL.search(words(heading)) or _BITS_PER_USE.search(words(heading)):
        return numbers if may_be_bits else {}
    # A "modulation order" is the bits to 3GPP and the points to textbooks: 4 may be either.
    may_be_points = set(numbers.values()) <= set(_BITS_BY_POINTS)
    if not is_modulation(heading) or may_be_bits == may_be_points:
        return {}
    if may_be_bits:
        return numbers
    return {cell: _BITS_BY_POINTS[points] for cell, points in numbers.items()}


def _bits_by_cell(heading: str, cells: set[str]) -> dict[str, int]:
    """Return the bits per symbol that a column's cells stand for, or {} unless all do."""
    by_name = {cell: bits for cell in cells if (bits := _bits_of_name(cell))}
    if len(by_name) == len(cells):
        return by_name
    numbers = {cell: number for cell in cells if (number := _positive_integer(cell))}
    return _bits_of_numbers(heading, numbers) if len(numbers) == len(cells) else {}


def bits_per_symbol(rows: Sequence[Row]) -> list[int] | None:
    """Return each row's bits per symbol, from the first column that tells them, or None."""
    for heading in rows[0].others:
        cells = [row.others.get(heading, "") for row in rows]
        if bits := _bits_by_cell(heading, set(cells)):
            return [bits[cell] for cell in cells]
    is_binary_channel = all(row.cells.get("p") or row.cells.get("erasure") for row in rows)
    return [1] * len(rows) if is_binary_channel else None
