"""Guesses which lines below a header are rows of the table.

A line that starts with # may be a row with a label such as #1. The last lines may be notes or
totals, which must be told apart from a last row that has a faulty cell: that one is refused.
"""

import re
from decimal import Decimal

from codebook.readers._cells import fraction
from codebook.readers._dialect import Dialect
from codebook.readers._guess_columns import Roles
from codebook.readers._lines import filled, is_data, split
from codebook.readers._records import Record

_TOTAL = r"(grand |sub)?totals?|sum|summe|gesamt|average|avg|mean|mittelwert|σ|∑|合计|合計"
_STATISTIC = rf"{_TOTAL}|all|overall|median|min(imum)?|max(imum)?|std|stdev|count|best"
# A row's *key* says what it was measured for. It is in the first of these columns that exists.
_KEY_ROLES = ("n", "snr", "ebn0", "p")
_MEASURED_ROLES = ("epsilon", "frames", "errors")
# In front of a #, this keeps a line from being a comment. It does not show in messages.
_ZERO_WIDTH_SPACE = "\u200b"
# A warning quotes at most so many characters of the footer.
_MAX_QUOTED = 60


def is_total(label: str) -> bool:
    """Return whether a label says that its row is a total or an average."""
    return bool(re.fullmatch(f"(?i){_TOTAL}", label))


def _has_all_numbers(cells: list[str], roles: Roles) -> bool:
    """Return whether a line has a number in every column that has a role."""
    return all(
        position < len(cells) and fraction(cells[position]) is not None
        for position, role in enumerate(roles)
        if role
    )


def with_labelled_rows(lines: list[str], dialect: Dialect, roles: Roles) -> tuple[list[str], str]:
    """Return the lines with comments such as "#1,120,0.3" made rows, and a warning or "".

    The first column must have no role, and every column with a role must hold a number. With a
    space after the #, such a line stays a comment and gets the warning.
    """
    if roles[0] is not None:
        return lines, ""
    lines = list(lines)
    warning = ""
    for index in range(dialect.first_line, len(lines)):
        if is_data(lines[index]):
            continue
        cells = split(lines[index], dialect.separator)
        if not _has_all_numbers(cells, roles):
            continue
        if re.match(r"\W+\s", cells[0].lstrip()):
            warning = (
                f"Line {index + 1} looks like a row but is read as a comment. If it is a row, "
                "remove its #."
            )
        else:
            lines[index] = re.sub(r'^(\s*"?)', rf"\1{_ZERO_WIDTH_SPACE}", lines[index])
    return lines, warning


def _cells_of(cells: list[str], roles: Roles, *wanted: str) -> list[str]:
    """Return a line's cells in the columns with the wanted roles."""
    return [cell.strip() for role, cell in zip(roles, cells, strict=False) if role in wanted]


def _key_of(cells: list[str], roles: Roles) -> str:
    """Return a line's key, which is "" if that cell is empty or the table has no such column."""
    key_role = next((role for role in _KEY_ROLES if role in roles), "")
    return next(iter(_cells_of(cells, roles, key_role)), "")


def _is_sum_of_frames(cells: list[str], above: list[Record], roles: Roles) -> bool:
    """Return whether a line's frames are the sum of those in two or more rows above it."""
    if "frames" not in roles or len(above) < 2:
        return False

    def frames_in(line: list[str]) -> Decimal | None:
        return fraction("".join(_cells_of(line, roles, "frames")))

    return frames_in(cells) == sum(frames_in(row) or 0 for _, row in above)


def _is_footer(records: list[Record], index: int, roles: Roles, dialect: Dialect) -> bool:
    """Return whether a record is a note or a total, given that only such records follow it."""
    number, cells = records[index]
    key = _key_of(cells, roles)
    label_position = next(position for position, cell in enumerate(cells) if cell.strip())
    label = cells[label_position].strip(" :.")
    has_measurement = any(
        fraction(cell) is not None for cell in _cells_of(cells, roles, *_MEASURED_ROLES)
    )
    is_prose = dialect.separator == " " and len(filled(cells)) != len(roles)
    is_set_apart = number > records[index - 1][0] + 1  # by an empty line or a comment

    # With a number for its key, it is a row, unless it is labelled a total or reads as a sentence.
    if re.match(r"[-+−]?\d", key) and (has_measurement or fraction(key) is not None):
        if is_total(label):
            # If a row above has the same label, it names a series, and not a total.
            labels_above = (
                filled(row)[label_position : label_position + 1] for _, row in records[:index]
            )
            return [cells[label_position].strip()] not in labels_above
        return is_prose and is_set_apart and not has_measurement and len(cells) > 2

    if not has_measurement or re.match(rf"(?i)({_STATISTIC})(\s|$)", label):
        return True

    # It has a measurement but no key, as a total with no label does.
    if not key:
        return fraction(label) is not None and _is_sum_of_frames(cells, records[:index], roles)

    # Its key may be a typo, such as l40. So it takes a second sign that the line is a note.
    key_is_word = is_data(key) and not re.fullmatch(r"(?i)nan|n/?a|inf|#.*", key)
    epsilons = (fraction(cell) or 0 for cell in _cells_of(cells, roles, "epsilon"))
    has_impossible_epsilon = not all(0 <= epsilon <= 1 for epsilon in epsilons)
    return key_is_word and (is_prose or has_impossible_epsilon or is_set_apart)


def split_footer(
    records: list[Record], roles: Roles, dialect: Dialect
) -> tuple[list[Record], list[Record]]:
    """Return the table's rows, of which there is at least one, and the notes or totals below."""
    end = len(records)
    while end > 1 and _is_footer(records, end - 1, roles, dialect):
        end -= 1
    return records[:end], records[end:]


def footer_warning(footer: list[Record]) -> str:
    """Return a warning that says where the table is taken to end, or "" if it has no footer."""
    if not footer:
        return ""
    number, cells = footer[0]
    text = " ".join(cell.strip() for cell in cells if cell.strip())[:_MAX_QUOTED]
    return (
        f"The table is taken to end above line {number} ({text!r}). What stands from there on "
        "was left out, as notes or totals."
    )
