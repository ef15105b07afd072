"""The words of a heading, and the units that it may name."""

import re
import unicodedata

_UNITS = {
    "1e-9": "ns nsec nanos nanosecond nanoseconds",
    "1e-6": "us μs usec μsec micros microsecond microseconds",
    "1e-3": "ms msec millis millisec millisecond milliseconds",
    "1": "s sec secs second seconds",
    "60": "min mins minute minutes",
    "3600": "h hr hour hours",
    "86400": "day days",
}
SECONDS = {name: size for size, names in _UNITS.items() for name in names.split()}
UNIT = "|".join(sorted(SECONDS, key=len, reverse=True))
# A unit, unlike the % of "p=5%" or "95% interval".
PERCENT = re.compile(r"(?<!\d)(?<!\d )(?:\bin ?)?(?:%|percent(?:age)?|pct)", re.IGNORECASE)


def words(heading: str) -> str:
    """A heading's words in lower case, however they were joined.

    >>> words("numBits_per-Symbol")
    'num bits per symbol'
    """
    heading = unicodedata.normalize("NFKC", heading)
    return " ".join(
        re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading).casefold())
    )


def says_percent(heading: str) -> bool:
    return bool(PERCENT.search(heading))


def with_percent(cell: str, heading: str) -> str:
    """The cell, with a % sign if only its heading has one."""
    return cell + "%" if cell and "%" not in cell and says_percent(heading) else cell
