"""What people call the columns of a table."""

import re
import unicodedata

from codebook.readers._headings import PERCENT
from phy.channels import RADIO_FIELDS

# Unknown encodings are read as Windows-1252, where the Greek and East Asian ε looks like this.
_GARBLED_EPSILON = [
    "ε".encode(page).decode("cp1252") for page in ("cp1253", "cp932", "gbk", "cp949", "cp950")
]
_NAMES = {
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
    # Written by this product, and only heeded beside its format_version column.
    "version": "formatversion",
    "result": "result",
    "name": "name",
    "searched": "searched",
    "modulation": "modulation",
    **{name: name for name in RADIO_FIELDS},
    "origin": "origin",
    "doppler_hz": "dopplerhz",
    "trace": "trace",
}
_OURS = list(_NAMES)[list(_NAMES).index("version") :]
# What may stand in brackets after a name. Anything else could be a scale or another quantity.
_HARMLESS = re.compile(r"|bits?|channeluses|symbols|measured|simulated|sim|estimated?|ratio")
_CODED_BITS = re.compile(
    r"e(bits|codedbits)?|(n|num|numberof)?(coded|codeword|channel|transmitted)bits[en]?|"
    r"ratematch(ed|ing)(output)?(length|len|size|bits)e?"
)
_SNR_KIN = re.compile(
    r"(ss|csi|rs|dl|ul|nr|rx|pusch|pdsch|eff|effective|posteq|channel)?"
    r"(sinr|snir|snr|cinr|cnr)(eff|persymbol)?(in)?(db)?"
)


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


_ROLES = {_plain(name): role for role, names in _NAMES.items() for name in names.split()}


def role_of(heading: str) -> str | None:
    """What a column holds, going by its heading with or without a unit in brackets.

    >>> role_of("Block length"), role_of("BLER (%)"), role_of("BER"), role_of("notes")
    ('n', 'epsilon', 'ber', None)
    """
    if len(heading) > 60:
        return None
    heading = PERCENT.sub("", heading)
    name, remark = [*re.split(r"[(\[]", heading, maxsplit=1), ""][:2]
    role = "epsilon" if name.strip() in _GARBLED_EPSILON else _ROLES.get(_plain(name))
    plain = _plain(remark)
    if role in ("snr", "ebn0"):  # "SNR (dB)" or "SNR (Eb/N0)", but not "SNR (linear)"
        return (
            role
            if plain in ("", "db", "indb")
            else {"snr": role, "ebn0": "ebn0"}.get(_ROLES.get(plain, ""))
        )
    harmless = "=" in remark or _ROLES.get(plain) == role or _HARMLESS.fullmatch(plain)
    if "‰" in heading or not harmless or (role == "errors" and plain.startswith("bit")):
        return None
    return role


def counts_coded_bits(heading: str) -> bool:
    """Whether a column is named as the coded bits of a block, which 3GPP calls E."""
    return bool(_CODED_BITS.fullmatch(_plain(heading)))


def stand_in_role(heading: str) -> str | None:
    """The role that a column takes if no other has it.

    >>> stand_in_role("SS-SINR (dB)"), stand_in_role("E"), stand_in_role("SINR (linear)")
    ('snr', 'n', None)
    """
    if counts_coded_bits(heading):
        return "n"
    return "snr" if _SNR_KIN.fullmatch(_plain(heading)) else None


def _with_stand_ins(headings: list[str], roles: list[str | None]) -> list[str | None]:
    offered = [stand_in_role(heading) for heading in headings]
    taken = {"snr" if role in ("ebn0", "p", "erasure") else role for role in roles}
    return [
        role or (offer if offer not in taken and offered.count(offer) == 1 else None)
        for role, offer in zip(roles, offered, strict=True)
    ]


def roles_of(headings: list[str], column: str | None = None) -> list[str | None]:
    """The roles in one header. `column` is the heading that the user chose for the error rates."""
    roles = [role_of(heading) for heading in headings]
    if "version" not in roles:
        roles = [None if role in _OURS else role for role in roles]
    if column is None:
        return _with_stand_ins(headings, roles)
    chosen = [_plain(heading) == _plain(column) for heading in headings]
    roles = _with_stand_ins(["" if c else h for h, c in zip(headings, chosen, strict=True)], roles)
    others = "epsilon", "errors"  # They may be another scheme's.
    if [role == "epsilon" for role in roles] == chosen:
        return roles
    return [
        "epsilon" if own and role in (None, "epsilon") else None if role in others else role
        for own, role in zip(chosen, roles, strict=True)
    ]
