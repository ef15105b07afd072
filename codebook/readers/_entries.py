"""Turns the rows of one condition into a Codebook, with one entry for each n and modulation."""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from codebook._survival import Survival, early_tries
from codebook._table import Block, Codebook
from codebook.readers._rows import Row
from phy import Counts

# A written ε may differ from errors/frames by this much of its last digit, which is rounding...
_ROUNDING_OF_LAST_DIGIT = 0.51
# ...or by this share of it.
_RELATIVE_TOLERANCE = 0.01
# An ε that is written with no decimals, as 0 or 1, is held to this many.
_DECIMALS_OF_WHOLE_EPSILON = 2


@dataclass(frozen=True)
class _Run:
    """One measurement of an error rate, and the row that it stands in."""

    row: Row
    epsilon: float
    counts: Counts | None

    @property
    def frames(self) -> int:
        """The frames that were sent, or 0 if they were not counted."""
        return self.counts.frames if self.counts else 0

    @property
    def seed(self) -> str:
        """The random seed as it is written, or "" if the row has none."""
        return self.row.cells.get("seed", "").strip()


def _agrees(written: Decimal, counted: float) -> bool:
    """Return whether an ε as it is written may be errors/frames, rounded."""
    exponent = int(written.as_tuple().exponent)
    last_digit = 10.0 ** (exponent if exponent < 0 else -_DECIMALS_OF_WHOLE_EPSILON)
    tolerance = max(_ROUNDING_OF_LAST_DIGIT * last_digit, _RELATIVE_TOLERANCE * counted)
    return abs(float(written) - counted) <= tolerance


def _run_of(row: Row, decimal_mark: str | None) -> _Run:
    """Return a row's measurement. Its ε is errors/frames if it has both."""
    written = row.probability("epsilon")
    frames = row.whole("frames", decimal_mark)
    errors = row.whole("errors", decimal_mark)
    if frames is None or errors is None:
        if written is None:
            raise row.error("there is no epsilon, nor frames and errors. Fill in or remove the row")
        return _Run(row, float(written), None)
    if errors > frames:
        raise row.error(
            f"there are more errors ({errors}) than frames ({frames}). Are they swapped"
        )
    epsilon = errors / frames
    if written is not None and not _agrees(written, epsilon):
        raise row.error(
            f"epsilon={written} is not errors/frames = {epsilon:.4g}. Remove the wrong column"
        )
    return _Run(row, epsilon, Counts(frames, errors))


def _longest(runs: list[_Run]) -> _Run:
    return max(runs, key=lambda run: run.frames)


def _pooled(runs: list[_Run]) -> _Run:
    """Return the sum over the seeds. Runs of one seed repeat frames, so only the longest counts."""
    runs_by_seed: dict[str, list[_Run]] = {}
    for run in runs:
        runs_by_seed.setdefault(run.seed, []).append(run)
    total = sum((_longest(same).counts or Counts() for same in runs_by_seed.values()), Counts())
    return _Run(runs[0].row, total.errors / total.frames, total)


def _conflict(first: _Run, other: _Run) -> ValueError:
    """Return the error for two rows that give one n different error rates."""
    problem = (
        f"n={other.row.cells['n'].strip()} has epsilon={other.epsilon:g} here but "
        f"{first.epsilon:g} at {first.row.place}. Keep one, or tell them apart with a column k, p, "
        "SNR, scheme or seed"
    )
    for heading, cell in other.row.others.items():
        if first.row.others.get(heading) != cell:
            return other.row.error(f"{problem} (they differ in {heading!r})")
    return other.row.error(problem)


def _merged(runs: list[_Run]) -> _Run:
    """Return the runs of one block as one. Without counts and seeds, they must agree."""
    if all(run.counts and run.seed for run in runs):
        return _pooled(runs)
    for run in runs:
        if run.epsilon != runs[0].epsilon:
            raise _conflict(runs[0], run)
    return _longest(runs)


def _undecoded(run: _Run, every: int, decimal_mark: str | None) -> list[float]:
    """Return the chances that a block is undecoded after each try, checked against its n and ε."""
    row = run.row
    tries = early_tries(row.blocklength(decimal_mark), every) + 1
    try:
        chances = [float(word) for word in row.cells.get("undecoded", "").split()]
    except ValueError:
        chances = []
    is_a_curve = len(chances) == tries and bool((np.diff([1, *chances, 0]) <= 0).all())
    if not is_a_curve or not math.isclose(chances[-1], run.epsilon):
        raise row.error(
            f"with decode_every={every}, the column undecoded must have {tries} falling chances "
            "that end at epsilon. Use the result.json or table.csv of an export as it was written"
        )
    return [*chances[:-1], run.epsilon]


def _survival_of(entries: list[_Run], decimal_mark: str | None) -> Survival | None:
    """Return the entries' survival curves, if they are of a receiver that tries early."""
    intervals = [entry.row.whole("decode_every", decimal_mark) for entry in entries]
    every = intervals[0]
    for entry, interval in zip(entries, intervals, strict=True):
        if interval != every:
            raise entry.row.error("decode_every differs within one table. Split the file")
    if every is None:
        return None
    return Survival.of(every, [_undecoded(entry, every, decimal_mark) for entry in entries])


def codebook_of(
    rows: list[Row], decimal_mark: str | None
) -> tuple[Codebook, tuple[str | None, ...]]:
    """Return the table of one condition's rows, and its `NamedTable.origins`.

    The table has counts only if every entry has them.
    """
    runs_by_block: dict[Block, list[_Run]] = {}
    for row in rows:
        block = Block(row.blocklength(decimal_mark), row.cells.get("modulation", ""))
        runs_by_block.setdefault(block, []).append(_run_of(row, decimal_mark))
    entries = [_merged(runs) for runs in runs_by_block.values()]

    columns: dict[str, Any] = {
        "n": [block.n for block in runs_by_block],
        "epsilon": [entry.epsilon for entry in entries],
    }
    if any(block.label for block in runs_by_block):
        columns["modulation"] = np.array([block.label for block in runs_by_block])
    counts = [entry.counts for entry in entries if entry.counts]
    if len(counts) == len(entries):
        columns["frames"] = [count.frames for count in counts]
        columns["errors"] = [count.errors for count in counts]
        if searched := rows[0].whole("searched", decimal_mark):
            columns["searched"] = max(searched, len(entries))
    table = Codebook(**columns, survival=_survival_of(entries, decimal_mark))

    origins = tuple(
        runs_by_block[block][0].row.cells.get("origin") or None for block in table.blocks
    )
    return table, origins if any(origins) else ()
