"""How people write the numbers in cells, and that a cell has no value."""

import re
import unicodedata
from decimal import Decimal

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]{1,4})?", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([., '’_])[0-9]{3}(\1[0-9]{3})*")
_NUMBER_START = re.compile(r"\s*[-+−]?[.,]?\d")
_MISSING = re.compile(r"[-–—?.]*|[+-]?nan|nat|#?n[/.]?a\.?|<na>|null|none|nil|unknown|unavailable")


def tidy(cell: str) -> str:
    """A number without Excel's text markers, odd spaces, or a comment after it."""
    cell = unicodedata.normalize("NFKC", cell[:200]).replace("−", "-").partition("#")[0]
    return re.sub(r"^(?:'|=\"?)|\"$|\u200b", "", cell.strip()).strip()


def fraction(cell: str) -> Decimal | None:
    """A number with a decimal point or comma, or a percentage. None if it is not one.

    >>> float(fraction("6,85 %")), float(fraction("1E-3")), fraction("NaN")
    (0.0685, 0.001, None)
    """
    text = tidy(cell).replace(",", ".")
    digits = text.removesuffix("%").strip()
    if not _NUMBER.fullmatch(digits):
        return None
    return Decimal(digits).scaleb(-2 if text.endswith("%") else 0)


def decibels(cell: str) -> Decimal | None:
    """A number that may have dB after it. None if it is not one, or is a percentage.

    >>> float(decibels("−2,5 dB")), decibels("3%")
    (-2.5, None)
    """
    text = tidy(cell)
    return None if "%" in text else fraction(re.sub("(?i)dB$", "", text))


def decimal_mark(fractions: list[str], counts: list[str]) -> str | None:
    """The file's decimal mark, if its cells agree on one."""
    marks = {mark for cell in fractions for mark in ".," if mark in tidy(cell)}
    marks |= {".,".replace(mark, "") for cell in counts for mark in ".," if cell.count(mark) > 1}
    return marks.pop() if len(marks) == 1 else None


def count(cell: str, mark: str | None) -> Decimal | None:
    """A number that may have thousands separators. Raises ValueError if it reads two ways."""
    text = tidy(cell)
    if re.fullmatch(r"0[0-9]{2}", text):
        raise ValueError("looks like the end of a number that a comma has split. Remove the comma")
    grouped = _GROUPED.match(text)
    if grouped is None or text[grouped.end() :][:1] not in ("", ".", ","):
        return None if "%" in text else fraction(text)
    if grouped[1] in ".," and text == grouped[0] and not grouped[2]:
        if mark is None:
            raise ValueError("could be thousands or decimals. Write it without a separator")
        if grouped[1] == mark:
            return fraction(text)
    return fraction(text.replace(grouped[1], ""))


def starts_as_number(cell: str) -> bool:
    return bool(_NUMBER_START.match(cell))


def is_missing(cell: str) -> bool:
    """Whether a cell says that there is no value. `tidy` also empties errors such as #N/A."""
    return bool(_MISSING.fullmatch(tidy(cell).casefold()))
