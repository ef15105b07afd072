"""What `tables` returns: the block error rate against the SNR, by MCS and size."""

from collections.abc import Iterable, Sequence

from pydantic import Field

from workflows.results._documents import Document, Simulation
from workflows.results._part import Part

# A sentence names at most so many MCSs or sizes.
_MAX_NAMED = 8


class CurvePoint(Part):
    """The frames that were decoded at one SNR.

    Attributes
    ----------
    es_n0_db
        The SNR per symbol, in dB.
    frames, errors
        The blocks that were decoded, and how many of them failed.
    epsilon
        The block error rate (BLER), errors / frames. `_low` and `_high` are its limits.
    """

    es_n0_db: float
    frames: int
    errors: int
    epsilon: float
    epsilon_low: float
    epsilon_high: float


class Threshold(Part):
    """The SNR at which a curve falls to a BLER.

    Attributes
    ----------
    bler
        The BLER: 0.1, 0.01 and so on, and last the target.
    es_n0_db
        The SNR per symbol, in dB. It is null if the curve levels off above that BLER.
    es_n0_db_low, es_n0_db_high
        Its confidence limits. One that the points do not show is null.
    """

    bler: float
    es_n0_db: float | None
    es_n0_db_low: float | None
    es_n0_db_high: float | None

    @property
    def half_width(self) -> float | None:
        """The distance in dB from the SNR to the further of its limits, if it has both."""
        if self.es_n0_db is None or self.es_n0_db_low is None or self.es_n0_db_high is None:
            return None
        return max(self.es_n0_db - self.es_n0_db_low, self.es_n0_db_high - self.es_n0_db)


class McsCurve(Part):
    """The BLER of one code block on AWGN, against the SNR.

    Attributes
    ----------
    mcs_table, mcs
        The MCS table of TS 38.214, from 1 to 3, and the index into it.
    k
        The code block's size in bits, with its CRC.
    n
        Its length in symbols: k / (rate × bits_per_symbol), rounded up.
    modulation, bits_per_symbol, rate
        The MCS's modulation, and its target code rate.
    base_graph
        The LDPC base graph, 1 or 2.
    points
        The measurements, by rising SNR. They run from a BLER near 1 to below the target, unless the
        curve levels off above it. Their spacing differs between curves, and along one. The last may
        have few errors, or none.
    thresholds
        The SNRs for a BLER of 0.1, 0.01 and so on, down to the target.
    """

    mcs_table: int
    mcs: int
    k: int
    n: int
    modulation: str
    bits_per_symbol: int
    rate: float
    base_graph: int
    points: list[CurvePoint] = Field(repr=False)
    thresholds: list[Threshold]


class SkippedCurve(Part):
    """An MCS that does not exist, or a size that an MCS cannot carry.

    Attributes
    ----------
    mcs_table, mcs
        The MCS that was asked for.
    k
        The size in bits, or null if the MCS does not exist.
    reason
        Why it was skipped, in words for people.
    """

    mcs_table: int
    mcs: int
    k: int | None
    reason: str


class McsTables(Document):
    """What `tables` returns: a curve for each MCS and size of code block.

    Attributes
    ----------
    results
        The curves, in the order of table, MCS and size.
    precoded
        Further curves, for the MCSs with transform precoding (TS 38.214, 6.1.4.1) whose modulation
        and rate no curve of `results` has. Their `mcs` is an index into the table that takes the
        place of `mcs_table`.
    skipped
        What was asked for, but does not exist.
    target_bler
        The BLER down to which each curve was measured.
    confidence
        The probability with which each pair of limits holds.
    simulation
        The engine, the decoder and the seed, and the frames of all distinct curves.
    warnings
        Caveats, in words for people.
    """

    results: list[McsCurve] = Field(repr=False)
    precoded: list[McsCurve] = Field(default_factory=list, repr=False)
    skipped: list[SkippedCurve] = Field(default_factory=list)
    target_bler: float
    confidence: float
    simulation: Simulation
    warnings: list[str] = Field(default_factory=list)


def _numbers_text(numbers: Iterable[int]) -> str:
    """Return distinct whole numbers in words. A long list is cut down to its ends."""
    distinct = sorted(set(numbers))
    if len(distinct) > _MAX_NAMED:
        return f"{distinct[0]}, {distinct[1]}, ..., {distinct[-1]}"
    return ", ".join(map(str, distinct))


def skipped_texts(skipped: Sequence[SkippedCurve], prefix: str = "") -> list[str]:
    """Return a sentence for each reason, which names the MCSs or the sizes that it is for.

    >>> skipped_texts([SkippedCurve(mcs_table=1, mcs=5, k=9000, reason="too long")], "Skipped ")
    ['Skipped k=9000: too long.']
    """
    texts = []
    for reason in dict.fromkeys(entry.reason for entry in skipped):
        entries = [entry for entry in skipped if entry.reason == reason]
        sizes = [entry.k for entry in entries if entry.k is not None]
        if sizes:
            subject = f"k={_numbers_text(sizes)}"
        else:
            subject = f"MCS {_numbers_text(entry.mcs for entry in entries)}"
        texts.append(f"{prefix}{subject}: {reason}.")
    return texts
