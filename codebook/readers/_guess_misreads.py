"""Guesses that a well-formed table does not mean what it would be read as, and refuses or warns.

Each function looks for one mistake, and its docstring gives the ground.
"""

import re
from collections.abc import Sequence

from codebook.readers._cells import fraction
from codebook.readers._columns import is_code_rate, role_of
from codebook.readers._dialect import Dialect
from codebook.readers._guess_columns import Roles
from codebook.readers._headings import says_percent
from codebook.readers._lines import is_data, uncommented
from codebook.readers._records import COMMA_ADVICE, Record
from codebook.readers._rows import Row
from codebook.readers._table_header import headings_of

# Payloads may differ by this factor, as n times a rate that is rounded to two digits does.
_PAYLOAD_TOLERANCE = 1.05
# A BER that is printed with two digits is off by up to this share.
_BER_TOLERANCE = 0.05
# A comment that states a payload or a channel, as in "k=200" or "SNR (dB): 3".
_CONDITION = re.compile(r"(?i)\b([kp]|si?nr|e[bs]/?n[0o]) ?(\(db\) ?)?[=:] ?-?\d")


def refuse_unmarked_percent(
    lines: list[str], headings: list[str], first_row: int, footer: list[Record], source: str
) -> None:
    """Refuse a table whose title or footer speaks of percent, while its header and cells do not.

    `first_row` is the line number of the table's first row, from 1.
    """
    if any(map(says_percent, headings)) or "%" in lines[first_row - 1]:
        return
    above = enumerate(map(uncommented, lines[: first_row - 1]), 1)
    below = [(number, " ".join(cells)) for number, cells in footer]
    for number, text in [*above, *below]:
        if says_percent(text):
            raise ValueError(
                f"{source}, line {number}: this speaks of percent, but no column is marked so. "
                "Head the column 'BLER (%)', or remove the line."
            )


def _is_other_header(line: str, dialect: Dialect) -> bool:
    roles = [role_of(heading) for heading in headings_of(line, dialect.separator)]
    is_header = len(roles) > 1 and all(roles)
    return is_header and roles != [role_of(heading) for heading in dialect.headings]


def refuse_second_table(
    lines: list[str], dialect: Dialect, records: list[Record], source: str
) -> None:
    """Refuse a comment between the rows that is another header, or states another condition."""
    first_row = records[0][0]
    last_row = records[-1][0]
    for number, line in enumerate(lines[first_row : last_row - 1], first_row + 1):
        is_comment = line.strip() and not is_data(line)
        if is_comment and (_is_other_header(line, dialect) or _CONDITION.search(line)):
            raise ValueError(
                f"{source}, line {number}: another table seems to start here. Keep one to a "
                "file, or tell them apart with a column k, p or SNR."
            )


def refuse_decimal_commas(roles: Roles, records: list[Record], source: str) -> None:
    """Refuse comma-separated rows in which an ε such as 0,22 may have spilled into a notes column.

    The ground is that both cells of some row are digits only, and no row has a point in either.
    """
    if "epsilon" not in roles[:-1]:
        return
    position = roles.index("epsilon")
    if roles[position + 1] is not None:
        return
    pair_by_line = {
        number: ",".join(map(str.lstrip, cells[position : position + 2]))
        for number, cells in records
    }
    if any("." in pair for pair in pair_by_line.values()):
        return
    for number, pair in pair_by_line.items():
        if re.fullmatch(r"\d+,\d+", pair):
            raise ValueError(f"{source}, line {number}: {pair} may be one number. {COMMA_ADVICE}")


def _implied_block_bits(row: Row, decimal_mark: str | None) -> float | None:
    """Return the bits that a block would have, if the row's errors were those behind its BER."""
    if row.cells.get("epsilon"):
        return None
    ber = float(fraction(row.cells.get("ber", "")) or 0)
    if not ber:
        return None
    frames = row.whole("frames", decimal_mark)
    errors = row.whole("errors", decimal_mark)
    return errors / frames / ber if frames and errors else None


def refuse_bit_errors(rows: Sequence[Row], decimal_mark: str | None) -> None:
    """Refuse a column of errors from which the BER column follows in every row."""
    implied = [(row, bits) for row in rows if (bits := _implied_block_bits(row, decimal_mark))]
    if not implied:
        return
    for role in ("k", "n"):
        ratios = ((row.whole(role, decimal_mark) or 0) / bits for row, bits in implied)
        if all(abs(ratio - 1) <= _BER_TOLERANCE for ratio in ratios):
            first_row, _ = implied[0]
            raise first_row.error(
                f"the errors are bit errors, as errors/(frames*{role}) is the BER column. The "
                "block error rate cannot be derived from them. Add a column BLER or block errors, "
                "in place of this one"
            )


def _payloads(
    rows: Sequence[Row], rate_heading: str, decimal_mark: str | None
) -> list[tuple[float, int]]:
    """Return (n times the code rate, n) for each row that has both, with the file's own n."""
    payloads = []
    for row in rows:
        if rate := row.code_rate(rate_heading):
            n = int(row.cells.get("coded_bits", 0)) or row.whole("n", decimal_mark)
            if n:
                payloads.append((n * rate, n))
    return payloads


def payload_warnings(rows: Sequence[Row], decimal_mark: str | None) -> list[str]:
    """Return a warning if a code rate shows that the rows of one link carry different payloads."""
    for heading in filter(is_code_rate, rows[0].others):
        payloads = _payloads(rows, heading, decimal_mark)
        if not payloads:
            continue
        smallest, n_of_smallest = min(payloads)
        largest, n_of_largest = max(payloads)
        if largest > _PAYLOAD_TOLERANCE * smallest:
            return [
                f"The payload differs between these rows: n times {heading!r} is {smallest:.0f} at "
                f"n={n_of_smallest} and {largest:.0f} at n={n_of_largest}. The comparison is void "
                "unless every block carries the same update. Add a column k, and each payload gets "
                "its own table."
            ]
    return []
