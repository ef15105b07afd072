"""What Sionna's `sim_ber` prints: one curve against Eb/N0, with neither k nor n."""

import re

from codebook.readers._cells import fraction
from codebook.readers._given import Given
from codebook.readers._rows import NamedTable, Row
from codebook.readers._tables import tables_of

_COLUMNS = {
    "EbNo [dB]": "ebn0",
    "BER": None,
    "BLER": "epsilon",
    "bit errors": None,
    "num bits": None,
    "block errors": "errors",
    "num blocks": "frames",
    "runtime [s]": None,
    "status": None,
}
_HEADER = re.compile(r"(?m)^[ \t]*" + r" *\| *".join(map(re.escape, _COLUMNS)) + r"[ \t]*$")
_IN_PROGRESS = "iter:"  # the status of a row that the next one overwrites
_CAUTION = (
    "--n is taken as channel uses. Sionna's n counts coded bits: divide it by the bits per symbol."
)


def is_sionna(text: str) -> bool:
    return "EbNo [dB]" in text and bool(_HEADER.search(text))


def _rows(lines: list[str], header_line: int, source: str, n: int) -> list[Row]:
    """The last row of each point. Messages between and below the rows are passed over."""
    rows: list[Row] = []
    unfinished = None  # the Eb/N0 of the last row, if that is a progress row
    for number, line in enumerate(lines, header_line):
        cells = [cell.strip() for cell in line.split("|")]
        if len(cells) < 2 or all(fraction(cell) is None for cell in cells):
            continue
        place = f"{source}, line {number}"
        if len(cells) != len(_COLUMNS):
            raise ValueError(f"{place}: the row is cut short or has extra cells. Remove it.")
        by_role = {role: cell for role, cell in zip(_COLUMNS.values(), cells, strict=True) if role}
        if by_role["frames"] == "0":
            continue
        if unfinished == by_role["ebn0"]:
            rows.pop()
        rows.append(Row(place, by_role | {"n": str(n)}, warnings=(_CAUTION,)))
        unfinished = by_role["ebn0"] if cells[-1].startswith(_IN_PROGRESS) else None
    if not rows:
        raise ValueError(f"{source}, line {header_line}: Sionna's header has no results below it.")
    return rows


def sionna_tables(text: str, source: str, name: str, given: Given) -> list[NamedTable]:
    """Each run in the file takes a blocklength of its own."""
    above, *runs = _HEADER.split(text)
    line, tables = above.count("\n") + 1, []
    for number, run in enumerate(runs, 1):
        which = f" run {number}" if len(runs) > 1 else ""
        what = f"{source}, line {line}: Sionna's sim_ber prints neither k (give --k) nor n"
        rows = _rows(run.split("\n"), line, source, given.next_n(source + which, what))
        tables += tables_of(given.with_k(rows), name + which, ".", file=source + which)
        line += run.count("\n")
    return tables
