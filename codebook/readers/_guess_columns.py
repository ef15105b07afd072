"""Guesses which column of a table is which, where the names in `_columns` do not settle it.

The grounds are the other headings of the header, and the column that the user chose.
"""

import re

from codebook.readers._cells import decibels, fraction
from codebook.readers._columns import (
    CHANNEL_ROLES,
    CODE_RATE,
    EXPORT_NAMES,
    counts_coded_bits,
    is_code_rate,
    plain_name,
    role_of,
)
from codebook.readers._headings import words
from codebook.readers._records import Record

# The role of each column of a header. It is None for a column that holds nothing we use.
Roles = list[str | None]

# Names such as SINR and CNR, which are not quite Es/N0.
_SNR_RELATIVE = re.compile(
    r"(ss|csi|rs|dl|ul|nr|rx|pusch|pdsch|eff|effective|posteq|channel)?"
    r"(sinr|snir|snr|cinr|cnr)(eff|persymbol)?(in)?(db)?"
)
# A heading with one of these words speaks of block errors.
_BLOCK_ERRORS = re.compile(
    r"bler|\b(fer|wer|cer|eps|epsilon|ε)\d*\b|\bper\d*$|^per\b|"
    r"(block|frame|packet|word) ?err\w* ?(rate|prob|ratio)"
)
# With one of these as well, it holds a statistic, a target or a scaled value, and not the rate.
_NOT_A_RATE = re.compile(r"\b(std|ci|se|sd|low|lower|high|upper|log\d*|ppm|db|x?1e|x ?10|target)\b")
# What else lies between 0 and 1, and so may be mistaken for a block error rate.
_LOOKALIKES = {
    "a success rate": re.compile(r"succ|\b(pdr|prr|psr|ack)\b|deliver|reliab|accura|correct\b"),
    "a bit or symbol error rate": re.compile(r"\b[bs]er\d*\b|(bit|symbol) ?err"),
    "a code rate or a throughput": re.compile(rf"^({CODE_RATE.pattern})$|throughput|goodput"),
}


def stand_in_role(heading: str) -> str | None:
    """Return the role that a column takes if no other column has it.

    >>> stand_in_role("SS-SINR (dB)"), stand_in_role("E"), stand_in_role("SINR (linear)")
    ('snr', 'n', None)
    """
    if counts_coded_bits(heading):
        return "n"
    return "snr" if _SNR_RELATIVE.fullmatch(plain_name(heading)) else None


def _with_stand_ins(roles: Roles, offers: Roles) -> Roles:
    """Return the roles, with each vacant one filled if exactly one column offers to stand in."""
    taken = {"snr" if role in CHANNEL_ROLES else role for role in roles}
    accepted = {offer for offer in set(offers) - taken if offers.count(offer) == 1}
    return [
        offer if role is None and offer in accepted else role
        for role, offer in zip(roles, offers, strict=True)
    ]


def _role_given_choice(role: str | None, *, is_chosen: bool) -> str | None:
    """Return a column's role, given that the user chose the column of error rates."""
    if is_chosen and role in (None, "epsilon"):
        return "epsilon"
    return None if role in ("epsilon", "errors") else role  # They may be another scheme's.


def roles_of(headings: list[str], column: str | None = None) -> Roles:
    """Return the roles in a header. `column` is the heading that the user chose for ε, if any."""
    roles = [role_of(heading) for heading in headings]
    if "version" not in roles:
        roles = [None if role in EXPORT_NAMES else role for role in roles]
    if column is None:
        return _with_stand_ins(roles, [stand_in_role(heading) for heading in headings])

    chosen = [plain_name(heading) == plain_name(column) for heading in headings]
    offers = [
        None if is_chosen else stand_in_role(heading)
        for heading, is_chosen in zip(headings, chosen, strict=True)
    ]
    roles = _with_stand_ins(roles, offers)
    if [role == "epsilon" for role in roles] == chosen:  # The choice changes nothing.
        return roles
    return [
        _role_given_choice(role, is_chosen=is_chosen)
        for role, is_chosen in zip(roles, chosen, strict=True)
    ]


def has_error_rate(roles: Roles) -> bool:
    """Return whether the columns give a block error rate, as such or by its counts."""
    return "epsilon" in roles or {"frames", "errors"} <= set(roles)


def check_snr_stand_in(
    roles: Roles, headings: list[str], records: list[Record]
) -> tuple[Roles, str]:
    """Return the roles, and a warning if a column such as SINR stands in for the SNR.

    Such a column loses its role if none of its cells is a number, as it then holds labels.
    """
    if "snr" not in roles:
        return roles, ""
    position = roles.index("snr")
    if role_of(headings[position]):
        return roles, ""
    if all(decibels(cells[position]) is None for _, cells in records if position < len(cells)):
        return [None if role == "snr" else role for role in roles], ""
    return roles, f"The column {headings[position]!r} is read as the SNR: Es/N0 in dB."


def _holds_probabilities(records: list[Record], position: int) -> bool:
    column = (cells[position] for _, cells in records if position < len(cells))
    values = (fraction(cell) for cell in column if cell.strip())
    return all(value is not None and 0 <= value <= 1 for value in values)


def error_rate_columns(headings: list[str], records: list[Record]) -> set[str]:
    """Return the headings that may be some scheme's error rates, as all cells lie in [0, 1]."""
    return {
        heading
        for position, heading in enumerate(headings)
        if _holds_probabilities(records, position) and not is_code_rate(heading)
    }


def names_block_errors(heading: str) -> bool:
    """Return whether a heading, among its other words, names a block error rate.

    >>> [names_block_errors(h) for h in ("SC_BLER", "FER (SCL)", "R", "BLER std", "PER [ppm]")]
    [True, True, False, False, False]
    """
    return bool(_BLOCK_ERRORS.search(words(heading))) and not _NOT_A_RATE.search(words(heading))


def chosen_column_warning(column: str | None) -> str:
    """Return a warning if the column that the user chose for ε is named as something else."""
    if column is None or names_block_errors(column):
        return ""
    for quantity, names in _LOOKALIKES.items():
        if names.search(words(column)):
            return (
                f"The column {column!r} is named like {quantity}, but is read as the block error "
                "rate. Unless it is one, the result is void: pick another with --column."
            )
    return ""
