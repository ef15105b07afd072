"""A row of cells, in whatever file it stood, and the table that rows become."""

from dataclasses import dataclass, field
from decimal import Decimal

from codebook._table import MAX_BLOCKLENGTH, MAX_FRAMES, Codebook
from codebook.readers._cells import count, decibels, fraction

# The most rows that one file may have.
MAX_ROWS = 500_000
# The most tables that one command may read, each of which gets a result of its own.
MAX_CONDITIONS = 1000
# The version of our JSON and CSV exports. Newer ones are refused.
EXPORT_VERSION = 1

# A number such as an SNR that is beyond ± this is refused.
_MAX_NUMBER = 10**6
# A message quotes at most so many characters of a cell.
_MAX_QUOTED_CELL = 40
# The roles whose cells are whole numbers, with the lowest and highest that each may be.
_COUNT_RANGES = {
    "n": (1, MAX_BLOCKLENGTH),
    "k": (1, MAX_BLOCKLENGTH),
    "frames": (1, MAX_FRAMES),
    "errors": (0, MAX_FRAMES),
    "coherence": (1, MAX_BLOCKLENGTH),
    "antennas": (1, MAX_BLOCKLENGTH),
    "full_power_prbs": (1, MAX_BLOCKLENGTH),
    "searched": (1, MAX_BLOCKLENGTH),
    "decode_every": (1, MAX_BLOCKLENGTH),
    "version": (1, MAX_BLOCKLENGTH),
}
# The roles of a condition whose cells are words.
_TEXT_ROLES = ("fading", "trace", "estimator")


@dataclass(frozen=True)
class Part:
    """Which part of which file a table is, so that tables can be put together.

    Attributes:
        file: The file, as messages name it.
        stem: The start of the table's name.
        split_by: The (heading, cell) of each column, such as a decoder, that split the file.
        settings: The (heading, cell) of each such column that is the same in the whole file.
        one_curve: Whether the file holds one n against the SNR.
        across_modulations: Whether the table was put together to compare the file's modulations.
    """

    file: str
    stem: str
    split_by: tuple[tuple[str, str], ...] = ()
    settings: tuple[tuple[str, str], ...] = ()
    one_curve: bool = False
    across_modulations: bool = False

    @property
    def name(self) -> str:
        """The table's name, as in "results decoder=SCL"."""
        return " ".join([self.stem, *(f"{heading}={cell}" for heading, cell in self.split_by)])


@dataclass(frozen=True)
class NamedTable:
    """A table from a file, and what the file says of its payload and channel.

    Whatever the file does not say is None.

    Attributes:
        name: The file's name, with the values of any columns that split it into tables.
        table: The blocklengths and their error rates.
        k: The payload, in bits.
        p: The flip probability of a binary symmetric channel.
        es_n0_db: The SNR per channel use.
        fading: The kind of fading, which is "none" for AWGN.
        rice_k: The K-factor of Rician fading.
        coherence: The channel uses for which one fade lasts.
        eb_n0_db: The SNR per payload bit. Only an export keeps it.
        erasure_probability: That of a binary erasure channel.
        warnings: What was guessed or is in doubt, in sentences for the user.
        origins: For each entry, how its ε was derived: "interpolated", "worse", "held", or None
            if it was measured. It is empty if all were measured.
        exported: Whether this product wrote the table, so that its conditions are settled.
        doppler_hz: The Doppler frequency of a moving channel.
        trace: The name of the SNR log that the channel followed.
        part: Where in its file the table is from. It is None for an export.
        delay_spread_s: The delay spread of a multipath channel.
        antennas: The number of receive antennas.
        estimator: How the receiver estimated the channel.
        full_power_prbs: The most resource blocks on which an allocation has the full Es/N0.
        filtered_by: The names in --where that were columns of the files read with this one.
    """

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
    origins: tuple[str | None, ...] = ()
    exported: bool = False
    doppler_hz: float | None = None
    trace: str | None = None
    part: Part | None = field(default=None, compare=False, repr=False)
    delay_spread_s: float | None = None
    antennas: int | None = None
    estimator: str | None = None
    full_power_prbs: int | None = None
    filtered_by: tuple[str, ...] = ()


@dataclass(frozen=True)
class Row:
    """One measurement as text, from a file of any format.

    The methods that read a cell return None if it is empty or the row has no such column, and
    raise ValueError with the row's place if it holds something else than they expect.
    """

    place: str  # for messages, as in "table.csv, line 3"
    cells: dict[str, str]  # by role, such as "n" or "epsilon"; `_columns` lists the roles
    others: dict[str, str] = field(default_factory=dict)  # the cells with no role, by heading
    warnings: tuple[str, ...] = ()

    def error(self, problem: str) -> ValueError:
        """Return an error that names the row's place. `problem` has no final full stop."""
        return ValueError(f"{self.place}: {problem}.")

    def _cell(self, role: str) -> str:
        return self.cells.get(role, "").strip()

    def _cell_error(self, role: str, problem: str) -> ValueError:
        return self.error(f"{role}={self._cell(role)[:_MAX_QUOTED_CELL]!r} {problem}")

    def whole(self, role: str, decimal_mark: str | None) -> int | None:
        """Return a whole number. The file's decimal mark, if known, decides what 1.024 is."""
        cell = self._cell(role)
        if not cell:
            return None
        try:
            value = count(cell, decimal_mark)
        except ValueError as error:
            raise self._cell_error(role, str(error)) from None
        low, high = _COUNT_RANGES[role]
        if value is None or not low <= value <= high or value != value.to_integral_value():
            raise self._cell_error(role, f"must be a whole number from {low} to {high:,}")
        return int(value)

    def blocklength(self, decimal_mark: str | None) -> int:
        """Return n, which no row may lack."""
        n = self.whole("n", decimal_mark)
        if n is None:
            raise self.error("there is no n. Fill in or remove the row")
        return n

    def number(self, role: str) -> float | None:
        """Return a number of either sign, which may have "dB" after it."""
        cell = self._cell(role)
        if not cell:
            return None
        value = decibels(cell)
        if value is None or abs(value) > _MAX_NUMBER:
            raise self._cell_error(role, "is not a number. Correct or remove the row")
        return float(value) + 0.0  # Adding 0.0 turns -0.0 into 0.0.

    def value(self, role: str, decimal_mark: str | None) -> int | float | str | None:
        """Return a whole number, a word or any other number, as the role needs."""
        if role in _COUNT_RANGES:
            return self.whole(role, decimal_mark)
        if role in _TEXT_ROLES:
            return self.cells.get(role) or None
        return self.number(role)

    def probability(self, role: str) -> Decimal | None:
        """Return a number from 0 to 1, with the digits that it was written with."""
        cell = self._cell(role)
        if not cell:
            return None
        value = fraction(cell)
        if value is None:
            raise self._cell_error(role, "is not a number. Correct or remove the row")
        if not 0 <= value <= 1:
            hint = "" if value < 0 or "%" in cell else ". If it is a percentage, add a % sign"
            raise self._cell_error(role, f"must be from 0 to 1{hint}")
        return abs(value)  # never -0

    def code_rate(self, heading: str) -> float | None:
        """Return a rate such as 0.5 or 1/2 from a column with no role. Anything else is None."""
        above, slash, below = self.others.get(heading, "").partition("/")
        numerator = fraction(above)
        denominator = fraction(below) if slash else 1
        return float(numerator / denominator) if numerator and denominator else None


def too_many_rows(source: str, limit: int = MAX_ROWS) -> ValueError:
    """Return the error for a file that has more rows than the limit."""
    return ValueError(f"{source}: is over the limit of {limit:,} rows. Split it.")


def check_version(version: int | None, place: str) -> None:
    """Refuse an export whose format is newer than the one that is written here."""
    if version is not None and version > EXPORT_VERSION:
        raise ValueError(
            f"{place}: export format {version} is newer than this version reads "
            f"({EXPORT_VERSION}). Upgrade ldpc-aoi."
        )
