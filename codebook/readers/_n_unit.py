"""Whether a table's n counts channel uses or coded bits, and its rows in channel uses."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

from codebook.readers._cells import fraction
from codebook.readers._columns import counts_coded_bits
from codebook.readers._headings import words
from codebook.readers._other_columns import is_modulation
from codebook.readers._plausible import is_code_rate, rate_of
from codebook.readers._rows import Row
from codebook.readers._symbols import bits_per_symbol

N_UNITS = ("uses", "bits")
_RATE_SPREAD = 1.3  # room for a CRC and for rounding; the two readings are at least 2 apart
_CONVERSE_MARGIN = 10  # by which ε must lie below the normal approximation, which is no bound
_FEW_ERRORS = 0.2  # With more, lucky fades may beat the capacity of the mean SNR.
_FEWEST_FRAMES = 100  # taken to be behind an ε of 0 with no counts
_POOR_SHARE = 0.6  # of capacity, below which a modern code does not lose most of its blocks
_MAX_DB = 100
_GAINS = re.compile(
    r"antenna|mimo|layer|\b(n|num ?)?rx|harq|repet"
)  # which beat one link's capacity
_POINTS = ("2", "4", "8", "16", "64", "256")  # of the usual constellations
_SETTLE = "--n-unit uses or --n-unit bits settles it."


class Stated(NamedTuple):
    """A unit of n, and what states it. That is empty if it is the user."""

    unit: str
    reason: str = ""


class _Block(NamedTuple):
    row: Row
    n: int  # as in the file
    bits: int  # per symbol
    k: int | None
    epsilon: float

    @property
    def symbols(self) -> int:
        """The channel uses, if n counts coded bits. A last symbol is padded."""
        return -(-self.n // self.bits)

    def snr(self, uses: int) -> float | None:
        """Es/N0 as a ratio, if the block takes so many channel uses."""
        for role, scale in (("snr", 1.0), ("ebn0", (self.k or 0) / uses)):
            if (level := self.row.number(role)) is not None and scale and abs(level) <= _MAX_DB:
                return scale * math.pow(10, level / 10)
        return None


def _block(row: Row, bits: int, mark: str | None) -> _Block:
    frames, errors = row.whole("frames", mark), row.whole("errors", mark)
    if frames and errors is not None:
        epsilon = (errors + 1) / frames
    else:
        epsilon = float(row.probability("epsilon") or 1 / _FEWEST_FRAMES)
    return _Block(row, row.whole("n", mark) or 1, bits, row.whole("k", mark), epsilon)


def _beats_capacity(block: _Block) -> bool:
    """Whether, if n were coded bits, ε would lie far below the normal approximation for AWGN."""
    uses = block.symbols
    if block.k is None or block.epsilon > _FEW_ERRORS or (snr := block.snr(uses)) is None:
        return False
    spare = uses * math.log2(1 + snr) + math.log2(2 * uses) - block.k
    deviation = math.sqrt(uses * snr * (snr + 2)) / (1 + snr) * math.log2(math.e)
    return block.epsilon * _CONVERSE_MARGIN < NormalDist().cdf(-spare / deviation)


def _fails_far_below_capacity(block: _Block) -> bool:
    """Whether, if n were channel uses, most blocks would fail at a rate that is easily carried."""
    if block.k is None or (snr := block.snr(block.n)) is None:
        return False
    return block.epsilon > 0.5 and block.k < _POOR_SHARE * block.n * math.log2(1 + snr)


def _against_bits(blocks: Sequence[_Block]) -> str:
    """Why n can hardly count coded bits, if there is a reason."""
    has_gain = any(_GAINS.search(words(heading)) for heading in blocks[0].row.others)
    for block in blocks:
        if block.k and block.k > block.n and block.epsilon < 1:
            return f"n={block.n} bits cannot carry k={block.k}"
        if not has_gain and _beats_capacity(block):
            return f"the error rate at n={block.n} is then below what capacity allows"
    return ""


def _fits(blocks: Sequence[_Block], heading: str, unit: str) -> bool:
    """Whether a column is the code rate of every block, with n in this unit."""
    ratios = [
        rate * block.n * (block.bits if unit == "uses" else 1) / block.k
        for block in blocks
        if block.k and (rate := rate_of(block.row.others.get(heading, "")))
    ]
    return bool(ratios) and all(1 / _RATE_SPREAD < ratio < _RATE_SPREAD for ratio in ratios)


def _by_other_columns(blocks: Sequence[_Block]) -> Stated | None:
    """What a column of coded bits or of code rates shows."""
    headings = blocks[0].row.others
    for heading in filter(counts_coded_bits, headings):
        coded = [fraction(block.row.others.get(heading, "")) for block in blocks]
        if coded == [block.n * block.bits for block in blocks]:
            return Stated("uses")
        if coded == [block.n for block in blocks]:
            return Stated("bits", f"it equals the column {heading!r}")
    for heading in filter(is_code_rate, headings):
        if _fits(blocks, heading, "uses"):
            return Stated("uses")
        if not _fits(blocks, heading, "bits") or any((b.k or 0) > b.n for b in blocks):
            continue
        if re.search(r"cod|^r ?c\b", words(heading)):
            return Stated("bits", f"the code rate {heading!r} is k/n")
        # A plain "rate" of k/n may also be in bits per channel use.
        if any(map(_fails_far_below_capacity, blocks)) and not _against_bits(blocks):
            return Stated("bits", f"{heading!r} is k/n, and the error rates fit that code rate")
    return None


def _other_length(blocks: Sequence[_Block]) -> str:
    """A warning if a column of coded bits fits neither reading, as E beside a mother code's N."""
    for heading in filter(counts_coded_bits, blocks[0].row.others):
        for block in blocks:
            coded = fraction(block.row.others.get(heading, ""))
            if coded and coded != block.n and math.ceil(coded / block.bits) != block.n:
                return (
                    f"n is taken as channel uses, but {heading!r} is {coded} at n={block.n}. If "
                    f"{heading!r} counts the bits that are sent, remove the column n, and it is "
                    "read instead. --n-unit uses confirms n."
                )
    return ""


def _examples(blocks: Sequence[_Block]) -> str:
    pairs = [*{f"n={b.n} is {b.symbols}": None for b in blocks if b.bits > 1}]
    return f"in channel uses, {', '.join(pairs[:4])}{', ...' if len(pairs) > 4 else ''}"


def _noted(rows: Sequence[Row], *notes: str) -> list[Row]:
    return [replace(row, warnings=(*row.warnings, *notes)) for row in rows]


def _converted(blocks: Sequence[_Block], reason: str) -> list[Row]:
    rows = [
        replace(b.row, cells=b.row.cells | {"n": str(b.symbols), "coded_bits": str(b.n)})
        for b in blocks
    ]
    notes = [
        f"The file's n is read as coded bits, as {reason or '--n-unit says'}: {_examples(blocks)}."
        + (" --n-unit uses takes it as it stands." if reason else "")
    ]
    if against := _against_bits(blocks):
        notes.append(f"Coded bits are in doubt, as {against}. Check k, the SNR and --n-unit.")
    return _noted(rows, *notes)


def _without_modulation(rows: list[Row], stated: Stated | None) -> list[Row]:
    if stated is not None:
        raise rows[0].error(
            f"n counts coded bits, as {stated.reason or '--n-unit says'}, but no column gives the "
            "bits per symbol of every row. Add a column Modulation, with names such as QPSK, or "
            "give --n-unit uses if each bit takes one channel use"
        )
    has_order = all(row.others.get("M") in _POINTS for row in rows)  # M may also count checks.
    if not has_order and not any(map(is_modulation, rows[0].others)):
        return rows
    return _noted(
        rows,
        "n is taken as channel uses, which --n-unit uses confirms. If it counts coded bits, name "
        "each modulation as in QPSK or 16QAM, and give --n-unit bits.",
    )


def in_channel_uses(rows: list[Row], stated: Stated | None, mark: str | None) -> list[Row]:
    """One file's rows with n in channel uses, and a warning if it was converted or is in doubt."""
    if stated is not None and stated.unit == "uses":
        return rows
    if (bits := bits_per_symbol(rows)) is None:
        return _without_modulation(rows, stated)
    blocks = [_block(row, each, mark) for row, each in zip(rows, bits, strict=True)]
    if stated is None and (doubt := _other_length(blocks)):
        return _noted(rows, doubt)
    if max(bits) == 1:
        return rows
    telling = [block for block in blocks if block.bits > 1]
    if stated := stated or _by_other_columns(telling):
        return rows if stated.unit == "uses" else _converted(blocks, stated.reason)
    if _against_bits(telling):
        return rows
    return _noted(
        rows,
        "n is taken as channel uses, but beside a modulation it may count coded bits. If so, "
        f"{_examples(blocks)}. {_SETTLE}",
    )
