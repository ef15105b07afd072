"""What the user says of the files, where they do not say it themselves."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from numbers import Integral

from codebook._table import MAX_BLOCKLENGTH
from codebook.readers._columns import role_of
from codebook.readers._guess_columns import stand_in_role
from codebook.readers._guess_n_unit import N_UNITS
from codebook.readers._records import Record
from codebook.readers._rows import Row
from codebook.readers._where import Where, listed, parse_where, position_of, rows_where

# The user's n: one blocklength, or one for each file that has no such column.
Lengths = int | Iterable[int] | None
_NO_COLUMNS = "it applies only to delimited text, workbooks and DataFrames. Leave it out."


def _size(name: str, value: object) -> int:
    """Return the user's k or n as an int, or raise ValueError."""
    if not isinstance(value, Integral) or not 1 <= int(value) <= MAX_BLOCKLENGTH:
        raise ValueError(f"{name}={value!r} must be a whole number from 1 to {MAX_BLOCKLENGTH:,}.")
    return int(value)


def _heading_of(name: str, headings: list[str]) -> str | None:
    """Return the heading that a name means: itself, or another name of the same thing."""
    position = position_of(name, headings)
    if position is not None:
        return headings[position]
    role = role_of(name)
    if role is None:
        return None
    synonyms = (
        heading for heading in headings if role == (role_of(heading) or stand_in_role(heading))
    )
    return next(synonyms, None)


@dataclass
class Given:
    """The user's options for reading tables, and a record of what the files have used of them.

    One object serves all files of a command, in order. Afterwards its `check_` methods refuse an
    option that no file used.
    """

    column: str | None  # the heading of the error rates
    k: int | None
    lengths: list[int]  # Each file with no blocklength column takes the next of these.
    n_unit: str | None = None
    where: Where = field(default_factory=dict)

    # These grow as the files are read.
    files_given_n: list[str] = field(default_factory=list)
    filtered_by: set[str] = field(default_factory=set)  # the names in `where` that a file had
    headings_seen: list[str] = field(default_factory=list)

    @classmethod
    def checked(
        cls,
        column: str | None,
        k: int | None,
        n: Lengths,
        n_unit: str | None = None,
        where: Where | None = None,
    ) -> "Given":
        """Return the options of `read_tables`, or raise ValueError for one that is not valid."""
        if n_unit not in (None, *N_UNITS):
            raise ValueError(f"n_unit={n_unit!r} is unknown. Use one of: {', '.join(N_UNITS)}.")
        if n is None:
            n = []
        lengths = n if isinstance(n, Iterable) else [n]
        return cls(
            column=column,
            k=None if k is None else _size("k", k),
            lengths=[_size("n", length) for length in lengths],
            n_unit=n_unit,
            where=parse_where("where", where or {}),
        )

    @property
    def has_n_left(self) -> bool:
        """Whether one of the user's blocklengths has not been taken by a file."""
        return len(self.files_given_n) < len(self.lengths)

    def take_n(self, source: str, problem: str) -> int:
        """Use up the next blocklength for a file, and return it.

        If none is left, raise ValueError with a message that starts with `problem`.
        """
        if not self.has_n_left:
            shortage = f" (it has only {len(self.lengths)})" if self.lengths else ""
            raise ValueError(
                f"{problem}, so there is no blocklength column. Add one headed n, or give --n with "
                f"one value, in channel uses, for each such file{shortage}."
            )
        n = self.lengths[len(self.files_given_n)]
        self.files_given_n.append(source)
        return n

    def check_all_taken(self) -> None:
        """Refuse a blocklength that no file took."""
        if self.has_n_left:
            raise ValueError(
                f"--n gives {len(self.lengths)} blocklength(s), but {len(self.files_given_n)} "
                "table(s) have a header with no blocklength column. Give one value for each of "
                "those, in order. Two columns with no header are read as n and epsilon, unless "
                "the first can be an SNR in dB."
            )

    def apply_where(self, records: list[Record], headings: list[str], source: str) -> list[Record]:
        """Return one file's records that pass --where, in the columns that the file has."""
        self.headings_seen += headings
        for name, value in self.where.items():
            if (heading := _heading_of(name, headings)) is not None:
                self.filtered_by.add(name)
                records = list(rows_where(records, headings, {heading: value}, source))
        return records

    def check_all_filtered(self) -> None:
        """Refuse a name in --where that no file had as a column."""
        unknown = [name for name in self.where if name not in self.filtered_by]
        if not unknown:
            return
        columns = listed(dict.fromkeys(self.headings_seen))
        cause = f"the columns are {columns}. Use one of them." if columns else _NO_COLUMNS
        raise ValueError(f"--where names the column {unknown[0]!r}, but {cause}")

    def with_k(self, rows: Iterable[Row]) -> list[Row]:
        """Return one file's rows, with the given payload if they state none."""
        rows = list(rows)
        if self.k is None or any(row.cells.get("k") for row in rows):
            return rows
        return [replace(row, cells=row.cells | {"k": str(self.k)}) for row in rows]
