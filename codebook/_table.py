"""The (n, ε) table, and how sure its estimates are."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from phy import Counts
from phy.arrays import Floats, Indices, Integers
from phy.channels import BITS_PER_SYMBOL

if TYPE_CHECKING:
    import pandas as pd

MAX_BLOCKLENGTH = 10**9
MAX_FRAMES = 10**15

# A search looks at a blocklength's counts after these numbers of frames and at no other time,
# so intervals that hold at all of them hold wherever it stops.
SEARCH_FRAMES = tuple(round(16 * 2 ** (look / 2)) for look in range(56))


def _numbers(name: str, values: Any, low: float, high: float, *, whole: bool) -> Floats:
    try:
        array = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"Every {name} must be a number from {low:g} to {high:g}.") from None
    bad = ~((low <= array) & (array <= high)) | (whole & (array != np.floor(array)))
    if bad.any():
        kind = "a whole number" if whole else "a number"
        raise ValueError(f"{name}={array[bad][0]:g} must be {kind} from {low:g} to {high:g}.")
    return array


def binomial_limits(
    frames: Integers, errors: Integers, tail: float | Floats
) -> tuple[Floats, Floats]:
    """Clopper and Pearson's limits, which each ε lies past with this chance at each end."""
    from scipy.special import betainccinv, betaincinv  # noqa: PLC0415 (slow to import)

    good = frames - errors
    low = np.where(errors > 0, betaincinv(np.maximum(errors, 1), good + 1, tail), 0.0)
    high = np.where(good > 0, betainccinv(errors + 1, np.maximum(good, 1), tail), 1.0)
    return low, high


class Block(NamedTuple):
    """What a row sends. The label tells apart rows of one n: their modulation, or else ""."""

    n: int
    label: str


@dataclass(frozen=True, eq=False)
class Codebook:
    """The blocklengths on offer, in rising order, and the block error rate ε of each.

    `frames` and `errors` are None unless the table was counted. `searched` is None if the
    frames were fixed in advance, else the number of blocklengths that a search chose among.
    With a `modulation` for each entry, an n may appear once under each.

    >>> Codebook.from_pairs({280: 0.01, 59: 0.85}).n
    array([ 59, 280])
    """

    n: Integers
    epsilon: Floats
    frames: Integers | None = None
    errors: Integers | None = None
    searched: int | None = None
    modulation: NDArray[np.str_] | None = None

    def __post_init__(self) -> None:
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
        kinds = np.zeros(n.size)
        if self.modulation is not None:  # At one n, by bits per symbol and then by name.
            names, kind = np.unique(columns["modulation"], return_inverse=True)
            kinds = kind + len(names) * np.array([BITS_PER_SYMBOL.get(x, 0) for x in names])[kind]
        order = np.lexsort((kinds, n))
        repeated = n[order][1:][(np.diff(n[order]) == 0) & (np.diff(kinds[order]) == 0)]
        if repeated.size:
            raise ValueError(f"n={repeated[0]:.0f} appears twice. Keep one entry for each n.")
        if self.searched is not None and self.searched < n.size:
            raise ValueError(f"searched={self.searched} must be at least the {n.size} entries.")
        for name, column in columns.items():
            ordered = column[order].astype(
                {"epsilon": float, "modulation": str}.get(name, np.int64)
            )
            ordered.flags.writeable = False
            object.__setattr__(self, name, ordered)

    @classmethod
    def from_pairs(cls, pairs: Mapping[int, float] | Iterable[tuple[int, float]]) -> "Codebook":
        """A table of known error rates, from {n: ε} or (n, ε) pairs."""
        rows = list(pairs.items() if isinstance(pairs, Mapping) else pairs)
        return cls(np.array([n for n, _ in rows]), np.array([epsilon for _, epsilon in rows]))

    @classmethod
    def from_counts(
        cls, counts: Mapping[int, Counts], *, searched: int | None = None
    ) -> "Codebook":
        """A table of estimates, from {n: Counts}."""
        frames = np.array([each.frames for each in counts.values()])
        errors = np.array([each.errors for each in counts.values()])
        return cls(np.array(list(counts)), errors / np.maximum(frames, 1), frames, errors, searched)

    @classmethod
    def from_pandas(cls, frame: "pd.DataFrame") -> "Codebook":
        """A table from the columns `n`, and `frames` and `errors` or else `epsilon`."""
        present = {name for name in frame.columns if frame[name].notna().any()}
        modulation = frame["modulation"].to_numpy() if "modulation" in present else None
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
        """One row per blocklength; `from_pandas` reads it back."""
        import pandas as pd  # noqa: PLC0415 (slow to import, and no command needs it)

        return pd.DataFrame({name: v for name, v in self._columns().items() if v is not None})

    def _columns(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __len__(self) -> int:
        return len(self.n)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Codebook) and all(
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
        """The entries of each label."""
        return [np.flatnonzero(self.labels == label) for label in np.unique(self.labels)]

    def select(self, rows: Indices) -> "Codebook":
        """The table of these entries alone."""
        columns: dict[str, Any] = {
            name: values[rows]
            for name, values in self._columns().items()
            if isinstance(values, np.ndarray)
        }
        return replace(self, **columns)

    def best_rows(self) -> Indices:
        """For each n, the entry with the lowest ε; among equals, the one with most frames."""
        frames = 0 * self.n if self.frames is None else self.frames
        order = np.lexsort((-frames, self.epsilon, self.n))
        return order[np.diff(self.n, prepend=0) > 0]

    def best(self) -> "Codebook":
        """The table with one modulation for each n, which is all that a schedule needs."""
        return self if np.diff(self.n).all() else self.select(self.best_rows())

    def rows_for(self, schedule: Sequence[int]) -> list[int]:
        """The entry for each block of a schedule that names only n: the best one of that n."""
        if not len(schedule):
            raise ValueError("The schedule is empty. Give at least one blocklength.")
        rows = self.best_rows()
        by_length = dict(zip(self.n[rows].tolist(), rows.tolist(), strict=True))
        for n in schedule:
            if n not in by_length:
                known = ", ".join(map(str, self.n[rows[:12]])) + (", ..." if len(rows) > 12 else "")
                raise ValueError(f"The schedule's n={n} is not in the table. Use any of: {known}.")
        return [by_length[n] for n in schedule]

    def rows_of(self, other: "Codebook") -> Indices:
        """Where each entry of another table stands in this one, or -1."""
        found = np.full(len(other), -1)
        for rows in self.families:
            near = rows[np.minimum(np.searchsorted(self.n[rows], other.n), len(rows) - 1)]
            same = (self.n[near] == other.n) & (self.labels[near] == other.labels)
            found = np.where(same, near, found)
        return found

    def tail_probability(self, confidence: float, *, joint: bool) -> float:
        """The chance allowed for ε to lie past one end of one entry's interval."""
        if not 0 < confidence < 1:
            raise ValueError(f"confidence={confidence} must lie between 0 and 1, such as 0.95.")
        if self.searched is not None:
            return (1 - confidence) / (2 * self.searched * len(SEARCH_FRAMES))
        return (1 - confidence) / (2 * len(self) if joint else 2)

    def intervals(self, confidence: float = 0.95, *, joint: bool = False) -> tuple[Floats, Floats]:
        """Exact binomial (Clopper-Pearson) limits (low, high) on each ε.

        With `joint` they hold for all entries at once (Bonferroni). A search's table always
        gets joint limits that hold at all of `SEARCH_FRAMES`, as its counts chose when to stop.

        >>> low, high = Codebook.from_counts({350: Counts(200_000, 13_706)}).intervals()
        >>> print(low.round(4), high.round(4))
        [0.0674] [0.0696]
        """
        return self.intervals_at(self.tail_probability(confidence, joint=joint))

    def intervals_at(self, tail: float | Floats) -> tuple[Floats, Floats]:
        """The exact limits that ε lies past with this chance at each end, or one per entry."""
        if self.frames is None or self.errors is None:
            raise ValueError("Intervals need frames and errors, and this table has only epsilon.")
        return binomial_limits(self.frames, self.errors, tail)
