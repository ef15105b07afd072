"""Reads one option's value, as typed on a command line, in a study or in Python."""

import contextlib
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import TypeAdapter, ValidationError

from workflows.settings._lists import items, number, whole

Reader: TypeAlias = Callable[[str, Any], Any]  # (the option's name, what was given)


def as_given(name: str, value: object) -> object:
    return value


def real(name: str, value: object) -> float:
    return float(number(name, value))


def count(low: int, high: int) -> Reader:
    def read(name: str, value: object) -> int:
        if not low <= (parsed := whole(name, value)) <= high:
            raise ValueError(f"{name}={parsed} is out of range. Use {low} to {high:,}.")
        return parsed

    return read


def one_of(*legal: int) -> Reader:
    def read(name: str, value: object) -> int:
        if (parsed := whole(name, value)) not in legal:
            nearest = min(legal, key=lambda each: abs(each - parsed))
            raise ValueError(
                f"{name}={parsed} is none of {', '.join(map(str, legal))}. The nearest is "
                f"{nearest}."
            )
        return parsed

    return read


def between(low: float, high: float, example: str) -> Reader:
    def read(name: str, value: object) -> float:
        if not low < (parsed := float(number(name, value))) < high:
            raise ValueError(
                f"{name}={parsed:g} must be above {low:g} and below {high:g}, such as {example}."
            )
        return parsed

    return read


def reliability(name: str, value: object) -> float:
    share = float(number(name, value))
    if 1 < share < 100 and "%" not in str(value):
        raise ValueError(f"{name}={value} is above 1. For a percentage, write --{name} {value}%.")
    if not 0 < share < 1 - 1e-9 / 2:
        raise ValueError(
            f"{name}={value} cannot be shown, as no measurement rules out every loss. Use more "
            "than 0 and at most 99.9999999%, such as 99.999%."
        )
    return float(f"{share:.14g}")


FIGURE_FORMATS = "png", "pdf", "svg", "csv"


def figure_formats(name: str, value: object) -> tuple[str, ...]:
    given = (
        value
        if isinstance(value, list | tuple)
        else str("png" if value is None else value).split(",")
    )
    formats = tuple(word(name, each).lstrip(".") for each in given)
    if wrong := [each for each in formats if each not in FIGURE_FORMATS]:
        raise ValueError(f"{name}={wrong[0]!r} is no format of a figure. Use png, pdf, svg or csv.")
    return formats


def word(name: str, value: object) -> str:
    return str(value).strip().lower().replace("_", "-")


_OTHER_NAMES = {
    "awgn": "none",
    "4qam": "qpsk",
    "rice": "rician",
    "ricean": "rician",
    "perfect": "ideal",
    "µs": "us",
    "μs": "us",
}
_SHOWN_AS = {"none": "awgn"}  # as the help spells it


def choice(members: Iterable[str]) -> Reader:
    known = {str(member): member for member in members}

    def read(name: str, value: object) -> str:
        given = word(name, value)
        if (meant := _OTHER_NAMES.get(given, given)) not in known:
            names = ", ".join(_SHOWN_AS.get(each, each) for each in known)
            raise ValueError(f"{name}={given!r} is unknown. Use one of: {names}.")
        return known[meant]

    return read


def choices(members: Iterable[str]) -> Reader:
    """A list of members in their own order, or all of them for "auto"."""
    known = list(members)

    def read(name: str, value: object) -> tuple[str, ...]:
        given = (
            re.sub(r"^qam(\d+)$", r"\1qam", word(name, item).replace("-", ""))
            for item in items(name, value)
        )
        chosen = {choice([*known, "auto"])(name, item) for item in given}
        return tuple(member for member in known if chosen & {member, "auto"})

    return read


def power_ratio(name: str, value: object) -> float:
    """Linear, or with its unit in dB.

    >>> power_ratio("rice_k", "10 dB"), power_ratio("rice_k", 4)
    (10.0, 4.0)
    """
    if not (decibels := re.fullmatch(r"(?i)(.*?)\s*dB\s*", str(value))):
        return real(name, value)
    # Six digits, as the value names the results and keys the cache.
    return float(f"{10 ** min(real(name, decibels[1]) / 10, 99):.6g}")


def quantity(units: Mapping[str, float], example: str) -> Reader:
    """A number with one of these units, which give its size. The unit "" is for a bare number."""

    def read(name: str, value: object) -> float:
        given = unicodedata.normalize("NFKC", str(value)).strip()
        for unit in sorted(units, key=len, reverse=True):
            if given.lower().endswith(unit.lower()):
                with contextlib.suppress(ValueError):
                    size = number(name, given[: len(given) - len(unit)]) * Decimal(
                        repr(units[unit])
                    )
                    return float(size)
        raise ValueError(f"{name}={given[:40]!r} is not understood. Write it as in {example}.")

    return read


seconds = quantity({"": 1, "s": 1, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9}, "300ns")
hertz = quantity({"": 1, "Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}, "3.7GHz or 20MHz")


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{name}={value!r} must be text. Put it in quotation marks.")
    return value


def column(name: str, value: object) -> str:
    """A heading, or a column's number as text."""
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise ValueError(f"{name}={value!r} must be a column's heading, or its number from 1.")
    return str(value).strip()


def path(name: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise ValueError(f"{name} must be a path, as text or a Path, not {type(value).__name__}.")
    return Path(value)


def flag(name: str, value: object) -> bool:
    try:
        return value if isinstance(value, bool) else TypeAdapter(bool).validate_python(value)
    except ValidationError:
        raise ValueError(f"{name}={value!r} must be True or False.") from None
