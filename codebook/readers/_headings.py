"""The words of a heading, and the units that it may name."""

import re
import unicodedata

# Each unit of time in seconds, and its names. The sizes are text, so that Decimal has them exactly.
_TIME_UNITS = {
    "1e-9": "ns nsec nanos nanosecond nanoseconds",
    "1e-6": "us μs usec μsec micros microsecond microseconds",
    "1e-3": "ms msec millis millisec millisecond milliseconds",
    "1": "s sec secs second seconds",
    "60": "min mins minute minutes",
    "3600": "h hr hour hours",
    "86400": "day days",
}
# The size of a unit of time in seconds, by any of its names.
SECONDS = {name: size for size, names in _TIME_UNITS.items() for name in names.split()}
# A pattern for those names. The longest come first, so that "sec" is not matched as "s".
UNIT = "|".join(sorted(SECONDS, key=len, reverse=True))
# Percent as a column's unit, unlike the % of "p=5%" or "95% interval".
PERCENT = re.compile(r"(?<!\d)(?<!\d )(?:\bin ?)?(?:%|percent(?:age)?|pct)", re.IGNORECASE)
# Where a word starts in camelCase. Two small letters must come before it, so "dB" stays whole.
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")


def words(heading: str) -> str:
    """Return a heading's words in lower case, however they were joined.

    >>> words("numBits_per-Symbol")
    'num bits per symbol'
    """
    heading = unicodedata.normalize("NFKC", heading)
    heading = _CAMEL_HUMP.sub(" ", heading).casefold()
    return " ".join(re.findall(r"[^\W_]+", heading))


def says_percent(heading: str) -> bool:
    """Return whether a heading gives its column's unit as percent."""
    return bool(PERCENT.search(heading))


def with_percent(cell: str, heading: str) -> str:
    """Return the cell, with a % sign added if only its heading has one."""
    if cell and "%" not in cell and says_percent(heading):
        return cell + "%"
    return cell
