"""Readers: each converts and checks one option's value, from a command line, a study or Python."""

import contextlib
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import TypeAdapter, ValidationError

from workflows.settings._lists import items
from workflows.settings._numbers import SHOWN_CHARACTERS, number, refuse_list, whole

# A reader takes the option's name, for its errors, and what was given.
Reader: TypeAlias = Callable[[str, Any], Any]

FIGURE_FORMATS = "png", "pdf", "svg", "csv"
TABLE_FORMAT = "tex"  # It is listed with those, and adds the results' table for LaTeX.
_SMALLEST_VIOLATION = 1e-9  # A reliability may have up to nine nines.
_LARGEST_MARGIN_DB = 40
_LARGEST_EXPONENT = 99  # of a power ratio, so that an absurd number of dB does not overflow
# Other words for a choice, and the choice that each means.
_SYNONYMS = {
    "awgn": "none",
    "4qam": "qpsk",
    "rice": "rician",
    "ricean": "rician",
    "perfect": "ideal",
    "µs": "us",
    "μs": "us",
}
_SHOWN_AS = {"none": "awgn"}  # Errors spell a choice as the help does.


def as_given(name: str, value: object) -> object:
    """Leave a value as it is, for code that reads it together with other options."""
    return value


def real(name: str, value: object) -> float:
    """Read any finite number."""
    return float(number(name, value))


def count(low: int, high: int) -> Reader:
    """Return a reader of a whole number from `low` to `high`, both included."""

    def read(name: str, value: object) -> int:
        parsed = whole(name, value)
        if not low <= parsed <= high:
            raise ValueError(f"{name}={parsed} is out of range. Use {low} to {high:,}.")
        return parsed

    return read


def one_of(*legal: int) -> Reader:
    """Return a reader of one of these whole numbers."""

    def read(name: str, value: object) -> int:
        parsed = whole(name, value)
        if parsed not in legal:
            nearest = min(legal, key=lambda candidate: abs(candidate - parsed))
            raise ValueError(
                f"{name}={parsed} is none of {', '.join(map(str, legal))}. The nearest is "
                f"{nearest}."
            )
        return parsed

    return read


def between(low: float, high: float, example: str) -> Reader:
    """Return a reader of a number strictly between `low` and `high`."""

    def read(name: str, value: object) -> float:
        parsed = real(name, value)
        if not low < parsed < high:
            raise ValueError(
                f"{name}={parsed:g} must be above {low:g} and below {high:g}, such as {example}."
            )
        return parsed

    return read


def reliability(name: str, value: object) -> float:
    """Read a share of the time, such as 0.999 or 99.9%, that a measurement could show."""
    share = real(name, value)
    if 1 < share < 100 and "%" not in str(value):
        raise ValueError(f"{name}={value} is above 1. For a percentage, write --{name} {value}%.")
    if not 0 < share < 1 - _SMALLEST_VIOLATION / 2:  # The half leaves room for rounding.
        raise ValueError(
            f"{name}={value} cannot be shown, as no measurement rules out every loss. Use more "
            "than 0 and at most 99.9999999%, such as 99.999%."
        )
    return float(f"{share:.14g}")  # This drops the rounding error of, say, 99.9 / 100.


def figure_formats(name: str, value: object) -> tuple[str, ...]:
    """Read a list of `FIGURE_FORMATS` and `TABLE_FORMAT`. None stands for PNG."""
    if value is None:
        return ("png",)
    given = value if isinstance(value, list | tuple) else str(value).split(",")
    formats = tuple(word(name, suffix).lstrip(".") for suffix in given)
    for suffix in formats:
        if suffix not in (*FIGURE_FORMATS, TABLE_FORMAT):
            raise ValueError(
                f"{name}={suffix!r} is no format of a figure. Use png, pdf, svg or csv, or tex for "
                "a table."
            )
    return formats


def word(name: str, value: object) -> str:
    """Read a word, in lower case and with hyphens for underscores."""
    return str(value).strip().lower().replace("_", "-")


def choice(members: Iterable[str]) -> Reader:
    """Return a reader of one of these words or members of an enum."""
    by_word = {str(member): member for member in members}

    def read(name: str, value: object) -> str:
        given = word(name, value)
        meant = _SYNONYMS.get(given, given)
        if meant not in by_word:
            refuse_list(name, value)
            names = ", ".join(_SHOWN_AS.get(spelling, spelling) for spelling in by_word)
            raise ValueError(f"{name}={given!r} is unknown. Use one of: {names}.")
        return by_word[meant]

    return read


def choices(members: Iterable[str]) -> Reader:
    """Return a reader of a list of modulations, or of "auto" for all. It keeps `members`' order."""
    ordered = list(members)
    read_one = choice([*ordered, "auto"])

    def read(name: str, value: object) -> tuple[str, ...]:
        chosen = set()
        for item in items(name, value):
            spelling = word(name, item).replace("-", "")  # 16-QAM
            chosen.add(read_one(name, re.sub(r"^qam(\d+)$", r"\1qam", spelling)))  # QAM16
        return tuple(member for member in ordered if member in chosen or "auto" in chosen)

    return read


def margin(name: str, value: object) -> float:
    """Read a margin in dB, with or without its unit.

    >>> margin("margin", "2.5 dB"), margin("margin", 0)
    (2.5, 0.0)
    """
    margin_db: float = quantity({"": 1, "dB": 1}, "3dB")(name, value)
    if not 0 <= margin_db <= _LARGEST_MARGIN_DB:
        raise ValueError(
            f"{name}={margin_db:g} dB is out of range. It is taken off the SNR, so use 0 to "
            f"{_LARGEST_MARGIN_DB} dB."
        )
    return margin_db


def decibels(low: float, high: float) -> Reader:
    """Return a reader of a number of dB from `low` to `high`, with or without its unit."""

    def read(name: str, value: object) -> float:
        parsed: float = quantity({"": 1, "dB": 1}, "5dB")(name, value)
        if not low <= parsed <= high:
            raise ValueError(f"{name}={parsed:g} dB is out of range. Use {low:g} to {high:g} dB.")
        return parsed

    return read


def power_ratio(name: str, value: object) -> float:
    """Read a ratio of powers, which is linear unless it has the unit dB.

    >>> power_ratio("rice_k", "10 dB"), power_ratio("rice_k", 4)
    (10.0, 4.0)
    """
    in_db = re.fullmatch(r"(?i)(.*?)\s*dB\s*", str(value))
    if not in_db:
        return real(name, value)
    exponent = min(real(name, in_db[1]) / 10, _LARGEST_EXPONENT)
    return float(f"{10**exponent:.6g}")  # Six digits, as it names the results and keys the cache.


def quantity(unit_sizes: Mapping[str, float], example: str) -> Reader:
    """Return a reader of a number with one of these units. The unit "" is for a bare number."""
    longest_first = sorted(unit_sizes, key=len, reverse=True)

    def read(name: str, value: object) -> float:
        given = unicodedata.normalize("NFKC", str(value)).strip()
        for unit in longest_first:
            if given.lower().endswith(unit.lower()):
                digits = given[: len(given) - len(unit)]
                with contextlib.suppress(ValueError):
                    return float(number(name, digits) * Decimal(repr(unit_sizes[unit])))
        refuse_list(name, value)
        raise ValueError(
            f"{name}={given[:SHOWN_CHARACTERS]!r} is not understood. Write it as in {example}."
        )

    return read


seconds = quantity({"": 1, "s": 1, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9}, "300ns")
hertz = quantity({"": 1, "Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}, "3.7GHz or 20MHz")


def text(name: str, value: object) -> str:
    """Read text as it is."""
    if not isinstance(value, str):
        raise ValueError(f"{name}={value!r} must be text. Put it in quotation marks.")
    return value


def column(name: str, value: object) -> str:
    """Read a column's heading, or its number, as text."""
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise ValueError(f"{name}={value!r} must be a column's heading, or its number from 1.")
    return str(value).strip()


def path(name: str, value: object) -> Path:
    """Read the path of a file or folder, which need not exist."""
    if not isinstance(value, str | os.PathLike):
        raise ValueError(f"{name} must be a path, as text or a Path, not {type(value).__name__}.")
    return Path(value)


def flag(name: str, value: object) -> bool:
    """Read True or False, or what pydantic takes for one of them, such as 1 or "no"."""
    if isinstance(value, bool):
        return value
    try:
        return TypeAdapter(bool).validate_python(value)
    except ValidationError:
        raise ValueError(f"{name}={value!r} must be True or False.") from None
