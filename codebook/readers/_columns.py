"""The names by which the columns of a table are known.

A column's *role* is what it holds, such as "n", "epsilon" or "snr". This file only looks names up.
`_guess_columns` decides what the columns of a whole header hold.
"""

import re
import unicodedata

from codebook.readers._headings import PERCENT, words
from phy.channels import RADIO_FIELDS

# The headings of each role, as `plain_name` writes them, separated by spaces.
_COMMON_NAMES = {
    "n": "n blocklength blocklengthn blocklen blocksize codelength codewordlength framesize",
    "epsilon": "epsilon ε ɛ eps bler fer per wer errorrate blockerrorrate frameerrorrate "
    "packeterrorrate blockerrorprobability blerε blerepsilon",
    "frames": "frames fra blocks packets trials numframes nframes numblocks",
    "errors": "errors fe blockerrors frameerrors packeterrors numerrors nerrors",
    "k": "k payloadbits infobits informationbits",
    "p": "p crossover crossoverprobability flipprobability",
    "ber": "ber biterrorrate",
    "snr": "snr snrdb snrindb esn0 esno esn0db esnodb esn0indb esnoindb snresn0 esn0snr",
    "ebn0": "ebn0 ebno ebn0db ebnodb ebn0indb ebnoindb snrebn0 snrperbit snrperbitdb",
    "erasure": "erasureprobability",
    "seed": "seed rngseed randomseed",
    "decode_every": "decodeevery",
}
# The same for the columns of our own table.csv. They count only beside its format_version.
EXPORT_NAMES = {
    "version": "formatversion",
    "result": "result",
    "name": "name",
    "searched": "searched",
    "modulation": "modulation",
    **{name: name for name in RADIO_FIELDS},
    "origin": "origin",
    "doppler_hz": "dopplerhz",
    "trace": "trace",
    "undecoded": "undecoded",
}
# The roles that say which channel a row is for.
CHANNEL_ROLES = frozenset({"snr", "ebn0", "p", "erasure"})

# A longer cell is taken for text, and not for a heading.
_MAX_HEADING_LENGTH = 60
# Unknown encodings are read as Windows-1252, where the Greek and East Asian ε looks like this.
_GARBLED_EPSILON = [
    "ε".encode(page).decode("cp1252") for page in ("cp1253", "cp932", "gbk", "cp949", "cp950")
]
# What may stand in brackets after a name. Anything else could be a scale or another quantity.
_HARMLESS_REMARK = re.compile(r"|bits?|channeluses|symbols|measured|simulated|sim|estimated?|ratio")
_CODED_BITS = re.compile(
    r"e(bits|codedbits)?|(n|num|numberof)?(coded|codeword|channel|transmitted)bits[en]?|"
    r"ratematch(ed|ing)(output)?(length|len|size|bits)e?"
)
CODE_RATE = re.compile(r"(r|rc|r c|(target |effective )?(code ?|coding )?rate( r)?)( k n)?|k n")
_MODULATION = re.compile(r"\bmodul|modem|\bmod\b|constell")


def plain_name(heading: str) -> str:
    """Return only the letters and digits of a heading, in lower case."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", heading).casefold())


_ROLE_BY_NAME = {
    plain_name(name): role
    for role, names in (_COMMON_NAMES | EXPORT_NAMES).items()
    for name in names.split()
}


def _snr_role(role: str, remark: str) -> str | None:
    """Return the role of an SNR with a remark: "(dB)" and "(Eb/N0)" are read, "(linear)" is not."""
    unit = plain_name(remark)
    if unit in ("", "db", "indb") or _ROLE_BY_NAME.get(unit) == "snr":
        return role
    return "ebn0" if _ROLE_BY_NAME.get(unit) == "ebn0" else None


def _keeps_role(role: str | None, remark: str) -> bool:
    """Return whether a remark in brackets leaves a name's meaning as it is."""
    unit = plain_name(remark)
    if role == "errors" and unit.startswith("bit"):
        return False
    states_setting = "=" in remark  # as in "BLER (p=5%)"
    is_synonym = _ROLE_BY_NAME.get(unit) == role  # as in "BLER (FER)"
    return states_setting or is_synonym or bool(_HARMLESS_REMARK.fullmatch(unit))


def role_of(heading: str) -> str | None:
    """Return what a column holds, going by its heading with or without a remark in brackets.

    >>> role_of("Block length"), role_of("BLER (%)"), role_of("BER"), role_of("notes")
    ('n', 'epsilon', 'ber', None)
    """
    if len(heading) > _MAX_HEADING_LENGTH:
        return None
    name, *bracketed = re.split(r"[(\[]", PERCENT.sub("", heading), maxsplit=1)
    remark = "".join(bracketed)
    role = "epsilon" if name.strip() in _GARBLED_EPSILON else _ROLE_BY_NAME.get(plain_name(name))
    if role in ("snr", "ebn0"):
        return _snr_role(role, remark)
    return role if "‰" not in heading and _keeps_role(role, remark) else None


def counts_coded_bits(heading: str) -> bool:
    """Return whether a column is named as the coded bits of a block, which 3GPP calls E."""
    return bool(_CODED_BITS.fullmatch(plain_name(heading)))


def is_code_rate(heading: str) -> bool:
    """Return whether a column is named as a code rate, such as "R" or "code rate"."""
    return bool(CODE_RATE.fullmatch(words(heading)))


def is_modulation(heading: str) -> bool:
    """Return whether a column is named as a modulation, or as a modulation's order."""
    return bool(_MODULATION.search(words(heading)))
