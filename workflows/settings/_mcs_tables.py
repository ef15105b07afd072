"""What `tables` is asked to measure."""

from dataclasses import dataclass
from typing import Self

from phy import Decoder
from phy.nr import MCS_TABLES
from workflows.settings._declare import options_of
from workflows.settings._lists import distinct_whole_numbers
from workflows.settings._read import Values, read
from workflows.settings._sampling import parse_decoder
from workflows.settings.options import McsTableOptions

_OPTIONS = options_of(McsTableOptions)


def _rising(values: Values, name: str) -> list[int] | None:
    """Return the distinct numbers of a list in rising order, or None if it has no value."""
    given = _OPTIONS[name].value(name, values.get(name))
    return None if given is None else sorted(distinct_whole_numbers(name, given))


@dataclass(frozen=True)
class McsTableSettings:
    """The options of `tables`. `mcs` and `sizes` are None for the default, and not yet checked."""

    mcs_tables: list[int]
    mcs: list[int] | None
    sizes: list[int] | None
    target_bler: float
    decoder: Decoder
    seed: int
    confidence: float

    @classmethod
    def parse(cls, values: Values) -> Self:
        """Return the settings that a job's options ask for."""
        mcs_tables = _rising(values, "mcs_table") or []
        for table in mcs_tables:
            if table not in MCS_TABLES:
                raise ValueError(f"mcs_table={table} is not simulated. Use 1, 2 or 3.")
        return cls(
            mcs_tables=mcs_tables,
            mcs=_rising(values, "mcs"),
            sizes=_rising(values, "k"),
            target_bler=_OPTIONS["target_bler"].value("target_bler", values.get("target_bler")),
            decoder=parse_decoder(values),
            seed=read(values, "seed"),
            confidence=read(values, "confidence"),
        )
