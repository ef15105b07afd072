"""Names of a plan's devices and kinds, short enough for a sentence or a table however many."""

import re
from collections.abc import Iterable, Sequence

from workflows.results import Plan, PlannedKind

# A longer name loses its middle. Its end stays, as that often has its number.
_MAX_NAME_LENGTH = 48
# A sentence has at most so many names or ranges of them.
_MAX_LISTED = 6
# So many names in a row are told as a range.
_MIN_RANGE = 3
_NUMBERED = re.compile(r"(.*?)([0-9]{1,9})", re.DOTALL)


def one_line(name: str) -> str:
    """Return a name with a space for each character that would break a line or steer a terminal."""
    return "".join(character if character.isprintable() else " " for character in name)


def short_name(name: str, length: int = _MAX_NAME_LENGTH) -> str:
    """Return a name on one line, and in at most so many characters.

    >>> short_name("temperature-sensor-17", 12)
    'tempera…r-17'
    """
    if len(name) > length:
        end = length // 3
        name = f"{name[: length - end - 1]}…{name[-end:]}"
    return one_line(name)


def _follows(earlier: str, later: str) -> bool:
    """Return whether two names differ only in their last number, which goes up by one."""
    numbered = _NUMBERED.fullmatch(earlier)
    if numbered is None:
        return False
    stem, digits = numbered.groups()
    return later == f"{stem}{int(digits) + 1:0{len(digits)}}"


def _runs(names: Iterable[str]) -> list[list[str]]:
    """Return the names in groups: each is a range, or a single name."""
    runs: list[list[str]] = []
    for name in names:
        if runs and _follows(runs[-1][-1], name):
            runs[-1].append(name)
        else:
            runs.append([name])
    groups = []
    for run in runs:
        groups += [run] if len(run) >= _MIN_RANGE else [[name] for name in run]
    return groups


def joined(texts: Sequence[str]) -> str:
    """Return one or more texts as "a, b and c"."""
    *others, last = texts
    return f"{', '.join(others)} and {last}" if others else last


def names_text(names: Iterable[str], most: int = _MAX_LISTED) -> str:
    """Return one or more names for a sentence: `most` names or ranges, and a count of the rest.

    >>> names_text(["s-08", "s-09", "s-10", "s-12", "crane"])
    's-08 to s-10, s-12 and crane'
    """
    runs = _runs(names)
    texts = []
    for run in runs[:most]:
        first = short_name(run[0])
        texts.append(first if len(run) == 1 else f"{first} to {short_name(run[-1])}")
    unlisted = sum(map(len, runs[most:]))
    if unlisted:
        texts.append(f"{unlisted:,} more")
    return joined(texts)


def main_kinds(plan: Plan, count: int) -> list[PlannedKind]:
    """Return at most so many kinds, those that take the most of the uplink, in the plan's order."""
    by_use = sorted(range(len(plan.kinds)), key=lambda index: -plan.kinds[index].used)
    return [plan.kinds[index] for index in sorted(by_use[:count])]
