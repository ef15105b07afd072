"""Checks that well-formed rows mean what they are taken to mean."""

import re
from collections.abc import Sequence

from codebook.readers._cells import fraction
from codebook.readers._headings import words
from codebook.readers._rows import Row

_CODE_RATE = re.compile(r"(r|rc|r c|(target |effective )?(code ?|coding )?rate( r)?)( k n)?|k n")
_BLOCK_ERRORS = re.compile(
    r"bler|\b(fer|wer|cer|eps|epsilon|ε)\d*\b|\bper\d*$|^per\b|"
    r"(block|frame|packet|word) ?err\w* ?(rate|prob|ratio)"
)
_NOT_A_RATE = re.compile(r"\b(std|ci|se|sd|low|lower|high|upper|log\d*|ppm|db|x?1e|x ?10|target)\b")
_MISTAKES = {
    "a success rate": re.compile(r"succ|\b(pdr|prr|psr|ack)\b|deliver|reliab|accura|correct\b"),
    "a bit or symbol error rate": re.compile(r"\b[bs]er\d*\b|(bit|symbol) ?err"),
    "a code rate or a throughput": re.compile(rf"^({_CODE_RATE.pattern})$|throughput|goodput"),
}
_PAYLOAD_SPREAD = 1.05  # of n times the rate, which a rate rounded to two digits stays within
_BER_ROUNDING = 0.05  # of a BER printed with two digits


def is_code_rate(heading: str) -> bool:
    return bool(_CODE_RATE.fullmatch(words(heading)))


def names_block_errors(heading: str) -> bool:
    """
    >>> [names_block_errors(h) for h in ("SC_BLER", "FER (SCL)", "R", "BLER std", "PER [ppm]")]
    [True, True, False, False, False]
    """
    return bool(_BLOCK_ERRORS.search(words(heading))) and not _NOT_A_RATE.search(words(heading))


def chosen_column_warning(column: str) -> str:
    """A warning if the column that the user chose is named as something else."""
    kind = next((kind for kind, named in _MISTAKES.items() if named.search(words(column))), None)
    if kind is None or names_block_errors(column):
        return ""
    return (
        f"The column {column!r} is named like {kind}, but is read as the block error rate. "
        "Unless it is one, the result is void: pick another with --column."
    )


def _bits_per_block(row: Row, mark: str | None) -> float | None:
    """The size of a block, if the row's errors are the bit errors behind its BER."""
    if row.cells.get("epsilon") or not (ber := float(fraction(row.cells.get("ber", "")) or 0)):
        return None
    frames, errors = row.whole("frames", mark), row.whole("errors", mark)
    return errors / frames / ber if frames and errors else None


def refuse_bit_errors(rows: Sequence[Row], mark: str | None) -> None:
    """Refuse a column of errors from which the BER column follows in every row."""
    implied = [(row, bits) for row in rows if (bits := _bits_per_block(row, mark))]
    for role in ("k", "n") if implied else ():
        if all(
            abs((row.whole(role, mark) or 0) / bits - 1) <= _BER_ROUNDING for row, bits in implied
        ):
            raise implied[0][0].error(
                f"the errors are bit errors, as errors/(frames*{role}) is the BER column. The "
                "block error rate cannot be derived from them. Add a column BLER or block errors, "
                "in place of this one"
            )


def rate_of(cell: str) -> float | None:
    above, slash, below = cell.partition("/")
    top, bottom = fraction(above), fraction(below) if slash else 1
    return float(top / bottom) if top and bottom else None


def payload_warnings(rows: Sequence[Row], mark: str | None) -> list[str]:
    """A warning if a code rate shows that rows of one modulation carry different payloads."""
    for heading in filter(is_code_rate, rows[0].others):
        payloads = [
            (n * rate, n)
            for row in rows
            if (rate := rate_of(row.others.get(heading, "")))
            and (n := int(row.cells.get("coded_bits", 0)) or row.whole("n", mark))
        ]
        if payloads and max(payloads)[0] > _PAYLOAD_SPREAD * min(payloads)[0]:
            (least, short), (most, long) = min(payloads), max(payloads)
            return [
                f"The payload differs between these rows: n times {heading!r} is {least:.0f} at "
                f"n={short} and {most:.0f} at n={long}. The comparison is void unless every "
                "block carries the same update. Add a column k, and each payload gets its own "
                "table."
            ]
    return []
