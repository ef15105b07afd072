"""What Sionna's `sim_ber` prints: one curve against Eb/N0, with neither k nor n."""

import re

from codebook.readers._cells import fraction
from codebook.readers._given import Given
from codebook.readers._rows import NamedTable, Row
from codebook.readers._tables import tables_of

# The printout's headings, in order, with the role of each column that is read.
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
# The start of the status of a row that the next one overwrites on a terminal.
_IN_PROGRESS = "iter:"
_UNIT_WARNING = (
    "--n is taken as channel uses. Sionna's n counts coded bits: divide it by the bits per symbol."
)


def is_sionna(text: str) -> bool:
    """Return whether a text has the header that `sim_ber` prints."""
    return "EbNo [dB]" in text and bool(_HEADER.search(text))


def _rows(lines: list[str], header_line: int, source: str, n: int) -> list[Row]:
    """Return the last row of each Eb/N0 in one run. Messages among the rows are passed over."""
    rows: list[Row] = []
    eb_n0_in_progress = None  # the Eb/N0 of the last row, if that is a progress row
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
        if eb_n0_in_progress == by_role["ebn0"]:
            rows.pop()
        rows.append(Row(place, by_role | {"n": str(n)}, warnings=(_UNIT_WARNING,)))
        eb_n0_in_progress = by_role["ebn0"] if cells[-1].startswith(_IN_PROGRESS) else None
    if not rows:
        raise ValueError(f"{source}, line {header_line}: Sionna's header has no results below it.")
    return rows


def sionna_tables(text: str, source: str, name: str, given: Given) -> list[NamedTable]:
    """Return the tables of a printout. Each run in it takes one of the user's blocklengths."""
    if given.n_unit == "bits":
        raise ValueError(
            f"{source}: Sionna's printout names no modulation, so --n-unit bits cannot apply. "
            "Give --n in channel uses."
        )
    above, *runs = _HEADER.split(text)
    header_line = above.count("\n") + 1
    tables = []
    for number, run in enumerate(runs, 1):
        suffix = f" run {number}" if len(runs) > 1 else ""
        problem = (
            f"{source}, line {header_line}: Sionna's sim_ber prints neither k (give --k) nor n"
        )
        n = given.take_n(source + suffix, problem)
        rows = _rows(run.split("\n"), header_line, source, n)
        tables += tables_of(given.with_k(rows), name + suffix, ".", file=source + suffix)
        header_line += run.count("\n")
    return tables
