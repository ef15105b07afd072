"""What the user says of the files, where they do not say it themselves."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from numbers import Integral

from codebook._table import MAX_BLOCKLENGTH
from codebook.readers._columns import role_of, stand_in_role
from codebook.readers._n_unit import N_UNITS
from codebook.readers._records import Record
from codebook.readers._rows import Row
from codebook.readers._where import Where, listed, parse_where, position_of, rows_where

Lengths = int | Iterable[int] | None
_NO_COLUMNS = "it applies only to delimited text, workbooks and DataFrames. Leave it out."


def _size(name: str, value: object) -> int:
    if not isinstance(value, Integral) or not 1 <= int(value) <= MAX_BLOCKLENGTH:
        raise ValueError(f"{name}={value!r} must be a whole number from 1 to {MAX_BLOCKLENGTH:,}.")
    return int(value)


def _heading_of(name: str, headings: list[str]) -> str | None:
    """The heading that a name means: itself, or another name of the same thing."""
    if (at := position_of(name, headings)) is not None:
        return headings[at]
    role = role_of(name)
    return next((h for h in headings if role and role == (role_of(h) or stand_in_role(h))), None)


@dataclass
class Given:
    """The options for tables. Each with no blocklength column takes the next of `lengths`."""

    column: str | None
    k: int | None
    lengths: list[int]
    n_unit: str | None = None
    where: Where = field(default_factory=dict)
    filtered_by: set[str] = field(default_factory=set)  # the names in `where` that a file had
    headings: list[str] = field(default_factory=list)  # of the files so far
    takers: list[str] = field(default_factory=list)  # the files that have taken one

    @classmethod
    def checked(
        cls,
        column: str | None,
        k: int | None,
        n: Lengths,
        n_unit: str | None = None,
        where: Where | None = None,
    ) -> "Given":
        if n_unit not in (None, *N_UNITS):
            raise ValueError(f"n_unit={n_unit!r} is unknown. Use one of: {', '.join(N_UNITS)}.")
        lengths = [] if n is None else n if isinstance(n, Iterable) else [n]
        payload = None if k is None else _size("k", k)
        return cls(
            column,
            payload,
            [_size("n", each) for each in lengths],
            n_unit,
            parse_where("where", where or {}),
        )

    @property
    def has_n_left(self) -> bool:
        return len(self.takers) < len(self.lengths)

    def next_n(self, source: str, what: str) -> int:
        """The blocklength of a file that has none. `what` starts the refusal, if none is left."""
        if not self.has_n_left:
            raise ValueError(
                f"{what}, so there is no blocklength column. Add one headed n, or give --n with "
                "one value, in channel uses, for each such file"
                + (f" (it has only {len(self.lengths)})." if self.lengths else ".")
            )
        self.takers.append(source)
        return self.lengths[len(self.takers) - 1]

    def check_all_taken(self) -> None:
        if self.has_n_left:
            raise ValueError(
                f"--n gives {len(self.lengths)} blocklength(s), but {len(self.takers)} table(s) "
                "have a header with no blocklength column. Give one value for each of those, in "
                "order. Two columns with no header are read as n and epsilon, unless the first "
                "can be an SNR in dB."
            )

    def kept(self, records: list[Record], headings: list[str], source: str) -> list[Record]:
        """One file's records that pass --where, in those of its columns that the file has."""
        self.headings += headings
        for name, value in self.where.items():
            if (heading := _heading_of(name, headings)) is not None:
                self.filtered_by.add(name)
                records = list(rows_where(records, headings, {heading: value}, source))
        return records

    def check_all_filtered(self) -> None:
        if unknown := [name for name in self.where if name not in self.filtered_by]:
            known = listed(dict.fromkeys(self.headings))
            raise ValueError(
                f"--where names the column {unknown[0]!r}, but "
                + (f"the columns are {known}. Use one of them." if known else _NO_COLUMNS)
            )

    def with_k(self, rows: Iterable[Row]) -> list[Row]:
        """One file's rows, with the given payload if they state none."""
        rows = list(rows)
        if self.k is None or any(row.cells.get("k") for row in rows):
            return rows
        return [replace(row, cells=row.cells | {"k": str(self.k)}) for row in rows]
