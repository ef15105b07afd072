"""Results as flat records, for CSV files and DataFrames."""

from collections.abc import Iterator, Sequence
from typing import Any

from workflows.render._csv import Record
from workflows.results import (
    Decisions,
    GrantResult,
    Grants,
    Measurement,
    Result,
    Tables,
    scheduled_rows,
)

_RECEIVER = ("delay_spread_s", "antennas", "estimator", "full_power_prbs")
# New columns go at the end, as programs may count them.
TABLE_COLUMNS = [
    *("n", "epsilon", "frames", "errors", "epsilon_low", "epsilon_high", "joint_low", "joint_high"),
    *("k", "p", "es_n0_db", "searched", "result", "name", "format_version"),
    *("modulation", "coded_bits", "fading", "rice_k", "coherence", "eb_n0_db"),
    *("erasure_probability", "origin"),
    *("doppler_hz", "trace", "age", "violation_probability"),
    *_RECEIVER,
]
FIGURE_COLUMNS = ["series", "part", "x", "y", "x_label", "y_label", "format_version"]
LOOKUP_COLUMNS = [
    *("sweep", "k", "alpha", "p", "schedule", "age", "name", "format_version"),
    *("es_n0_db", "modulation", "fading", "rice_k", "coherence"),
    *("overhead", "delay", "deadline", "violation_probability", "peak_age", "equivalent_age"),
    *("age_seconds", "doppler_hz", "trace", "coded_bits", "rate", "epsilon"),
    *("age_high", "violation_probability_high"),
    *_RECEIVER,
    *("verdict", "reliability"),
]
CURVE_COLUMNS = [
    *("n", "modulation", "es_n0_db", "epsilon", "frames", "errors", "k", "name"),
    *("fading", "format_version"),
]
_ALLOCATION = ("mcs_table", "mcs", "prbs", "symbols", "dmrs_symbols", "modulation", "tbs")
_CHANNEL = ("fading", "rice_k", "coherence", "doppler_hz", "trace")
GRANT_COLUMNS = [
    *("result", "es_n0_db", "format_version", "grant", *_ALLOCATION),
    *("start_symbol", "slot_offset", "period_symbols", "base_graph", "epsilon"),
    *("age", "age_low", "age_high", "age_seconds", "violation_probability", "airtime"),
    *("payload", "scs_khz", "alpha", "delay", "deadline", *_CHANNEL),
    *("epsilon_high", "violation_probability_high"),
    *_RECEIVER,
    *("name", "first_prb", "bwp", "mapping", "tdd", "special", "capabilities"),
    *("verdict", "reliability", "cost", "devices"),
]
ALLOCATION_COLUMNS = [
    *("result", "es_n0_db", "format_version", *_ALLOCATION, "base_graph", "coded_bits"),
    *("epsilon", "epsilon_low", "epsilon_high", "frames", "errors", *_CHANNEL),
    *_RECEIVER,
]


def table_records(document: Tables | Decisions | Grants) -> Iterator[Record]:
    """One for each condition and entry."""
    results: Sequence[Measurement | GrantResult] = document.results
    for index, result in enumerate(results):
        shared = dict(result) | {"result": index, "format_version": document.schema_version}
        for entry in result.table:
            yield shared | dict(entry)


def _spaced(values: Sequence[Any]) -> str:
    return "" if None in values else " ".join(map(str, values))


def decision_record(result: Result) -> Record:
    """A condition and its recommendation. Each block of the schedule has a value in some fields."""
    entries = [result.table[row] for row in scheduled_rows(result)]
    bits = [entry.coded_bits or (entry.n if result.p is not None else None) for entry in entries]
    blocks: dict[str, list[Any]] = {
        "schedule": [entry.n for entry in entries],
        "modulation": [entry.modulation for entry in entries],
        "coded_bits": bits,
        "rate": [round(result.k / each, 6) if result.k and each else None for each in bits],
        "epsilon": [entry.epsilon for entry in entries],
    }
    spaced = {name: _spaced(values) for name, values in blocks.items()}
    return (
        dict(result.recommendation or {}) | dict(result) | dict(result.requirement or {}) | spaced
    )


def lookup_records(document: Decisions) -> Iterator[Record]:
    for index, sweep in enumerate(document.sweeps):
        own = {"sweep": index, "format_version": document.schema_version}
        for row in sweep.lookup:
            yield {**decision_record(document.results[row.result]), **own}
    swept = {row.result for sweep in document.sweeps for row in sweep.lookup}
    for index, result in enumerate(document.results if len(document.results) > 1 else ()):
        if index not in swept:
            yield {**decision_record(result), "format_version": document.schema_version}


def curve_records(document: Decisions) -> list[Record]:
    """Conditions of one name and payload share their points. That with most frames is kept."""
    points: dict[object, Record] = {}
    shared = {"fading": "none", "format_version": document.schema_version}
    for result in document.results:
        for curve in result.curves or []:
            for place, snr in enumerate(curve.es_n0_db):
                own = {n: v[place] if isinstance(v, list) else v for n, v in dict(curve).items()}
                key = result.name, result.k, curve.n, curve.modulation, snr
                if key not in points or (own["frames"] or 0) > (points[key]["frames"] or 0):
                    points[key] = own | shared | {"k": result.k, "name": result.name}
    return list(points.values())


def grant_records(document: Grants) -> Iterator[Record]:
    """One for each condition and recommended grant. With no grant, one with empty fields."""
    for index, result in enumerate(document.results):
        shared = dict(result) | {"result": index, "format_version": document.schema_version}
        shared |= dict(result.requirement or {})
        shared["special"] = _spaced(result.special or ())
        if (best := result.recommendation) is None:
            yield shared | {"prbs": None}
            continue
        for number, grant in enumerate(best.grants):
            yield (
                shared
                | dict(best)
                | dict(grant)
                | {"grant": number, "capabilities": _spaced(best.capabilities or ())}
            )
