"""Brings curves that were measured at different SNRs to common ones.

A *curve* is the error rate of one block against the SNR. A *family* is a list of tables that
differ only in their SNR, and so hold the points of the same curves.
"""

import collections
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from codebook._table import Block, Codebook
from codebook.curves import Curve
from codebook.readers._interpolation import (
    ORIGINS,
    REACH_BELOW_DB,
    SAME_SNR_DB,
    Point,
    Reading,
    reading_at,
)
from codebook.readers._joining import (
    compares_nothing,
    is_across_modulations,
    warnings_of,
    whole_curves,
    zeros_at_their_limit,
)
from codebook.readers._rows import NamedTable
from phy.channels import ChannelFacts

# The steps, in dB, that a grid of round SNRs may have.
_ROUND_STEPS_DB = (0.1, 0.25, 0.5, 1, 2, 5, 10, 100)
# Such a grid has at most so many steps.
_MAX_GRID_STEPS = 20
# Its step is at least this share of the median step between the measured SNRs.
_MIN_SHARE_OF_MEASURED_STEP = 0.9
# A warning lists at most so many blocklengths.
_MAX_LISTED_LENGTHS = 8

# The points of each block, by rising SNR.
Curves = dict[Block, list[Point]]


def _snr_db(named: NamedTable) -> float:
    """Return a table's Es/N0. Every table that is put on a curve has one."""
    return named.es_n0_db or 0.0


def _points_of(named: NamedTable) -> list[Point]:
    """Return a point for each entry of a table."""
    table = named.table
    columns = [table.epsilon.tolist()]
    if table.frames is not None and table.errors is not None:
        columns += [table.frames.tolist(), table.errors.tolist()]
    return [Point(_snr_db(named), *values) for values in zip(*columns, strict=True)]


def _curves_of(family: list[NamedTable]) -> Curves:
    """Return a family's curves. Raises ValueError if one has two error rates at one SNR."""
    curves: Curves = {}
    for named in sorted(family, key=_snr_db):
        for block, point in zip(named.table.blocks, _points_of(named), strict=True):
            curve = curves.setdefault(block, [])
            if curve and curve[-1].snr_db == point.snr_db and curve[-1] != point:
                raise ValueError(
                    f"{named.name}: n={block.n} has two error rates at {point.snr_db} dB, so it "
                    "is not one curve. Give each link its own name, or its own file."
                )
            curve.append(point)
    return curves


def _listed(blocks: Iterable[Block]) -> str:
    """Return the first few blocklengths for a message, as in "n=100, 120"."""
    lengths = [str(n) for n in sorted({block.n for block in blocks})]
    if len(lengths) > _MAX_LISTED_LENGTHS:
        lengths = [*lengths[:_MAX_LISTED_LENGTHS], "..."]
    return "n=" + ", ".join(lengths)


def _reading_warnings(curves: Curves, readings: dict[Block, Reading]) -> Iterator[str]:
    """Yield a warning of the curves that gave no reading, and one for each way of deriving one."""
    if missing := [block for block in curves if block not in readings]:
        yield f"Left out, as the measured curve starts above this SNR: {_listed(missing)}."
    for origin, explanation in ORIGINS.items():
        if blocks := [block for block, reading in readings.items() if reading.origin == origin]:
            yield f"At {_listed(blocks)}, epsilon is {explanation}, so there is no regret bound."


def _codebook_of(readings: dict[Block, Reading], *, keep_counts: bool) -> Codebook:
    """Return the table of the readings. It has counts if they are to be kept and all have them."""
    n = np.array([block.n for block in readings])
    labels = np.array([block.label for block in readings])
    modulation = labels if any(labels) else None
    points = [reading.point for reading in readings.values()]
    epsilon = np.array([point.epsilon for point in points])
    frames = np.array([point.frames for point in points])
    errors = np.array([point.errors for point in points])
    if keep_counts and frames.all():
        return Codebook(n, epsilon, frames, errors, modulation=modulation)
    return Codebook(n, zeros_at_their_limit(epsilon, frames), modulation=modulation)


def _table_at(family: list[NamedTable], curves: Curves, snr_db: float) -> NamedTable | None:
    """Return a family's table at one Es/N0, or None if no curve reaches down to it."""
    readings = {
        block: reading for block, curve in curves.items() if (reading := reading_at(curve, snr_db))
    }
    if not readings:
        return None
    all_warnings = (*warnings_of(family), *_reading_warnings(curves, readings))
    measured_here = [named for named in family if abs(_snr_db(named) - snr_db) <= SAME_SNR_DB]
    is_derived = any(reading.origin for reading in readings.values())
    if len(measured_here) == 1 and not is_derived:
        return replace(measured_here[0], warnings=all_warnings)
    # The counts of a search need wider limits, which a table that is put together would lack.
    is_searched = any(named.table.searched for named in measured_here)
    table = _codebook_of(readings, keep_counts=not is_derived and not is_searched)
    return replace(
        family[0],
        table=table,
        es_n0_db=snr_db,
        eb_n0_db=None,
        warnings=all_warnings,
        origins=tuple(readings[block].origin for block in table.blocks) if is_derived else (),
    )


def _round_snrs(curves: Curves) -> list[float] | None:
    """Return round SNRs at which to compare the curves, or None if the measured ones will do.

    They will do if at least half of them are shared by two curves.
    """
    snrs_by_curve = [[point.snr_db for point in curve] for curve in curves.values()]
    points_by_snr = collections.Counter(snr for snrs in snrs_by_curve for snr in snrs)
    measured_steps = [step for snrs in snrs_by_curve for step in np.diff(snrs) if step]
    shared_snrs = sum(count > 1 for count in points_by_snr.values())
    if len(curves) < 2 or not measured_steps or 2 * shared_snrs >= len(points_by_snr):
        return None

    second_start = sorted(snrs[0] for snrs in snrs_by_curve)[1]  # Below it is only one curve.
    low = second_start - REACH_BELOW_DB
    high = max(points_by_snr) + REACH_BELOW_DB
    finest_step = max(
        _MIN_SHARE_OF_MEASURED_STEP * float(np.median(measured_steps)),
        (high - low) / _MAX_GRID_STEPS,
    )
    step = next((step for step in _ROUND_STEPS_DB if step >= finest_step), finest_step)
    first = math.ceil(low / step)
    last = max(first, math.floor(high / step))
    return [round(multiple * step, 2) + 0.0 for multiple in range(first, last + 1)]  # never -0.0


def _modulations_meet(family: list[NamedTable], curves: Curves) -> bool:
    """Return whether a family compares modulations that share an SNR, and none needs a grid."""
    if not is_across_modulations(family[0]) or all(map(compares_nothing, family)):
        return False
    curves_by_label: dict[str, Curves] = {}
    for block, curve in curves.items():
        curves_by_label.setdefault(block.label, {})[block] = curve
    return not any(map(_round_snrs, curves_by_label.values()))


def _as_measured(named: NamedTable, curves: Curves) -> NamedTable:
    """Return a table with a warning if it lacks a block whose curve starts below its SNR."""
    present = set(named.table.blocks)
    absent = [
        block
        for block, curve in curves.items()
        if block not in present and curve[0].snr_db < _snr_db(named)
    ]
    if not absent:
        return named
    warning = (
        f"Measured only at other SNRs, and so not compared: {_listed(absent)}. --snr takes them in."
    )
    return replace(named, warnings=(*named.warnings, warning))


def _families(tables: list[NamedTable], *, has_wanted_snrs: bool) -> list[list[NamedTable]]:
    """Return the tables in families. One that is not to be moved is a family of its own."""
    families: dict[object, list[NamedTable]] = {}
    for index, named in enumerate(whole_curves(tables, join=has_wanted_snrs)):
        if has_wanted_snrs and named.es_n0_db is None:
            raise ValueError(
                f"{named.name or 'The table'} has rows with no SNR, so --snr cannot apply. Add a "
                "column SNR or Eb/N0, or leave --snr out."
            )
        if has_wanted_snrs and named.table.decode_every:
            raise ValueError(
                f"{named.name or 'The table'} has decoding times, from --decode-every, which are "
                "not interpolated between SNRs. Leave --snr out, or use design."
            )
        is_exported_at_es_n0 = named.exported and named.eb_n0_db is None
        stays = named.es_n0_db is None or (is_exported_at_es_n0 and not has_wanted_snrs)
        stays = stays or named.table.decode_every is not None
        key = (named.name, named.k, named.p, ChannelFacts.of(named).family)
        families.setdefault(index if stays else key, []).append(named)
    return list(families.values())


def at_snrs(tables: list[NamedTable], wanted: Sequence[float] | None) -> list[NamedTable]:
    """Return the tables at the `wanted` values of Es/N0, in dB, interpolating where needed.

    With None, curves that mostly share their SNRs stay as they were measured, and the others are
    brought to round SNRs. An SNR below all curves of a family is left out with a Python warning,
    and raises ValueError if that leaves no table at all.
    """
    results: list[NamedTable] = []
    unreached = []
    for family in _families(tables, has_wanted_snrs=wanted is not None):
        curves = _curves_of(family) if wanted or len(family) > 1 else {}
        snrs = wanted or None
        if snrs is None and not _modulations_meet(family, curves):
            snrs = _round_snrs(curves)
        if snrs is None:
            results += [
                _as_measured(named, curves) for named in family if not compares_nothing(named)
            ]
            continue
        for snr_db in snrs:
            table = _table_at(family, curves, snr_db)
            if table is not None:
                results.append(table)
                continue
            lowest = min(curve[0].snr_db for curve in curves.values())
            unreached.append(
                f"{family[0].name}: no curve reaches down to {snr_db:g} dB. Use --snr {lowest:g} "
                "or more."
            )
    if not results:
        raise ValueError(unreached[0])
    for message in unreached:
        warnings.warn(message, stacklevel=1)
    return results


class CurveFamily(NamedTuple):
    """The AWGN curves of one payload and code, with what the user should know of them."""

    name: str
    k: int | None
    curves: list[Curve]
    warnings: tuple[str, ...]


def _as_curve(block: Block, points: list[Point]) -> Curve:
    """Return the points as a Curve, each once. It has counts only if all points have them."""
    snr_db, epsilon, frames, errors = map(np.array, zip(*dict.fromkeys(points), strict=True))
    if frames.all():
        return Curve(block, snr_db, epsilon, frames, errors)
    return Curve(block, snr_db, epsilon)


def _why_not_awgn(named: NamedTable) -> str:
    """Return why a table is not a measured point of AWGN curves, or "" if it is one."""
    if named.origins:
        return "is interpolated"
    if named.table.decode_every:
        return "is for early decoding (--decode-every)"
    if named.es_n0_db is None:
        return "has no SNR column"
    channel = ChannelFacts.of(named)
    return "" if channel.fading_text in ("", "AWGN") else f"is for {channel.text}"


def awgn_curves(tables: list[NamedTable]) -> list[CurveFamily]:
    """Return the tables as error rates against the SNR, to judge a channel with memory by.

    Raises ValueError for a table that was not measured at an SNR without fading.
    """
    families: dict[tuple[str, int | None], list[NamedTable]] = {}
    for named in whole_curves(tables, join=True):
        if reason := _why_not_awgn(named):
            raise ValueError(
                f"{named.name or 'The table'} {reason}, but --doppler and --trace need each n's "
                "measured error rate against the SNR with no fading. Give AWGN curves, such as "
                "the curves.csv of an export, or use design."
            )
        families.setdefault((named.name, named.k), []).append(named)
    results = []
    for (name, k), family in families.items():
        assumptions = []
        if family[0].fading is None:
            assumptions.append("The curves are taken to be for AWGN, as the file does not say.")
        curves = [_as_curve(block, points) for block, points in _curves_of(family).items()]
        results.append(CurveFamily(name, k, curves, warnings_of(family, *assumptions)))
    return results
