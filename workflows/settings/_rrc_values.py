"""Reads values of RRC (3GPP TS 38.331) from JSON, in the spellings that tools give them.

The types are pycrate's. Nothing but this file looks into them.
"""

import difflib
import functools
import json
import re
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

from workflows.settings._numbers import SHOWN_CHARACTERS

_SHOWN_CHOICES = 8  # of the names that a value may have
# An unknown name that is so like a known one, by difflib's ratio, is taken for a slip.
_SLIP_RATIO = 0.85
# asn1c puts each group of extensions into a member of its own.
_EXTENSION_GROUP = re.compile(r"ext\d+")


def plain_name(name: str) -> str:
    """Return a name without what tools spell differently: case, hyphens and underscores."""
    return re.sub(r"[-_]", "", name).strip().lower()


def rrc_type(name: str) -> Any:
    """Return pycrate's type of this name. The first call takes a second, to load them all."""
    definitions = import_module("pycrate_asn1dir.RRCNR").NR_RRC_Definitions
    return getattr(definitions, name.replace("-", "_"))


@functools.cache
def _spellings(names: tuple[str, ...]) -> dict[str, str]:
    """Return the standard's names by their plain names."""
    return {plain_name(name): name for name in names}


def shown(value: object) -> str:
    """Return a JSON value as an error quotes it."""
    if isinstance(value, dict):
        return "an object" if value else "an empty object"
    if isinstance(value, list):
        return "a list" if value else "an empty list"
    text = json.dumps(value)
    return text if len(text) <= SHOWN_CHARACTERS else f"{text[:SHOWN_CHARACTERS]}..."


def member_place(place: str, name: str) -> str:
    """Return the JSON path of an object's member."""
    is_word = re.fullmatch(r"[\w-]{1,80}", name, re.ASCII)
    return f"{place}.{name}" if is_word else f"{place}[{shown(name)}]"


def _hex_digits(text: str) -> str | None:
    """Return the digits of bytes that are written in hexadecimal, or None for any other text."""
    digits = re.sub(r"^0x|^'|'H$|[\s:]", "", text.strip())
    return digits if re.fullmatch(r"[0-9a-fA-F]+", digits) and len(digits) % 2 == 0 else None


def decoded(text: str, type_name: str, place: str) -> object:
    """Return as JSON the value of a type that a message contains in hexadecimal (UPER)."""
    advice = "Give all its bytes, or put the decoded object in their place."
    digits = _hex_digits(text)
    if digits is None:
        raise ValueError(f"{place} is {shown(text)}, which is not bytes in hexadecimal. {advice}")
    kind = rrc_type(type_name)
    try:
        kind.from_uper(bytes.fromhex(digits))
        return json.loads(kind.to_jer())
    except Exception:  # On damaged bytes, pycrate raises Python's errors besides its own.
        raise ValueError(f"{place} does not decode as a {type_name}. {advice}") from None


def _one_of(names: list[str]) -> str:
    listed = ", ".join(names[:_SHOWN_CHOICES])
    return f"one of {listed}" if len(names) <= _SHOWN_CHOICES else f"one of {listed} and so on"


@dataclass(frozen=True)
class RrcValue:
    """A part of a file, which is checked against its type as far as it is read."""

    written: Any  # as the file has it
    kind: Any  # pycrate's type
    place: str  # the JSON path

    def _wrong(self, expected: str) -> ValueError:
        return ValueError(f"{self.place} is {shown(self.written)}. It must be {expected}.")

    def _spelled(self, name: str) -> str | None:
        """Return the standard's spelling of one of this type's fields or values, if it is one."""
        return _spellings(tuple(self.kind._cont)).get(plain_name(name))

    def _is_type_name(self, name: str, kind: Any) -> bool:
        return kind._typeref is not None and plain_name(name) == plain_name(kind._typeref.called[1])

    def _inner(self, written: object, kind: Any, place: str) -> "RrcValue":
        """Return a field or an item, without the name of its type that may be wrapped round it."""
        if isinstance(written, dict) and len(written) == 1:
            ((name, content),) = written.items()
            if self._is_type_name(name, kind):
                return RrcValue(content, kind, member_place(place, name))
        return RrcValue(written, kind, place)

    def _members(self) -> list[tuple[str, object, str]]:
        """Return the name, value and place of each member. One that is null counts as absent."""
        if not isinstance(self.written, dict):
            raise self._wrong("an object")
        members = []
        for name, written in self.written.items():
            if written is None:
                continue
            place = member_place(self.place, name)
            if _EXTENSION_GROUP.fullmatch(name):
                members += RrcValue(written, self.kind, place)._members()
            else:
                members.append((name, written, place))
        return members

    def _fields(self) -> dict[str, "RrcValue"]:
        """Return the members of a SEQUENCE that the standard knows, by its names for them."""
        fields: dict[str, RrcValue] = {}
        for name, written, place in self._members():
            known = self._spelled(name)
            if known in fields:
                raise ValueError(f"{place} repeats {known}. Keep one of the two.")
            if known is not None:
                fields[known] = self._inner(written, self.kind._cont[known], place)
        return fields

    def _unknown_members(self) -> list[tuple[str, str]]:
        """Return the name and place of each member that the standard does not know."""
        return [(name, place) for name, _, place in self._members() if not self._spelled(name)]

    def get(self, *names: str) -> "RrcValue | None":
        """Return the field that these names lead to, or None if it is absent or released.

        Other fields are not looked into, so those of any release may stand beside it.
        """
        name, *further = names
        if name not in self.kind._cont:  # SIB1 has fewer fields for a cell than a handover has.
            return None
        field = self._fields().get(name)
        if field is None:
            for unknown, place in self._unknown_members():
                if difflib.get_close_matches(unknown, [name], cutoff=_SLIP_RATIO):
                    raise ValueError(f"{place} is not a field of TS 38.331. Did you mean {name}?")
            return None
        if field._is_setup_or_release:
            alternative, field = field._chosen()
            if alternative == "release":
                return None
        return field.get(*further) if further else field

    def required(self, name: str) -> "RrcValue":
        """Return a field that must be there."""
        field = self.get(name)
        if field is None:
            raise ValueError(f"{self.place} lacks {name}. Add it.")
        return field

    def items(self) -> list["RrcValue"]:
        """Return the items of a SEQUENCE OF."""
        item_kind = self.kind._cont
        listed = self
        if isinstance(self.written, dict) and len(self.written) == 1:
            # JSON that was made from XML has the items' type here, and no list round a lone item.
            ((name, content),) = self.written.items()
            if self._is_type_name(name, item_kind):
                items = content if isinstance(content, list) else [content]
                listed = RrcValue(items, self.kind, member_place(self.place, name))
        if not isinstance(listed.written, list):
            raise listed._wrong("a list")
        size = self.kind._const_sz
        if not size.lb <= len(listed.written) <= size.ub:
            raise ValueError(
                f"{listed.place} has {len(listed.written)} items. It must have {size.lb} to "
                f"{size.ub}."
            )
        return [
            self._inner(item, item_kind, f"{listed.place}[{index}]")
            for index, item in enumerate(listed.written)
        ]

    def checked(self) -> Any:
        """Return the whole value in the JSON Encoding Rules (JER), with every part checked."""
        match self.kind.TYPE:
            case "SEQUENCE":
                return self._sequence()
            case "SEQUENCE OF":
                return [item.checked() for item in self.items()]
            case "CHOICE":
                name, chosen = self._chosen()
                return {name: chosen.checked()}
            case "INTEGER":
                return self._integer()
            case "ENUMERATED":
                return self._enumerated()
            case "BIT STRING":
                return self._bit_string()
            case "NULL" if self.written in (None, 0, {}, "", "NULL"):
                return None
            case "NULL":
                raise self._wrong("null")
            case _:
                raise ValueError(f"{self.place} is of a type that cannot be read. Take it out.")

    def _sequence(self) -> dict[str, Any]:
        if unknown := self._unknown_members():
            name, place = unknown[0]
            nearest = difflib.get_close_matches(name, list(self.kind._cont), n=1)
            advice = f"Did you mean {nearest[0]}?" if nearest else "Take it out."
            raise ValueError(f"{place} is not a field of TS 38.331, Release 18. {advice}")
        fields = self._fields()
        for name in self.kind._root_mand:
            if name not in fields:
                raise ValueError(f"{self.place} lacks {name}. Add it.")
        return {name: field.checked() for name, field in fields.items()}

    @property
    def _is_setup_or_release(self) -> bool:
        return self.kind.TYPE == "CHOICE" and "setup" in self.kind._cont

    def _chosen(self) -> tuple[str, "RrcValue"]:
        """Return the name and the value of a CHOICE's alternative."""
        pairs = []
        if isinstance(self.written, dict):
            pairs = [(*pair, member_place(self.place, pair[0])) for pair in self.written.items()]
        elif isinstance(self.written, list) and len(self.written) == 2:  # as pycrate holds it
            pairs = [(str(self.written[0]), self.written[1], f"{self.place}[1]")]
        if len(pairs) == 1:
            name, written, place = pairs[0]
            if known := self._spelled(name):
                return known, self._inner(written, self.kind._cont[known], place)
        has_alternative = any(self._spelled(name) for name, _, _ in pairs)
        is_container = isinstance(self.written, dict | list)
        if self._is_setup_or_release and is_container and self.written and not has_alternative:
            return "setup", replace(self, kind=self.kind._cont["setup"])  # The word was left out.
        raise self._wrong(f"an object with just {_one_of(list(self.kind._cont))}")

    def _integer(self) -> int:
        limits = self.kind._const_val
        number = self.written
        is_digits = isinstance(number, str) and re.fullmatch(r" *-?[0-9]{1,9} *", number)
        if is_digits or (isinstance(number, float) and number.is_integer()):
            number = int(number)
        if type(number) is not int or not limits.lb <= number <= limits.ub:
            raise self._wrong(f"a whole number from {limits.lb} to {limits.ub}")
        return number

    def _enumerated(self) -> str:
        name = self.written
        if name is True:
            name = "true"
        elif isinstance(name, dict) and list(name.values()) == [None]:  # an empty element of XML
            (name,) = name
        known = self._spelled(name) if isinstance(name, str) else None
        if known is None:
            raise self._wrong(_one_of(list(self.kind._cont)))
        return known

    def _bit_string(self) -> str:
        """Return bits of a fixed number as JER has them: in hexadecimal, aligned to the left."""
        size: int = self.kind._const_sz.ub
        padding = -size % 8
        digits = (size + padding) // 4
        bits = None
        match self.written:
            case str(text) if re.fullmatch(f"[01]{{{size}}}", text):
                bits = int(text, 2)
            case [int(number), length] if length == size and 0 <= number < 2**size:
                bits = number
            case str(text) | {"value": str(text)}:
                padded = _hex_digits(text) or ""
                if len(padded) == digits and int(padded, 16) % 2**padding == 0:
                    bits = int(padded, 16) >> padding
        if bits is None:
            raise self._wrong(f"{size} bits, or {digits} hexadecimal digits that start with them")
        return f"{bits << padding:0{digits}X}"
