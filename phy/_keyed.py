"""Builds cache keys from dataclass fields, so that adding a field keeps cached counts usable."""

import dataclasses
from collections.abc import Mapping
from typing import Any, ClassVar, Self


@dataclasses.dataclass(frozen=True)
class Keyed:
    """A key has the fields of `always_keyed`, and any other only while it is not at its default.

    So give a new field a default that means what was simulated before it, and leave
    `always_keyed` as it is.
    """

    always_keyed: ClassVar[tuple[str, ...]]

    def key_fields(self) -> dict[str, Any]:
        """Return the fields that tell this value from all others, with those of nested values."""
        keyed: dict[str, Any] = {}
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if isinstance(value, Keyed):
                keyed |= value.key_fields()
            elif field.name in self.always_keyed or value != field.default:
                keyed[field.name] = value
        return keyed

    @classmethod
    def from_key(cls, fields: Mapping[str, Any]) -> Self:
        """Return the value that has these fields. Those of other values are passed over."""
        names = (field.name for field in dataclasses.fields(cls))
        return cls(**{name: fields[name] for name in names if name in fields})
