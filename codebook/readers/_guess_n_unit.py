"""Guesses whether a table's n counts channel uses or coded bits.

The grounds, strongest first, are what the user says, the heading of n, a column of coded bits or
of code rates, and whether the error rates are physically possible. `_n_unit` acts on the guess.
"""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from statistics import NormalDist
from typing import NamedTuple

from codebook.readers._cells import fraction
from codebook.readers._columns import counts_coded_bits, is_code_rate, is_modulation
from codebook.readers._guess_modulation import bits_per_symbol
from codebook.readers._headings import words
from codebook.readers._rows import Row

N_UNITS = ("uses", "bits")

# A code rate fits k/n if it is within this factor of it. That leaves room for a CRC and for
# rounding, while the two readings of n are a factor of 2 or more apart.
_RATE_TOLERANCE = 1.3
# The normal approximation is no bound, so an ε must lie this factor below it to be impossible.
_IMPOSSIBLE_FACTOR = 10
# A higher ε is never called impossible, as lucky fades may beat the capacity of the mean SNR.
_MAX_IMPOSSIBLE_EPSILON = 0.2
# An ε of 0 with no counts is taken to rest on so many frames.
_ASSUMED_FRAMES = 100
# Below this share of capacity, a modern code does not lose most of its blocks.
_EASY_SHARE_OF_CAPACITY = 0.6
# An SNR beyond ± this many dB is not used as evidence.
_MAX_SNR_DB = 100
# A column named like this shows a gain by which a link can beat the capacity of one AWGN channel.
_GAINS = re.compile(r"antenna|mimo|layer|\b(n|num ?)?rx|harq|repet")
# The sizes of the usual constellations. A column M with other values may count parity checks.
_USUAL_POINTS = ("2", "4", "8", "16", "64", "256")


class NUnit(NamedTuple):
    """What n counts, which is one of `N_UNITS`, and why."""

    unit: str
    reason: str = ""  # It continues "n counts coded bits, as ...". It is empty if the user said so.


class Transmission(NamedTuple):
    """What one row says was sent and how it fared, while the unit of its n is open."""

    row: Row
    n: int  # as the file has it
    bits_per_symbol: int
    k: int | None
    epsilon: float  # never 0: a little above the measured one

    @classmethod
    def of(cls, row: Row, bits_per_symbol: int, decimal_mark: str | None) -> "Transmission":
        frames = row.whole("frames", decimal_mark)
        errors = row.whole("errors", decimal_mark)
        if frames and errors is not None:
            epsilon = (errors + 1) / frames
        else:
            epsilon = float(row.probability("epsilon") or 1 / _ASSUMED_FRAMES)
        n = row.whole("n", decimal_mark) or 1
        return cls(row, n, bits_per_symbol, row.whole("k", decimal_mark), epsilon)

    @property
    def symbols(self) -> int:
        """The channel uses, if n counts coded bits. A last symbol is padded."""
        return math.ceil(self.n / self.bits_per_symbol)

    def linear_snr(self, uses: int) -> float | None:
        """Return Es/N0 as a ratio, supposing that the block takes so many channel uses."""
        es_n0_db = self.row.number("snr")
        if es_n0_db is not None and abs(es_n0_db) <= _MAX_SNR_DB:
            return math.pow(10, es_n0_db / 10)
        eb_n0_db = self.row.number("ebn0")
        if eb_n0_db is not None and self.k and abs(eb_n0_db) <= _MAX_SNR_DB:
            return self.k / uses * math.pow(10, eb_n0_db / 10)
        return None

    def number_under(self, heading: str) -> Decimal | None:
        """Return the number in one of the row's columns that have no role."""
        return fraction(self.row.others.get(heading, ""))


def unit_by_heading(heading: str, rows: Sequence[Row]) -> NUnit | None:
    """Return what n counts, if the heading of its column says so."""
    if re.search(r"uses|symbols", words(heading)):
        return NUnit("uses")
    # With no modulation, "n (bits)" is of a binary channel.
    if counts_coded_bits(heading) or ("bit" in words(heading) and bits_per_symbol(rows)):
        return NUnit("bits", f"it is headed {heading!r}")
    return None


def _beats_capacity_as_bits(sent: Transmission) -> bool:
    """Return whether, if n were coded bits, ε would lie far below what AWGN allows.

    That is judged by the normal approximation to the lowest ε of any code of this length.
    """
    if sent.k is None or sent.epsilon > _MAX_IMPOSSIBLE_EPSILON:
        return False
    uses = sent.symbols
    snr = sent.linear_snr(uses)
    if snr is None:
        return False
    spare_bits = uses * math.log2(1 + snr) + math.log2(2 * uses) - sent.k
    deviation = math.sqrt(uses * snr * (snr + 2)) / (1 + snr) * math.log2(math.e)
    lowest_epsilon = NormalDist().cdf(-spare_bits / deviation)
    return sent.epsilon * _IMPOSSIBLE_FACTOR < lowest_epsilon


def _fails_too_often_as_uses(sent: Transmission) -> bool:
    """Return whether, if n were channel uses, most blocks would fail far below capacity."""
    if sent.k is None:
        return False
    snr = sent.linear_snr(sent.n)
    if snr is None:
        return False
    return sent.epsilon > 0.5 and sent.k < _EASY_SHARE_OF_CAPACITY * sent.n * math.log2(1 + snr)


def reason_against_bits(transmissions: Sequence[Transmission]) -> str:
    """Return why n can hardly count coded bits, or "" if it can."""
    has_gain = any(_GAINS.search(words(heading)) for heading in transmissions[0].row.others)
    for sent in transmissions:
        if sent.k and sent.k > sent.n and sent.epsilon < 1:
            return f"n={sent.n} bits cannot carry k={sent.k}"
        if not has_gain and _beats_capacity_as_bits(sent):
            return f"the error rate at n={sent.n} is then below what capacity allows"
    return ""


def _code_rate_fits(transmissions: Sequence[Transmission], heading: str, unit: str) -> bool:
    """Return whether a column is k over the coded bits in every row, with n in this unit."""
    ratios = []
    for sent in transmissions:
        rate = sent.row.code_rate(heading)
        if sent.k and rate:
            bits_per_unit = sent.bits_per_symbol if unit == "uses" else 1
            ratios.append(rate * sent.n * bits_per_unit / sent.k)
    return bool(ratios) and all(1 / _RATE_TOLERANCE < ratio < _RATE_TOLERANCE for ratio in ratios)


def _unit_by_coded_bits(transmissions: Sequence[Transmission]) -> NUnit | None:
    """Return what n counts, if a column such as E equals n times the bits per symbol, or n."""
    for heading in filter(counts_coded_bits, transmissions[0].row.others):
        coded_bits = [sent.number_under(heading) for sent in transmissions]
        if coded_bits == [sent.n * sent.bits_per_symbol for sent in transmissions]:
            return NUnit("uses")
        if coded_bits == [sent.n for sent in transmissions]:
            return NUnit("bits", f"it equals the column {heading!r}")
    return None


def _unit_by_code_rate(transmissions: Sequence[Transmission]) -> NUnit | None:
    """Return what n counts, if a column of code rates fits that unit."""
    k_fits_in_n = all((sent.k or 0) <= sent.n for sent in transmissions)
    for heading in filter(is_code_rate, transmissions[0].row.others):
        if _code_rate_fits(transmissions, heading, "uses"):
            return NUnit("uses")
        if not (k_fits_in_n and _code_rate_fits(transmissions, heading, "bits")):
            continue
        if re.search(r"cod|^r ?c\b", words(heading)):
            return NUnit("bits", f"the code rate {heading!r} is k/n")
        # A plain "rate" of k/n may also be in bits per channel use, so the error rates decide.
        is_poor_as_uses = any(map(_fails_too_often_as_uses, transmissions))
        if is_poor_as_uses and not reason_against_bits(transmissions):
            return NUnit("bits", f"{heading!r} is k/n, and the error rates fit that code rate")
    return None


def unit_by_evidence(transmissions: Sequence[Transmission]) -> NUnit | None:
    """Return what the other columns show n to count, or None if they leave it open.

    Some row must have several bits per symbol. In the others, the two units are the same.
    """
    telling = [sent for sent in transmissions if sent.bits_per_symbol > 1]
    if n_unit := _unit_by_coded_bits(telling) or _unit_by_code_rate(telling):
        return n_unit
    return NUnit("uses") if reason_against_bits(telling) else None


def mother_code_warning(transmissions: Sequence[Transmission]) -> str:
    """Return a warning if a column E fits n in neither unit, as beside a mother code's length."""
    for heading in filter(counts_coded_bits, transmissions[0].row.others):
        for sent in transmissions:
            coded_bits = sent.number_under(heading)
            if coded_bits and sent.n not in (
                coded_bits,
                math.ceil(coded_bits / sent.bits_per_symbol),
            ):
                return (
                    f"n is taken as channel uses, but {heading!r} is {coded_bits} at n={sent.n}. "
                    f"If {heading!r} counts the bits that are sent, remove the column n, and it "
                    "is read instead. --n-unit uses confirms n."
                )
    return ""


def hints_at_modulation(rows: Sequence[Row]) -> bool:
    """Return whether some column seems to give a modulation, be it understood or not."""
    has_order = all(row.others.get("M") in _USUAL_POINTS for row in rows)
    return has_order or any(map(is_modulation, rows[0].others))
