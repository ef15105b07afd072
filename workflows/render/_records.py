"""Results as flat records, for CSV files and DataFrames.

A record may hold more than is written: a list of columns picks from it. New columns go at the end
of their list, as programs may count them.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from workflows.render._csv import Record
from workflows.results import (
    Comparisons,
    CurvePoints,
    Decisions,
    GrantResult,
    Grants,
    Measurement,
    Result,
    Tables,
    finite,
    scheduled_rows,
)

_RECEIVER = ("delay_spread_s", "antennas", "estimator", "full_power_prbs")
_FADING = ("fading", "rice_k", "coherence", "doppler_hz", "trace")
# What makes an allocation.
SHAPE_COLUMNS = ("mcs_table", "mcs", "prbs", "symbols", "dmrs_symbols")
_ALLOCATION = (*SHAPE_COLUMNS, "modulation", "tbs")

# The ages that --compare adds, and under a deadline the shares of time past it.
COMPARISON_COLUMNS = [
    f"{figure}_{entry}"
    for figure in ("age", "violation_probability")
    for entry in Comparisons.model_fields
]

# table.csv
TABLE_COLUMNS = [
    *("n", "epsilon", "frames", "errors", "epsilon_low", "epsilon_high", "joint_low", "joint_high"),
    *("k", "p", "es_n0_db", "searched", "result", "name", "format_version"),
    *("modulation", "coded_bits", "fading", "rice_k", "coherence", "eb_n0_db"),
    *("erasure_probability", "origin"),
    *("doppler_hz", "trace", "age", "violation_probability"),
    *_RECEIVER,
    *SHAPE_COLUMNS,
    "hop_prbs",
    *("decode_every", "mean_decoding_time", "undecoded"),
]
# The CSV file of a figure
FIGURE_COLUMNS = ["series", "part", "x", "y", "x_label", "y_label", "format_version"]
# lookup.csv of schedules
LOOKUP_COLUMNS = [
    *("sweep", "k", "alpha", "p", "schedule", "age", "name", "format_version"),
    *("es_n0_db", "modulation", "fading", "rice_k", "coherence"),
    *("overhead", "delay", "deadline", "violation_probability", "peak_age", "equivalent_age"),
    *("age_seconds", "doppler_hz", "trace", "coded_bits", "rate", "epsilon"),
    *("age_high", "violation_probability_high"),
    *_RECEIVER,
    *("verdict", "reliability"),
    "decode_every",
    *COMPARISON_COLUMNS,
]
# curves.csv
CURVE_COLUMNS = [
    *("n", "modulation", "es_n0_db", "epsilon", "frames", "errors", "k", "name"),
    *("fading", "format_version"),
]
# lookup.csv of grants
GRANT_COLUMNS = [
    *("result", "es_n0_db", "format_version", "grant", *_ALLOCATION),
    *("start_symbol", "slot_offset", "period_symbols", "base_graph", "epsilon"),
    *("age", "age_low", "age_high", "age_seconds", "violation_probability", "airtime"),
    *("payload", "scs_khz", "alpha", "delay", "deadline", *_FADING),
    *("epsilon_high", "violation_probability_high"),
    *_RECEIVER,
    *("name", "first_prb", "bwp", "mapping", "tdd", "special", "capabilities"),
    *("verdict", "reliability", "cost", "devices"),
    *("header_bits", "margin_db", "median_age"),
    *("hop_prbs", "hop_prb"),
]
# allocations.csv
ALLOCATION_COLUMNS = [
    *("result", "es_n0_db", "format_version", *_ALLOCATION, "base_graph", "coded_bits"),
    *("epsilon", "epsilon_low", "epsilon_high", "frames", "errors", *_FADING),
    *_RECEIVER,
    *("margin_db", "hop_prbs"),
]


def condition_record(result: Measurement | GrantResult) -> dict[str, Any]:
    """Return a condition's fields, with those of its allocation if it was measured on one."""
    record = dict(result)
    if isinstance(result, Measurement) and result.allocation is not None:
        record |= dict(result.allocation)
    return record


def table_records(document: Tables | Decisions | Grants) -> Iterator[Record]:
    """Yield a record for each condition and each entry of its table."""
    results: Sequence[Measurement | GrantResult] = document.results
    for index, result in enumerate(results):
        condition = condition_record(result)
        condition |= {"result": index, "format_version": document.schema_version}
        for entry in result.table:
            undecoded = getattr(entry, "undecoded", None)  # An allocation has none.
            yield condition | dict(entry) | {"undecoded": undecoded and _spaced(undecoded)}


def _spaced(values: Sequence[Any]) -> str:
    """Return several values as one cell, which is empty if any of them is unknown."""
    return "" if None in values else " ".join(map(str, values))


def comparison_record(result: Result) -> dict[str, Any]:
    """Return each figure of a condition's comparisons, as in "age_feedback"."""
    return {
        f"{figure}_{name}": value
        for name, entry in result.comparisons or ()
        for figure, value in entry
    }


def _decision_record(result: Result) -> dict[str, Any]:
    """Return a condition with its recommendation. Some cells have a value for each block."""
    entries = [result.table[row] for row in scheduled_rows(result)]
    is_binary = result.p is not None  # A channel use then carries one coded bit.
    coded_bits = [entry.coded_bits or (entry.n if is_binary else None) for entry in entries]
    by_block: dict[str, list[Any]] = {
        "schedule": [entry.n for entry in entries],
        "modulation": [entry.modulation for entry in entries],
        "coded_bits": coded_bits,
        "rate": [round(result.k / bits, 6) if result.k and bits else None for bits in coded_bits],
        "epsilon": [entry.epsilon for entry in entries],
    }
    record = dict(result.recommendation or {}) | dict(result) | dict(result.requirement or {})
    record |= comparison_record(result)
    return record | {name: _spaced(values) for name, values in by_block.items()}


def lookup_records(document: Decisions) -> Iterator[Record]:
    """Yield a record for each condition, those of sweeps first.

    A single condition has none, unless it has comparisons.
    """
    version = {"format_version": document.schema_version}
    for index, sweep in enumerate(document.sweeps):
        for row in sweep.lookup:
            yield _decision_record(document.results[row.result]) | version | {"sweep": index}
    if len(document.results) > 1 or any(result.comparisons for result in document.results):
        swept = {row.result for sweep in document.sweeps for row in sweep.lookup}
        for index, result in enumerate(document.results):
            if index not in swept:
                yield _decision_record(result) | version


def _curve_points(curve: CurvePoints) -> Iterator[dict[str, Any]]:
    for index in range(len(curve.es_n0_db)):
        yield {name: value[index] if isinstance(value, list) else value for name, value in curve}


def curve_records(document: Decisions) -> list[Record]:
    """Return a record for each point of the AWGN curves.

    Conditions of one name and payload share their points. The one with the most frames is kept.
    """
    records: dict[object, Record] = {}
    constants = {"fading": "none", "format_version": document.schema_version}
    for result in document.results:
        for curve in result.curves or []:
            for point in _curve_points(curve):
                key = result.name, result.k, curve.n, curve.modulation, point["es_n0_db"]
                if key not in records or (point["frames"] or 0) > (records[key]["frames"] or 0):
                    records[key] = point | constants | {"k": result.k, "name": result.name}
    return list(records.values())


def grant_records(document: Grants) -> Iterator[Record]:
    """Yield a record for each condition and recommended grant. With no grant, cells are empty."""
    for index, result in enumerate(document.results):
        condition = dict(result) | {"result": index, "format_version": document.schema_version}
        condition |= dict(result.requirement or {})
        condition["special"] = _spaced(result.special or ())
        best = result.recommendation
        if best is None:
            yield condition | {"prbs": None}  # The condition's `prbs` is the most on offer.
            continue
        capabilities = _spaced(best.capabilities or ())
        median = finite(best.median_age.value)
        for number, grant in enumerate(best.grants):
            record = condition | dict(best) | dict(grant)
            yield record | {"grant": number, "capabilities": capabilities, "median_age": median}
