"""Converts a table's n from coded bits to channel uses, and says so in a warning."""

from collections.abc import Sequence
from dataclasses import replace

from codebook.readers._guess_modulation import bits_per_symbol
from codebook.readers._guess_n_unit import (
    NUnit,
    Transmission,
    hints_at_modulation,
    mother_code_warning,
    reason_against_bits,
    unit_by_evidence,
)
from codebook.readers._rows import Row

# A warning shows the conversion of at most so many blocklengths.
_MAX_EXAMPLES = 4


def _examples(transmissions: Sequence[Transmission]) -> str:
    """Return the first few conversions in words, such as "in channel uses, n=400 is 200"."""
    changed = (sent for sent in transmissions if sent.bits_per_symbol > 1)
    examples = list(dict.fromkeys(f"n={sent.n} is {sent.symbols}" for sent in changed))
    if len(examples) > _MAX_EXAMPLES:
        examples = [*examples[:_MAX_EXAMPLES], "..."]
    return f"in channel uses, {', '.join(examples)}"


def _with_warning(rows: Sequence[Row], warning: str) -> list[Row]:
    return [replace(row, warnings=(*row.warnings, warning)) for row in rows]


def _converted(transmissions: Sequence[Transmission], reason: str) -> list[Row]:
    """Return the rows with n in channel uses, and the file's own n as the cell "coded_bits"."""
    rows = []
    for sent in transmissions:
        lengths = {"n": str(sent.symbols), "coded_bits": str(sent.n)}
        rows.append(replace(sent.row, cells=sent.row.cells | lengths))
    warning = (
        f"The file's n is read as coded bits, as {reason or '--n-unit says'}: "
        f"{_examples(transmissions)}."
    )
    if reason:
        warning += " --n-unit uses takes it as it stands."
    rows = _with_warning(rows, warning)
    if objection := reason_against_bits(transmissions):
        doubt = f"Coded bits are in doubt, as {objection}. Check k, the SNR and --n-unit."
        rows = _with_warning(rows, doubt)
    return rows


def _without_bits_per_symbol(rows: list[Row], n_unit: NUnit | None) -> list[Row]:
    """Return rows that cannot be converted as they are, or refuse them if they have to be."""
    if n_unit is not None:
        raise rows[0].error(
            f"n counts coded bits, as {n_unit.reason or '--n-unit says'}, but no column gives the "
            "bits per symbol of every row. Add a column Modulation, with names such as QPSK, or "
            "give --n-unit uses if each bit takes one channel use"
        )
    if not hints_at_modulation(rows):
        return rows
    return _with_warning(
        rows,
        "n is taken as channel uses, which --n-unit uses confirms. If it counts coded bits, name "
        "each modulation as in QPSK or 16QAM, and give --n-unit bits.",
    )


def in_channel_uses(rows: list[Row], n_unit: NUnit | None, decimal_mark: str | None) -> list[Row]:
    """Return one file's rows with n in channel uses, and a warning if it changed or is in doubt.

    `n_unit` is what the user or the heading says that n counts. With None, it is guessed.
    """
    if n_unit is not None and n_unit.unit == "uses":
        return rows
    bits_by_row = bits_per_symbol(rows)
    if bits_by_row is None:
        return _without_bits_per_symbol(rows, n_unit)
    transmissions = [
        Transmission.of(row, bits, decimal_mark)
        for row, bits in zip(rows, bits_by_row, strict=True)
    ]
    if n_unit is None and (warning := mother_code_warning(transmissions)):
        return _with_warning(rows, warning)
    if max(bits_by_row) == 1:  # Coded bits and channel uses are the same.
        return rows
    n_unit = n_unit or unit_by_evidence(transmissions)
    if n_unit is None:
        return _with_warning(
            rows,
            "n is taken as channel uses, but beside a modulation it may count coded bits. If so, "
            f"{_examples(transmissions)}. --n-unit uses or --n-unit bits settles it.",
        )
    return rows if n_unit.unit == "uses" else _converted(transmissions, n_unit.reason)
