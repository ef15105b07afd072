"""Tables with a column of error rates for each blocklength, headed as in "n=120"."""

import re
from dataclasses import replace

from codebook.readers._cells import is_missing
from codebook.readers._columns import role_of
from codebook.readers._headings import with_percent
from codebook.readers._rows import Row

_SIZE = re.compile(r"(?i)(?<![a-z])(n|k|block ?length) ?[=:_]? ?([0-9]{1,10})(?:\.0)?(?![.\w])")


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
