"""Who runs a job: a command, or by default a program, whose errors name keywords and not flags."""

import re
from collections.abc import Callable, Collection
from contextvars import ContextVar
from typing import Any, NamedTuple

_FLAG_AND_NEXT_WORD = re.compile(
    r"(?<![\w-])--(?P<flag>[a-z][a-z0-9]*(?:-[a-z]+)*)(?: (?P<word>[\w%.:/-]*[\w%]))?"
)
# The words after a flag that are its value, and not the rest of the sentence.
_VALUE = re.compile(
    r".*\d.*|rayleigh|rician|tdl-.|auto|lowest|ideal|lmmse|ls|fast|sionna|[DSU]{2,}"
)
_PLACEHOLDERS = ("FILE", "DIR", "COLUMN", "NAME", "N")  # They stand for a value in a message.
_NUMBER = re.compile(r"-?[0-9.]+")


class Caller(NamedTuple):
    """The command that runs a job."""

    command: str  # as it could be typed again
    show: Callable[[Any], None]  # prints the result, before its figures are drawn


caller: ContextVar[Caller | None] = ContextVar("caller", default=None)  # None for a program


def as_keywords(message: str, keywords: Collection[str]) -> str:
    """Return a message in which the flags of these keywords are written as in Python.

    >>> as_keywords("Add --fading rayleigh, or raise --max-frames a lot.", ["fading", "max_frames"])
    "Add fading='rayleigh', or raise max_frames a lot."
    """

    def rewrite(match: re.Match[str]) -> str:
        name = match["flag"].replace("-", "_")
        word = match["word"]
        if name not in keywords:
            return match[0]
        if word is None:
            return name
        if word in _PLACEHOLDERS:
            return f"{name}={word}"
        if not _VALUE.fullmatch(word):
            return f"{name} {word}"
        return f"{name}={word}" if _NUMBER.fullmatch(word) else f"{name}={word!r}"

    return _FLAG_AND_NEXT_WORD.sub(rewrite, message)
