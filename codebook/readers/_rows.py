"""A row of cells, in whatever file it stood, and the table that rows become."""

from dataclasses import dataclass, field
from decimal import Decimal

from codebook._table import MAX_BLOCKLENGTH, MAX_FRAMES, Codebook
from codebook.readers._cells import count, decibels, fraction

MAX_ROWS = 500_000
MAX_CONDITIONS = 1000
EXPORT_VERSION = 1  # of the JSON and CSV exports
_COUNT_RANGES = {
    "n": (1, MAX_BLOCKLENGTH),
    "k": (1, MAX_BLOCKLENGTH),
    "frames": (1, MAX_FRAMES),
    "errors": (0, MAX_FRAMES),
    "coherence": (1, MAX_BLOCKLENGTH),
    "antennas": (1, MAX_BLOCKLENGTH),
    "full_power_prbs": (1, MAX_BLOCKLENGTH),
    "searched": (1, MAX_BLOCKLENGTH),
    "version": (1, MAX_BLOCKLENGTH),
}
_NAMING = ("fading", "trace", "estimator")


@dataclass(frozen=True)
class Part:
    """Which part of which file a table is, so that tables can be put together."""

    file: str
    stem: str  # the start of the table's name
    split_by: tuple[tuple[str, str], ...] = ()  # the headings that split the file, with its cells
    settings: tuple[tuple[str, str], ...] = ()  # the same for such columns that are constant
    one_curve: bool = False  # the file has one n, against the SNR
    across_modulations: bool = False

    @property
    def name(self) -> str:
        return " ".join([self.stem, *(f"{heading}={cell}" for heading, cell in self.split_by)])


@dataclass(frozen=True)
class NamedTable:
    """A table from a file, and what the file says of its payload and channel."""

    name: str
    table: Codebook
    k: int | None = None
    p: float | None = None
    es_n0_db: float | None = None
    fading: str | None = None
    rice_k: float | None = None
    coherence: int | None = None
    eb_n0_db: float | None = None
    erasure_probability: float | None = None
    warnings: tuple[str, ...] = ()
    origins: tuple[str | None, ...] = ()  # per entry: how its ε was derived, or None if measured
    exported: bool = False  # by this product, so that its conditions are settled
    doppler_hz: float | None = None
    trace: str | None = None
    part: Part | None = field(default=None, compare=False, repr=False)
    delay_spread_s: float | None = None
    antennas: int | None = None
    estimator: str | None = None
    full_power_prbs: int | None = None
    filtered_by: tuple[str, ...] = ()  # the columns of --where that the files read with it had


@dataclass(frozen=True)
class Row:
    """Cells by their role (see `_columns`), and where they stand, for messages."""

    place: str
    cells: dict[str, str]
    others: dict[str, str] = field(default_factory=dict)  # cells of no role, by heading
    warnings: tuple[str, ...] = ()

    def error(self, problem: str) -> ValueError:
        return ValueError(f"{self.place}: {problem}.")

    def whole(self, role: str, mark: str | None) -> int | None:
        if not (cell := self.cells.get(role, "").strip()):
            return None
        try:
            value = count(cell, mark)
        except ValueError as error:
            raise self.error(f"{role}={cell[:40]!r} {error}") from None
        low, high = _COUNT_RANGES[role]
        if value is None or not low <= value <= high or value != value.to_integral_value():
            raise self.error(f"{role}={cell[:40]!r} must be a whole number from {low} to {high:,}")
        return int(value)

    def number(self, role: str) -> float | None:
        if not (cell := self.cells.get(role, "").strip()):
            return None
        if (value := decibels(cell)) is None or abs(value) > 10**6:
            raise self.error(f"{role}={cell[:40]!r} is not a number. Correct or remove the row")
        return float(value) + 0.0

    def value(self, role: str, mark: str | None) -> int | float | str | None:
        """A count, a name or any other number, as the role needs."""
        if role in _COUNT_RANGES:
            return self.whole(role, mark)
        return (self.cells.get(role) or None) if role in _NAMING else self.number(role)

    def probability(self, role: str) -> Decimal | None:
        if not (cell := self.cells.get(role, "").strip()):
            return None
        if (value := fraction(cell)) is None:
            raise self.error(f"{role}={cell[:40]!r} is not a number. Correct or remove the row")
        if not 0 <= value <= 1:
            hint = "" if value < 0 or "%" in cell else ". If it is a percentage, add a % sign"
            raise self.error(f"{role}={cell[:40]!r} must be from 0 to 1{hint}")
        return abs(value)


def too_many_rows(source: str, limit: int = MAX_ROWS) -> ValueError:
    return ValueError(f"{source}: is over the limit of {limit:,} rows. Split it.")


def check_version(version: int | None, place: str) -> None:
    if version is not None and version > EXPORT_VERSION:
        raise ValueError(
            f"{place}: export format {version} is newer than this version reads "
            f"({EXPORT_VERSION}). Upgrade ldpc-aoi."
        )
