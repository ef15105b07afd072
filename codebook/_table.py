"""The (n, ε) table, and how sure its estimates are."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codebook._survival import Survival, early_tries, of_rows
from phy import Counts
from phy.arrays import Floats, Indices, Integers
from phy.channels import BITS_PER_SYMBOL

if TYPE_CHECKING:
    import pandas as pd

# The largest n that a table may hold, in channel uses.
MAX_BLOCKLENGTH = 10**9
# The largest count. Counts are checked as floats, which are exact up to about 9e15.
MAX_FRAMES = 10**15

# A search looks at a blocklength's counts after these numbers of frames and at no other time,
# so intervals that hold at all of them hold wherever it stops. They rise from 16 by factors of √2.
SEARCH_FRAMES = tuple(round(16 * 2 ** (look / 2)) for look in range(56))

# A message lists at most so many of a table's blocklengths.
_MAX_LISTED_LENGTHS = 12
_COLUMN_TYPES = {
    "n": np.int64,
    "epsilon": float,
    "frames": np.int64,
    "errors": np.int64,
    "modulation": str,
}


def _numbers(name: str, values: Any, low: float, high: float, *, whole: bool) -> Floats:
    """Return a column as floats. Raise ValueError unless all lie from `low` to `high`."""
    try:
        array = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"Every {name} must be a number from {low:g} to {high:g}.") from None
    is_valid = (low <= array) & (array <= high)
    if whole:
        is_valid &= array == np.floor(array)
    if not is_valid.all():
        kind = "a whole number" if whole else "a number"
        raise ValueError(f"{name}={array[~is_valid][0]:g} must be {kind} from {low:g} to {high:g}.")
    return array


def _modulation_ranks(modulation: NDArray[np.str_]) -> Integers:
    """Return a number for each entry that sorts modulations by bits per symbol, then by name."""
    names, rank_by_name = np.unique(modulation, return_inverse=True)
    bits = np.array([BITS_PER_SYMBOL.get(name, 0) for name in names])
    return np.asarray(rank_by_name + len(names) * bits[rank_by_name])


def _rising_order(n: Floats, modulation: NDArray[np.str_] | None) -> Indices:
    """Return the order of the entries by n, then modulation. Raise ValueError if two tie."""
    ranks = np.zeros(n.size) if modulation is None else _modulation_ranks(modulation)
    order = np.lexsort((ranks, n))
    repeats_previous = (np.diff(n[order]) == 0) & (np.diff(ranks[order]) == 0)
    if repeats_previous.any():
        repeated = n[order][1:][repeats_previous][0]
        raise ValueError(f"n={repeated:.0f} appears twice. Keep one entry for each n.")
    return order


def binomial_limits(
    frames: Integers, errors: Integers, tail: float | Floats
) -> tuple[Floats, Floats]:
    """Return the exact (Clopper-Pearson) lower and upper limits on each ε = errors/frames.

    The true ε lies below the lower limit with a chance of at most `tail`, and likewise above the
    upper one. Both arrays have the shape of `frames`.
    """
    from scipy.special import betainccinv, betaincinv  # noqa: PLC0415 (slow to import)

    delivered = frames - errors
    low = np.where(errors > 0, betaincinv(np.maximum(errors, 1), delivered + 1, tail), 0.0)
    high = np.where(delivered > 0, betainccinv(errors + 1, np.maximum(delivered, 1), tail), 1.0)
    return low, high


class Block(NamedTuple):
    """What an entry of a table sends: n channel uses, with the modulation that `label` names.

    The label is empty in a table that names no modulations.
    """

    n: int
    label: str


@dataclass(frozen=True, eq=False)
class Codebook:
    """The blocklengths on offer, in rising order, and the block error rate ε of each.

    Each array has one value for each entry of the table, and is read-only.

    Attributes:
        n: The blocklengths, in channel uses.
        epsilon: The block error rates, from 0 to 1.
        frames: The frames that were sent, or None if the error rates were not counted.
        errors: The frames that failed, or None likewise.
        searched: The number of blocklengths that a search chose among, or None if the numbers of
            frames were fixed in advance.
        modulation: The name of each entry's modulation, or None. An n may appear once under each.
        survival: When each entry's block is decoded, or None if that is only ever at its end.

    >>> Codebook.from_pairs({280: 0.01, 59: 0.85}).n
    array([ 59, 280])
    """

    n: Integers
    epsilon: Floats
    frames: Integers | None = None
    errors: Integers | None = None
    searched: int | None = None
    modulation: NDArray[np.str_] | None = None
    survival: Survival | None = None

    def __post_init__(self) -> None:
        columns = self._checked_columns()
        order = _rising_order(columns["n"], columns.get("modulation"))
        if self.searched is not None and self.searched < order.size:
            raise ValueError(f"searched={self.searched} must be at least the {order.size} entries.")
        for name, column in columns.items():
            ordered = column[order].astype(_COLUMN_TYPES[name])
            ordered.flags.writeable = False
            object.__setattr__(self, name, ordered)
        if self.survival is not None:
            if self.survival.curve_of.shape != order.shape:
                raise ValueError("A table with survival curves needs one for each n.")
            object.__setattr__(self, "survival", self.survival[order])

    def _checked_columns(self) -> dict[str, Any]:
        """Return the given columns as arrays of one length, or raise ValueError."""
        columns: dict[str, Any] = {"n": _numbers("n", self.n, 1, MAX_BLOCKLENGTH, whole=True)}
        if self.frames is not None or self.errors is not None:
            columns["frames"] = _numbers("frames", self.frames, 1, MAX_FRAMES, whole=True)
            columns["errors"] = _numbers("errors", self.errors, 0, MAX_FRAMES, whole=True)
            if (columns["errors"] > columns["frames"]).any():
                raise ValueError("An entry has more errors than frames. Are the two swapped?")
        columns["epsilon"] = _numbers("epsilon", self.epsilon, 0, 1, whole=False)
        if self.modulation is not None:
            columns["modulation"] = np.array(self.modulation, dtype=str, ndmin=1)
        n = columns["n"]
        if not n.size or any(column.shape != (n.size,) for column in columns.values()):
            raise ValueError("A table needs at least one entry, and one epsilon for each n.")
        return columns

    @classmethod
    def from_pairs(cls, pairs: Mapping[int, float] | Iterable[tuple[int, float]]) -> "Codebook":
        """Return a table of known error rates, from {n: ε} or (n, ε) pairs."""
        rows = list(pairs.items() if isinstance(pairs, Mapping) else pairs)
        return cls(np.array([n for n, _ in rows]), np.array([epsilon for _, epsilon in rows]))

    @classmethod
    def from_counts(
        cls, counts: Mapping[int, Counts], *, searched: int | None = None
    ) -> "Codebook":
        """Return a table of estimates, from {n: Counts}."""
        frames = np.array([count.frames for count in counts.values()])
        errors = np.array([count.errors for count in counts.values()])
        return cls(np.array(list(counts)), errors / np.maximum(frames, 1), frames, errors, searched)

    @classmethod
    def from_pandas(cls, frame: "pd.DataFrame") -> "Codebook":
        """Return a table from the columns `n`, and `frames` and `errors` or else `epsilon`."""
        present = {name for name in frame.columns if frame[name].notna().any()}
        modulation = frame["modulation"].to_numpy() if "modulation" in present else None
        if "decode_every" in present:
            raise ValueError(
                "This table has decode_every, and from_pandas would drop its decoding times. "
                "Give the DataFrame itself to optimize or evaluate."
            )
        if {"n", "frames", "errors"} <= present:
            n, frames, errors = (frame[name].to_numpy() for name in ("n", "frames", "errors"))
            searched = int(frame["searched"].max()) if "searched" in present else None
            return cls(n, errors / np.maximum(frames, 1), frames, errors, searched, modulation)
        if {"n", "epsilon"} <= present:
            return cls(frame["n"].to_numpy(), frame["epsilon"].to_numpy(), modulation=modulation)
        raise ValueError(
            f"The columns with values are {sorted(map(str, present))}. "
            "A table needs 'n' and 'epsilon', or 'n', 'frames' and 'errors'."
        )

    def to_pandas(self) -> "pd.DataFrame":
        """Return a DataFrame with one row for each entry, which `from_pandas` reads back."""
        import pandas as pd  # noqa: PLC0415 (slow to import)

        columns = {name: values for name, values in self._columns().items() if values is not None}
        if self.survival is not None:
            columns["decode_every"] = self.survival.every
            columns["undecoded"] = [
                " ".join(map(str, self.undecoded(row))) for row in range(len(self))
            ]
        return pd.DataFrame(columns)

    def _columns(self) -> dict[str, Any]:
        names = [field.name for field in fields(self) if field.name != "survival"]
        return {name: getattr(self, name) for name in names}

    def __len__(self) -> int:
        return len(self.n)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Codebook) or self.survival != other.survival:
            return False
        return all(
            np.array_equal(value, vars(other)[name]) for name, value in self._columns().items()
        )

    __hash__ = None  # type: ignore[assignment]

    @property
    def labels(self) -> NDArray[np.str_]:
        """Each entry's modulation, or "" if the table has none."""
        return np.full(len(self), "") if self.modulation is None else self.modulation

    @property
    def blocks(self) -> list[Block]:
        """Each entry's n and label."""
        return list(map(Block, self.n.tolist(), self.labels.tolist()))

    @functools.cached_property
    def families(self) -> list[Indices]:
        """The indices of the entries, in one array for each modulation."""
        return [np.flatnonzero(self.labels == label) for label in np.unique(self.labels)]

    def select(self, rows: Indices) -> "Codebook":
        """Return the table of the entries with these indices."""
        columns: dict[str, Any] = {
            name: values[rows]
            for name, values in self._columns().items()
            if isinstance(values, np.ndarray)
        }
        return replace(self, **columns, survival=of_rows(self.survival, rows))

    @property
    def decode_every(self) -> int | None:
        """The channel uses between the receiver's tries, or None if it tries only at the end."""
        return None if self.survival is None else self.survival.every

    @property
    def mean_decoding_time(self) -> Floats:
        """Each entry's E[Y]: the mean of the channel uses until it is decoded, or else ends."""
        return self.n.astype(float) if self.survival is None else self.survival.area(self.n)

    def undecoded(self, row: int) -> list[float]:
        """Return the chance that all of an entry's tries so far have failed, after each of them.

        The tries are at the multiples of `survival.every` below n, and at n. The last value is ε.
        """
        epsilon = float(self.epsilon[row])
        if self.survival is None:
            return [epsilon]
        return [*self.survival.before_the_end(row, self.n[row]).tolist(), epsilon]

    def candidate_rows(self) -> Indices:
        """Return the entries among which the best schedule lies.

        With early tries, the modulation that fails least may not be the one that decodes soonest.
        """
        return self.best_rows() if self.survival is None else np.arange(len(self))

    def best_rows(self) -> Indices:
        """Return the index of each n's entry with the lowest ε. Of equals, most frames win."""
        frames = np.zeros_like(self.n) if self.frames is None else self.frames
        order = np.lexsort((-frames, self.epsilon, self.n))
        is_first_of_its_n = np.diff(self.n, prepend=0) > 0
        return order[is_first_of_its_n]

    def best(self) -> "Codebook":
        """Return the table with only the best modulation of each n, as a schedule needs it."""
        return self if np.diff(self.n).all() else self.select(self.best_rows())

    def rows_for(self, schedule: Sequence[int]) -> list[int]:
        """Return the index of the best entry for each blocklength of a schedule."""
        if not len(schedule):
            raise ValueError("The schedule is empty. Give at least one blocklength.")
        rows = self.best_rows()
        by_length = dict(zip(self.n[rows].tolist(), rows.tolist(), strict=True))
        for n in schedule:
            if n not in by_length:
                listed = ", ".join(map(str, self.n[rows[:_MAX_LISTED_LENGTHS]]))
                if len(rows) > _MAX_LISTED_LENGTHS:
                    listed += ", ..."
                raise ValueError(f"The schedule's n={n} is not in the table. Use any of: {listed}.")
        return [by_length[n] for n in schedule]

    def rows_of(self, other: "Codebook") -> Indices:
        """Return the index in this table of each entry of `other`, or -1 where it has none."""
        indices = np.full(len(other), -1)
        for rows in self.families:
            positions = np.searchsorted(self.n[rows], other.n)
            nearest = rows[np.minimum(positions, len(rows) - 1)]
            is_same = (self.n[nearest] == other.n) & (self.labels[nearest] == other.labels)
            indices = np.where(is_same, nearest, indices)
        return indices

    def tail_probability(self, confidence: float, *, joint: bool) -> float:
        """Return the chance allowed for ε to lie past one end of one entry's interval.

        The risk, 1 - `confidence`, is shared evenly among the ends of all intervals that must hold
        together. `intervals` says which those are.
        """
        if not 0 < confidence < 1:
            raise ValueError(f"confidence={confidence} must lie between 0 and 1, such as 0.95.")
        if self.searched is not None:
            return (1 - confidence) / (2 * self.searched * len(SEARCH_FRAMES))
        return (1 - confidence) / (2 * len(self) if joint else 2)

    def intervals(self, confidence: float = 0.95, *, joint: bool = False) -> tuple[Floats, Floats]:
        """Return the exact binomial (Clopper-Pearson) limits (low, high) on each ε.

        With `joint` they hold for all entries at once (Bonferroni). A search's table always
        gets joint limits that hold at all of `SEARCH_FRAMES`, as its counts chose when to stop.

        >>> low, high = Codebook.from_counts({350: Counts(200_000, 13_706)}).intervals()
        >>> print(low.round(4), high.round(4))
        [0.0674] [0.0696]
        """
        return self.intervals_at(self.tail_probability(confidence, joint=joint))

    def intervals_at(self, tail: float | Floats) -> tuple[Floats, Floats]:
        """Return the exact limits (low, high) that ε lies past with the chance `tail` at each end.

        `tail` is one number, or one for each entry.
        """
        if self.frames is None or self.errors is None:
            raise ValueError("Intervals need frames and errors, and this table has only epsilon.")
        return binomial_limits(self.frames, self.errors, tail)

    def limits(self, confidence: float, *, joint: bool) -> tuple["Codebook", "Codebook"]:
        """Return the best and the worst table that the counts admit. `joint` is as in `intervals`.

        With early tries, ε gets half of an entry's risk, and those tries share the other half.
        """
        tail = self.tail_probability(confidence, joint=joint)
        curves: Sequence[Survival | None] = (None, None)
        if self.survival is not None and self.frames is not None:
            every = self.survival.every
            tries = early_tries(self.n, every)
            frames = self.frames[:, None]
            counts = np.rint(self.survival.curves[self.survival.curve_of] * frames)
            ends = binomial_limits(frames, counts, tail / 2 / np.maximum(tries, 1)[:, None])
            ends[0][:, 0] = 1  # Nothing is decoded before the first try.
            curves = [Survival(every, end, np.arange(len(self))) for end in ends]
            tails = np.where(tries > 0, tail / 2, tail)
        else:
            tails = np.full(len(self), tail)
        best, worst = (
            Codebook(self.n, epsilon, modulation=self.modulation, survival=survival)
            for epsilon, survival in zip(self.intervals_at(tails), curves, strict=True)
        )
        return best, worst
