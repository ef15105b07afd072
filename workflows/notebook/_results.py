"""The class that each job returns, with its DataFrame."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from workflows import results
from workflows.notebook._drawable import Drawable
from workflows.notebook._shown import Shown, frame_of
from workflows.render import (
    ALLOCATION_COLUMNS,
    COMPARISON_COLUMNS,
    DEVICE_COLUMNS,
    POINT_COLUMNS,
    SHAPE_COLUMNS,
    TABLE_COLUMNS,
    THRESHOLD_COLUMNS,
    check_figure,
    comparison_record,
    condition_record,
    device_records,
    export_checks,
    point_records,
    table_records,
    threshold_records,
)
from workflows.settings import FilePath, path

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Rows = Literal["conditions", "tables"]
# The DataFrames' columns for a condition's channel, for what is achieved, and for each grant.
_CHANNEL = ("p", "es_n0_db", "eb_n0_db", "erasure_probability", *results.Fades.model_fields)
_AGES = (
    *("age", "age_low", "age_high", "age_seconds", "peak_age", "equivalent_age"),
    *("violation_probability", "violation_probability_high", "regret_bound"),
)
_GRANT = ("symbols", "start_symbol", "slot_offset", "period_symbols", "prbs", "mcs_table", "mcs")
# In a row for a whole condition of `bler`, these columns hold a list with a value for each block.
_BLOCK = ("n", "modulation", "epsilon", "frames", "errors")


def _wants_tables(rows: object) -> bool:
    if rows not in ("conditions", "tables"):
        raise ValueError(f"to_pandas takes 'conditions' or 'tables', not {rows!r}.")
    return rows == "tables"


def _as_lists(parts: Sequence[object], fields: Sequence[str]) -> dict[str, list[Any] | None]:
    """Return for each field its values in all the parts, or None if any is unknown."""
    lists: dict[str, list[Any] | None] = {}
    for field in fields:
        values = [getattr(part, field) for part in parts]
        lists[field] = values if values and None not in values else None
    return lists


class Tables(Drawable, results.Tables):
    """What `bler` returns."""

    def to_pandas(self, rows: Rows = "tables") -> "pd.DataFrame":
        """Return a row for each condition and block; or with "conditions", for each condition."""
        if _wants_tables(rows):
            return frame_of(table_records(self), TABLE_COLUMNS)
        records = (
            condition_record(result) | _as_lists(result.table, _BLOCK) for result in self.results
        )
        return frame_of(records, ["k", *_CHANNEL, *_BLOCK, *SHAPE_COLUMNS, "hop_prbs"])


class Decisions(Drawable, results.Decisions):
    """What `design`, `optimize`, `evaluate` and `run` return."""

    def to_pandas(self, rows: Rows = "conditions") -> "pd.DataFrame":
        """Return a row for each condition; or with "tables", for each condition and block.

        Ages are in channel uses, but for `age_seconds`.
        """
        if _wants_tables(rows):
            return frame_of(table_records(self), TABLE_COLUMNS)
        records = (
            dict(result.recommendation or {})
            | dict(result)
            | dict(result.requirement or {})
            | {f"your_{name}": value for name, value in result.evaluation or ()}
            | comparison_record(result)
            for result in self.results
        )
        question = ["name", "k", *_CHANNEL, "alpha", "deadline"]
        answer = ["schedule", "modulations", *_AGES, "proved"]
        evaluation = ["your_age", "your_violation_probability", "your_excess"]
        return frame_of(records, [*question, *answer, *evaluation, "verdict", *COMPARISON_COLUMNS])


class Grants(Drawable, results.Grants):
    """What `grant` returns."""

    def to_pandas(self, rows: Rows = "conditions") -> "pd.DataFrame":
        """Return a row for each condition; or with "tables", for each measured allocation.

        In a condition's row, the columns of its grants hold a list with a value for each grant.
        Ages are in OFDM symbols, but for `age_seconds`.
        """
        if _wants_tables(rows):
            return frame_of(table_records(self), ALLOCATION_COLUMNS)
        records = []
        for result in self.results:
            best = result.recommendation
            record = dict(result) | dict(best or {}) | dict(result.requirement or {})
            record["median_age"] = best.median_age.value if best else None
            records.append(record | _as_lists(best.grants if best else [], [*_GRANT, "hop_prbs"]))
        question = ["payload", *_CHANNEL, "alpha", "deadline"]
        answer = [*_GRANT, *_AGES, "airtime"]
        requirement = ["verdict", "cost", "devices", "lowest_snr_db"]
        allowances = ["header_bits", "margin_db"]
        columns = [*question, *answer, *requirement, "name", *allowances, "median_age", "hop_prbs"]
        return frame_of(records, columns)


class Plan(Drawable, results.Plan):
    """What `plan` returns. Its figures are "devices", the uplink's grid, and "cost"."""

    _is_brief: ClassVar[bool] = True

    def to_pandas(self) -> "pd.DataFrame":
        """Return a row for each device, with the columns of devices.csv that are not empty."""
        columns = [name for name in DEVICE_COLUMNS if name != "format_version"]
        return frame_of(device_records(self), columns)


class McsTables(Drawable, results.McsTables):
    """What `tables` returns. Its figures are "bler" and "threshold"."""

    _is_brief: ClassVar[bool] = True

    def to_pandas(self, rows: Literal["points", "thresholds"] = "points") -> "pd.DataFrame":
        """Return the rows of tables.csv; or with "thresholds", those of thresholds.csv."""
        if rows not in ("points", "thresholds"):
            raise ValueError(f"to_pandas takes 'points' or 'thresholds', not {rows!r}.")
        records = point_records(self) if rows == "points" else threshold_records(self)
        names = POINT_COLUMNS if rows == "points" else THRESHOLD_COLUMNS
        columns = [name for name in names if name != "format_version"]
        # A column stays even if no curve has a threshold.
        return frame_of(records, columns).reindex(columns=columns)


class Verification(Shown, results.Verification):
    """What `verify` returns: `results`, for a channel with a history `ages`, or `plan`."""

    def to_pandas(self) -> "pd.DataFrame":
        """Return a row for each comparison; for a plan, for each decoded figure."""
        if self.plan is not None:
            return frame_of(map(dict, self.plan.decoded), list(results.DecodedFigure.model_fields))
        records = [dict(check) for check in (*self.results, *self.ages)]
        return frame_of(records, [name for name in records[0] if name != "decoder"])

    def plot(self) -> "Figure":
        """Return a bar chart of our figures beside the reference's."""
        return check_figure(self)

    def save(self, folder: FilePath) -> None:
        """Write verification.json into this folder."""
        export_checks(self, path("folder", folder))
