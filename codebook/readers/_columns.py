"""What people call the columns of a table, and how they write its numbers."""

import re
import unicodedata
from decimal import Decimal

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
# A unit, unlike the % of "p=5%" or "95% interval".
_PERCENT = re.compile(r"(?<!\d)(?<!\d )(?:\bin ?)?(?:%|percent(?:age)?|pct)", re.IGNORECASE)
# What may stand in brackets after a name. Anything else could be a scale or another quantity.
_HARMLESS = re.compile(r"|bits?|channeluses|symbols|measured|simulated|sim|estimated?|ratio")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]{1,4})?", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([., '’_])[0-9]{3}(\1[0-9]{3})*")


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def words(heading: str) -> str:
    """A heading's words in lower case, however they were joined.

    >>> words("numBits_per-Symbol")
    'num bits per symbol'
    """
    heading = unicodedata.normalize("NFKC", heading)
    return " ".join(
        re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading).casefold())
    )


_ROLES = {_plain(name): role for role, names in _NAMES.items() for name in names.split()}


def role_of(heading: str) -> str | None:
    """What a column holds, going by its heading with or without a unit in brackets.

    >>> role_of("Block length"), role_of("BLER (%)"), role_of("BER"), role_of("notes")
    ('n', 'epsilon', 'ber', None)
    """
    if len(heading) > 60:
        return None
    heading = _PERCENT.sub("", heading)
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


def roles_of(headings: list[str], column: str | None = None) -> list[str | None]:
    """The roles in one header. `column` is the heading that the user chose for the error rates."""
    roles = [role_of(heading) for heading in headings]
    if "version" not in roles:
        roles = [None if role in _OURS else role for role in roles]
    if column is None:
        return roles
    chosen = [_plain(heading) == _plain(column) for heading in headings]
    others = "epsilon", "errors"  # They may be another scheme's.
    if [role == "epsilon" for role in roles] == chosen:
        return roles
    return [
        "epsilon" if own and role in (None, "epsilon") else None if role in others else role
        for own, role in zip(chosen, roles, strict=True)
    ]


def says_percent(heading: str) -> bool:
    return bool(_PERCENT.search(heading))


def tidy(cell: str) -> str:
    """A number without Excel's text markers, odd spaces, or a comment after it."""
    cell = unicodedata.normalize("NFKC", cell[:200]).replace("−", "-").partition("#")[0]
    return re.sub(r"^(?:'|=\"?)|\"$|\u200b", "", cell.strip()).strip()


def fraction(cell: str, *, percent: bool = False) -> Decimal | None:
    """A number with a decimal point or comma, or a percentage. None if it is not one.

    >>> float(fraction("6,85 %")), float(fraction("1E-3")), fraction("NaN")
    (0.0685, 0.001, None)
    """
    text = tidy(cell).replace(",", ".")
    digits = text.removesuffix("%").strip()
    if not _NUMBER.fullmatch(digits):
        return None
    return Decimal(digits).scaleb(-2 if percent or text.endswith("%") else 0)


def decimal_mark(fractions: list[str], counts: list[str]) -> str | None:
    """The file's decimal mark, if its cells agree on one."""
    marks = {mark for cell in fractions for mark in ".," if mark in tidy(cell)}
    marks |= {".,".replace(mark, "") for cell in counts for mark in ".," if cell.count(mark) > 1}
    return marks.pop() if len(marks) == 1 else None


def count(cell: str, mark: str | None) -> Decimal | None:
    """A number that may have thousands separators. Raises ValueError if it reads two ways."""
    text = tidy(cell)
    if re.fullmatch(r"0[0-9]{2}", text):
        raise ValueError("looks like the end of a number that a comma has split. Remove the comma")
    grouped = _GROUPED.match(text)
    if grouped is None or text[grouped.end() :][:1] not in ("", ".", ","):
        return None if "%" in text else fraction(text)
    if grouped[1] in ".," and text == grouped[0] and not grouped[2]:
        if mark is None:
            raise ValueError("could be thousands or decimals. Write it without a separator")
        if grouped[1] == mark:
            return fraction(text)
    return fraction(text.replace(grouped[1], ""))
