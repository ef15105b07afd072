"""How people write the numbers in cells, and that a cell has no value."""

import re
import unicodedata
from decimal import Decimal

# Only this many characters of a cell are read, which keeps the patterns quick on any file.
_MAX_CELL_LENGTH = 200
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]{1,4})?", re.IGNORECASE)
_NUMBER_START = re.compile(r"\s*[-+−]?[.,]?\d")
# Digits in groups of three, as in 1,000,000 or 1'000.
_GROUPED = re.compile(
    r"[1-9][0-9]{0,2}(?P<separator>[., '’_])[0-9]{3}(?P<more_groups>(?P=separator)[0-9]{3})*"
)
_MISSING = re.compile(r"[-–—?.]*|[+-]?nan|nat|#?n[/.]?a\.?|<na>|null|none|nil|unknown|unavailable")
# What Excel puts around a number to keep it as text, '12 or ="12", and the zero-width space.
_TEXT_MARKERS = re.compile(r"^(?:'|=\"?)|\"$|\u200b")
_OTHER_MARK = {".": ",", ",": "."}


def tidy(cell: str) -> str:
    """Return a cell without Excel's text markers, odd spaces, or a comment after it."""
    text = unicodedata.normalize("NFKC", cell[:_MAX_CELL_LENGTH]).replace("−", "-")
    text = text.partition("#")[0].strip()
    return _TEXT_MARKERS.sub("", text).strip()


def fraction(cell: str) -> Decimal | None:
    """Return a number with a decimal point or comma, or a percentage. None if it is neither.

    >>> float(fraction("6,85 %")), float(fraction("1E-3")), fraction("NaN")
    (0.0685, 0.001, None)
    """
    text = tidy(cell).replace(",", ".")
    digits = text.removesuffix("%").strip()
    if not _NUMBER.fullmatch(digits):
        return None
    return Decimal(digits).scaleb(-2 if text.endswith("%") else 0)


def decibels(cell: str) -> Decimal | None:
    """Return a number that may have dB after it. None if it is not one, or is a percentage.

    >>> float(decibels("−2,5 dB")), decibels("3%")
    (-2.5, None)
    """
    text = tidy(cell)
    if "%" in text:
        return None
    return fraction(re.sub("(?i)dB$", "", text))


def decimal_mark(fractions: list[str], counts: list[str]) -> str | None:
    """Return a file's decimal mark, "." or ",", or None if its cells do not agree on one.

    Any mark in the cells of `fractions` is a decimal mark. One that stands twice in a cell of
    `counts` separates thousands, so the decimal mark is the other.
    """
    marks = {mark for cell in fractions for mark in ".," if mark in tidy(cell)}
    marks |= {_OTHER_MARK[mark] for cell in counts for mark in ".," if cell.count(mark) > 1}
    return marks.pop() if len(marks) == 1 else None


def count(cell: str, mark: str | None) -> Decimal | None:
    """Return a number that may have thousands separators, or None if the cell is no number.

    `mark` is the file's decimal mark, if that is known. Raises ValueError if the cell reads two
    ways, with a message that goes after the cell's text.

    >>> count("1,500", "."), count("1,500", ",")
    (Decimal('1500'), Decimal('1.500'))
    """
    text = tidy(cell)
    if re.fullmatch(r"0[0-9]{2}", text):
        raise ValueError("looks like the end of a number that a comma has split. Remove the comma")
    grouped = _GROUPED.match(text)
    rest = text[grouped.end() :] if grouped else text
    if grouped is None or (rest and rest[0] not in ".,"):
        return None if "%" in text else fraction(text)

    separator = grouped["separator"]
    may_be_decimal_mark = separator in ".," and not grouped["more_groups"] and not rest
    if may_be_decimal_mark and mark is None:
        raise ValueError("could be thousands or decimals. Write it without a separator")
    if may_be_decimal_mark and separator == mark:
        return fraction(text)
    return fraction(text.replace(separator, ""))


def starts_as_number(cell: str) -> bool:
    """Return whether a cell starts with digits, as a number, a date or a clock time does."""
    return bool(_NUMBER_START.match(cell))


def is_missing(cell: str) -> bool:
    """Return whether a cell says that there is no value, as "", "-", "NaN" and "#N/A" do."""
    return bool(_MISSING.fullmatch(tidy(cell).casefold()))
