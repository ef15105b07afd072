"""Tables with a column of error rates for each blocklength, headed as in "n=120"."""

import re
from dataclasses import replace

from codebook.readers._cells import is_missing
from codebook.readers._columns import role_of, roles_of
from codebook.readers._headings import with_percent
from codebook.readers._rows import Row

_SIZE = re.compile(r"(?i)(?<![a-z])(n|k|block ?length) ?[=:_]? ?([0-9]{1,10})(?:\.0)?(?![.\w])")
_NUMBER = re.compile(r"[0-9]{1,10}(\.0)?")
_CORNER = re.compile(r"(?i) ?[/\\] ?(n|block ?length)$")  # as in "SNR \ n"
_SHORTEST = 8  # Smaller numbers in a header count something else, such as antennas.
AXES = frozenset({"snr", "ebn0", "p", "erasure"})
BARE_SIZES = (
    "The numbers in the header are read as blocklengths n, and the cells below them as block error "
    "rates. Head the columns as in 'n=128' to confirm it."
)


def with_named_sizes(headings: list[str]) -> list[str] | None:
    """The headings with bare blocklengths beside a channel's column named so, or None.

    >>> with_named_sizes(["SNR (dB)", "128", "192"])
    ['SNR (dB)', 'n=128', 'n=192']
    """
    sizes = [float(heading) for heading in headings if _NUMBER.fullmatch(heading)]
    if len(sizes) < 2 or min(sizes) < _SHORTEST:
        return None
    named = [f"n={h}" if _NUMBER.fullmatch(h) else _CORNER.sub("", h) for h in headings]
    roles = set(roles_of(named))
    return named if roles & AXES and not roles & {"n", "epsilon", "ber"} else None


def sizes_of(heading: str) -> dict[str, str]:
    """The n, and perhaps the k, of a column of block error rates. Empty for any other column.

    >>> sizes_of("n=120"), sizes_of("BLER (k=64, N=128)"), sizes_of("BER n=120")
    ({'n': '120'}, {'k': '64', 'n': '128'}, {})
    """
    sizes = {"k" if name in "kK" else "n": size for name, size in _SIZE.findall(heading)}
    rest = re.sub(r"(?i)[\W_]|\b(for|at)\b", " ", _SIZE.sub("", heading)).strip()
    return sizes if "n" in sizes and (not rest or role_of(rest) == "epsilon") else {}


def unread_warning(headings: list[str]) -> str:
    """Names the columns that have an n in their heading, but were not taken as error rates."""
    unread = [
        heading
        for heading in headings
        if _SIZE.search(heading) and not sizes_of(heading) and not role_of(heading)
    ]
    if not unread:
        return ""
    return (
        f"These columns were left out: {', '.join(map(repr, unread[:8]))}. Head a column of "
        "block error rates as in 'n=120'."
    )


def rows_by_n(shared: Row, headings: list[str], cells: list[str]) -> list[Row]:
    """A row for each blocklength that one line has a value for. `shared` has its other cells."""
    others = {h: cell for h, cell in shared.others.items() if not _SIZE.search(h)}
    rows = []
    for heading, cell in zip(headings, map(str.strip, cells), strict=False):
        if (sizes := sizes_of(heading)) and not is_missing(cell):
            own = shared.cells | sizes | {"epsilon": with_percent(cell, heading)}
            rows.append(replace(shared, cells=own, others=others))
    return rows
