"""Who runs a job: a command, or by default a program, whose errors name keywords and not flags."""

import re
from collections.abc import Callable, Collection
from contextvars import ContextVar
from typing import Any, NamedTuple

_FLAG = re.compile(r"(?<![\w-])--([a-z][a-z0-9]*(?:-[a-z]+)*)(?: ([\w%.:/-]*[\w%]))?")
_WORDS = re.compile(
    r".*\d.*|rayleigh|rician|tdl-.|auto|lowest|ideal|lmmse|ls|fast|sionna|[DSU]{2,}"
)


class Caller(NamedTuple):
    command: str
    show: Callable[[Any], None]  # the result, before its figures are drawn


caller: ContextVar[Caller | None] = ContextVar("caller", default=None)


def as_keywords(message: str, keywords: Collection[str]) -> str:
    """
    >>> as_keywords("Add --fading rayleigh, or raise --max-frames a lot.", ["fading", "max_frames"])
    "Add fading='rayleigh', or raise max_frames a lot."
    """

    def keyword(found: re.Match[str]) -> str:
        name, after = found[1].replace("-", "_"), found[2]
        if name not in keywords:
            return found[0]
        if after in ("FILE", "DIR", "COLUMN", "NAME", "N"):
            return f"{name}={after}"
        if after is None or not _WORDS.fullmatch(after):
            return f"{name} {after or ''}".rstrip()
        return f"{name}={after if re.fullmatch(r'-?[0-9.]+', after) else repr(after)}"

    return _FLAG.sub(keyword, message)
