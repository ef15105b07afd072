"""Each kind of result."""

from typing import TYPE_CHECKING, Any, Literal

from workflows import results
from workflows.notebook._drawable import Drawable
from workflows.notebook._shown import Shown, frame_of
from workflows.render import (
    ALLOCATION_COLUMNS,
    SHAPE_COLUMNS,
    TABLE_COLUMNS,
    check_figure,
    condition_record,
    export_checks,
    table_records,
)
from workflows.settings import FilePath, path

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Rows = Literal["conditions", "tables"]
_CHANNEL = ("p", "es_n0_db", "eb_n0_db", "erasure_probability", *results.Fades.model_fields)
_AGES = (
    *("age", "age_low", "age_high", "age_seconds", "peak_age", "equivalent_age"),
    *("violation_probability", "violation_probability_high", "regret_bound"),
)
_GRANT = ("symbols", "start_symbol", "slot_offset", "period_symbols", "prbs", "mcs_table", "mcs")


def _wants_tables(rows: object) -> bool:
    if rows not in ("conditions", "tables"):
        raise ValueError(f"to_pandas takes 'conditions' or 'tables', not {rows!r}.")
    return rows == "tables"


class Tables(Drawable, results.Tables):
    """What `bler` returns."""

    def to_pandas(self, rows: Rows = "tables") -> "pd.DataFrame":
        """A row for each condition and block; or with "conditions", one for each condition."""
        if _wants_tables(rows):
            return frame_of(table_records(self), TABLE_COLUMNS)
        lists = ("n", "modulation", "epsilon", "frames", "errors")
        records = (
            condition_record(each) | {name: _listed(each.table, name) for name in lists}
            for each in self.results
        )
        return frame_of(records, ["k", *_CHANNEL, *lists, *SHAPE_COLUMNS])


def _listed(parts: list[Any], name: str) -> list[Any] | None:
    values = [getattr(each, name) for each in parts]
    return None if None in values or not values else values


class Decisions(Drawable, results.Decisions):
    """What `design`, `optimize`, `evaluate` and `run` return."""

    def to_pandas(self, rows: Rows = "conditions") -> "pd.DataFrame":
        """A row for each condition; or with "tables", for each condition and block.

        Ages are in channel uses, but for `age_seconds`.
        """
        if _wants_tables(rows):
            return frame_of(table_records(self), TABLE_COLUMNS)
        records = (
            dict(each.recommendation or {})
            | dict(each)
            | dict(each.requirement or {})
            | {f"your_{name}": value for name, value in each.evaluation or ()}
            for each in self.results
        )
        answer = "schedule", "modulations", *_AGES, "proved"
        own = "your_age", "your_violation_probability", "your_excess"
        return frame_of(
            records, ["name", "k", *_CHANNEL, "alpha", "deadline", *answer, *own, "verdict"]
        )


class Grants(Drawable, results.Grants):
    """What `grant` returns."""

    def to_pandas(self, rows: Rows = "conditions") -> "pd.DataFrame":
        """A row for each condition, with a list item for each grant; or with "tables", a row for
        each measured allocation.

        Ages are in OFDM symbols, but for `age_seconds`.
        """
        if _wants_tables(rows):
            return frame_of(table_records(self), ALLOCATION_COLUMNS)
        records = []
        for each in self.results:
            grants = each.recommendation.grants if each.recommendation else []
            lists = {name: _listed(grants, name) for name in _GRANT}
            records.append(
                dict(each) | dict(each.recommendation or {}) | dict(each.requirement or {}) | lists
            )
        asked = "verdict", "cost", "devices", "lowest_snr_db"
        answer = *_GRANT, *_AGES, "airtime", *asked
        return frame_of(records, ["payload", *_CHANNEL, "alpha", "deadline", *answer, "name"])


class Verification(Shown, results.Verification):
    """What `verify` returns: `results`, or for a channel with a history `ages`."""

    def to_pandas(self) -> "pd.DataFrame":
        """A row for each comparison."""
        records = [dict(each) for each in (*self.results, *self.ages)]
        return frame_of(records, [name for name in records[0] if name != "decoder"])

    def plot(self) -> "Figure":
        """Our figures beside the reference's."""
        return check_figure(self)

    def save(self, folder: FilePath) -> None:
        """Write verification.json."""
        export_checks(self, path("folder", folder))
