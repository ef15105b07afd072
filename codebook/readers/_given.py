"""What the user says of the files, where they do not say it themselves."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from numbers import Integral

from codebook._table import MAX_BLOCKLENGTH
from codebook.readers._n_unit import N_UNITS
from codebook.readers._rows import Row

Lengths = int | Iterable[int] | None


def _size(name: str, value: object) -> int:
    if not isinstance(value, Integral) or not 1 <= int(value) <= MAX_BLOCKLENGTH:
        raise ValueError(f"{name}={value!r} must be a whole number from 1 to {MAX_BLOCKLENGTH:,}.")
    return int(value)


@dataclass
class Given:
    """--column, --k, --n and --n-unit. A table with no n column takes the next of `lengths`."""

    column: str | None
    k: int | None
    lengths: list[int]
    n_unit: str | None = None
    takers: list[str] = field(default_factory=list)  # the files that have taken one

    @classmethod
    def checked(
        cls, column: str | None, k: int | None, n: Lengths, n_unit: str | None = None
    ) -> "Given":
        if n_unit not in (None, *N_UNITS):
            raise ValueError(f"n_unit={n_unit!r} is unknown. Use one of: {', '.join(N_UNITS)}.")
        listed = [] if n is None else n if isinstance(n, Iterable) else [n]
        payload = None if k is None else _size("k", k)
        return cls(column, payload, [_size("n", each) for each in listed], n_unit)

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

    def with_k(self, rows: Iterable[Row]) -> list[Row]:
        """One file's rows, with the given payload if they state none."""
        rows = list(rows)
        if self.k is None or any(row.cells.get("k") for row in rows):
            return rows
        return [replace(row, cells=row.cells | {"k": str(self.k)}) for row in rows]
