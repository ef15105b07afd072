"""Wide tables, which have a column of error rates for each blocklength, headed as in "n=120"."""

import re
from dataclasses import replace

from codebook.readers._cells import is_missing
from codebook.readers._columns import role_of
from codebook.readers._headings import with_percent
from codebook.readers._rows import Row

# A name and its value within a heading, as in "n=120", "FER_n120" or "k: 64".
_SIZE = re.compile(r"(?i)(?<![a-z])(n|k|block ?length) ?[=:_]? ?([0-9]{1,10})(?:\.0)?(?![.\w])")
# Punctuation, and the little words of "BLER for n=120".
_FILLER = re.compile(r"(?i)[\W_]|\b(for|at)\b")
# A warning lists at most so many columns.
_MAX_LISTED_COLUMNS = 8


def sizes_of(heading: str) -> dict[str, str]:
    """Return the n, and perhaps the k, of a column of block error rates, or {} for any other.

    >>> sizes_of("n=120"), sizes_of("BLER (k=64, N=128)"), sizes_of("BER n=120")
    ({'n': '120'}, {'k': '64', 'n': '128'}, {})
    """
    sizes = {"k" if name in ("k", "K") else "n": size for name, size in _SIZE.findall(heading)}
    quantity = _FILLER.sub(" ", _SIZE.sub("", heading)).strip()
    holds_error_rates = not quantity or role_of(quantity) == "epsilon"
    return sizes if "n" in sizes and holds_error_rates else {}


def unread_columns_warning(headings: list[str]) -> str:
    """Return a warning that names the columns with a size that are not read as error rates."""
    unread = [
        heading
        for heading in headings
        if _SIZE.search(heading) and not sizes_of(heading) and not role_of(heading)
    ]
    if not unread:
        return ""
    listed = ", ".join(map(repr, unread[:_MAX_LISTED_COLUMNS]))
    return (
        f"These columns were left out: {listed}. Head a column of block error rates as in 'n=120'."
    )


def rows_by_n(shared: Row, headings: list[str], cells: list[str]) -> list[Row]:
    """Return a row for each n that one line has a value for. `shared` has the line's SNR or p."""
    others = {heading: cell for heading, cell in shared.others.items() if not _SIZE.search(heading)}
    rows = []
    for heading, cell in zip(headings, map(str.strip, cells), strict=False):
        sizes = sizes_of(heading)
        if sizes and not is_missing(cell):
            by_role = shared.cells | sizes | {"epsilon": with_percent(cell, heading)}
            rows.append(replace(shared, cells=by_role, others=others))
    return rows
