"""The checks and the error that this package shares."""

import operator
from enum import StrEnum
from typing import TypeVar

_Choice = TypeVar("_Choice", bound=StrEnum)


class EngineError(RuntimeError):
    """An engine cannot run here; the message says why and what to do."""


def whole_number(name: str, value: int) -> int:
    """Return `value` as a plain int, and refuse what int() would truncate."""
    try:
        return operator.index(value)
    except TypeError:
        raise ValueError(f"{name}={value!r} must be a whole number.") from None


def member(kind: type[_Choice], name: str, value: str) -> _Choice:
    """Return the member of `kind` that has this value. `name` is the option's, for the error."""
    try:
        return kind(value)
    except ValueError:
        raise ValueError(f"{name}={value!r} is unknown. Use one of: {', '.join(kind)}.") from None
