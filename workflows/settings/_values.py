"""Reads one option's value, as typed on a command line, in a study or in Python."""

import os
import re
from collections.abc import Callable, Iterable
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


def between(low: float, high: float, example: str) -> Reader:
    def read(name: str, value: object) -> float:
        if not low < (parsed := float(number(name, value))) < high:
            raise ValueError(
                f"{name}={parsed:g} must be above {low:g} and below {high:g}, such as {example}."
            )
        return parsed

    return read


def word(name: str, value: object) -> str:
    return str(value).strip().lower().replace("_", "-")


def choice(members: Iterable[str]) -> Reader:
    known = {str(member): member for member in members}

    def read(name: str, value: object) -> str:
        if (given := word(name, value)) not in known:
            raise ValueError(f"{name}={given!r} is unknown. Use one of: {', '.join(known)}.")
        return known[given]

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


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{name}={value!r} must be text. Put it in quotation marks.")
    return value


def path(name: str, value: object) -> Path:
    return Path(value if isinstance(value, os.PathLike) else text(name, value))


def flag(name: str, value: object) -> bool:
    try:
        return value if isinstance(value, bool) else TypeAdapter(bool).validate_python(value)
    except ValidationError:
        raise ValueError(f"{name}={value!r} must be True or False.") from None
