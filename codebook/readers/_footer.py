"""Notes and totals under a table, told apart from a last row that has a faulty cell."""

import re

from codebook.readers._cells import fraction
from codebook.readers._dialect import Dialect
from codebook.readers._lines import filled, is_data
from codebook.readers._records import Record

_TOTAL = r"(grand |sub)?totals?|sum|summe|gesamt|average|avg|mean|mittelwert|σ|∑|合计|合計"
_STATISTIC = rf"{_TOTAL}|all|overall|median|min(imum)?|max(imum)?|std|stdev|count|best"
_KEYS = ("n", "snr", "ebn0", "p")  # what a row is for; the first that the table has counts
_MEASURED = ("epsilon", "frames", "errors")


def _cells_of(cells: list[str], roles: list[str | None], *wanted: str) -> list[str]:
    return [cell.strip() for role, cell in zip(roles, cells, strict=False) if role in wanted]


def _is_sum(cells: list[str], above: list[Record], roles: list[str | None]) -> bool:
    if "frames" not in roles or len(above) < 2:
        return False
    frames = [
        fraction("".join(_cells_of(each, roles, "frames")))
        for each in (cells, *(row for _, row in above))
    ]
    return frames[0] == sum(filter(None, frames[1:]))


def _is_note(records: list[Record], at: int, roles: list[str | None], dialect: Dialect) -> bool:
    """Whether a record is a note or a total, given that only such records follow it."""
    number, cells = records[at]
    key_role = next((role for role in _KEYS if role in roles), "")
    key = "".join(_cells_of(cells, roles, key_role)[:1])
    column, label = next((i, cell.strip(" :.")) for i, cell in enumerate(cells) if cell.strip())
    measured = any(fraction(cell) is not None for cell in _cells_of(cells, roles, *_MEASURED))
    is_prose = dialect.separator == " " and len(filled(cells)) != len(roles)
    if re.match(r"[-+−]?\d", key) and (measured or fraction(key) is not None):
        if re.fullmatch(f"(?i){_TOTAL}", label):  # unless rows above have this label too
            above = (filled(row)[column : column + 1] for _, row in records[:at])
            return [cells[column].strip()] not in above
        return is_prose and not measured and len(cells) > 2 and number > records[at - 1][0] + 1
    if not measured or re.match(rf"(?i)({_STATISTIC})(\s|$)", label):
        return True
    if not key:
        return _is_sum(cells, records[:at], roles) if fraction(label) is not None else False
    is_word = is_data(key) and not re.fullmatch(r"(?i)nan|n/?a|inf|#.*", key)
    is_rate = all(0 <= (fraction(c) or 0) <= 1 for c in _cells_of(cells, roles, "epsilon"))
    return is_word and (is_prose or not is_rate or number > records[at - 1][0] + 1)


def without_footer(
    records: list[Record], roles: list[str | None], dialect: Dialect
) -> tuple[list[Record], str]:
    """The table's own records, and a warning if others stood below them."""
    end = len(records)
    while end > 1 and _is_note(records, end - 1, roles, dialect):
        end -= 1
    if end == len(records):
        return records, ""
    number, cells = records[end]
    text = " ".join(filter(None, map(str.strip, cells)))[:60]
    return records[:end], (
        f"The table is taken to end above line {number} ({text!r}). What stands from there on "
        "was left out, as notes or totals."
    )
