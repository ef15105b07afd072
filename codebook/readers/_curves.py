"""Brings curves that were measured at different SNRs to common ones."""

import bisect
import collections
import math
import statistics
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from codebook._table import Block, Codebook
from codebook.curves import Curve
from codebook.readers._joining import compares_nothing, whole_curves
from codebook.readers._rows import NamedTable
from phy.channels import ChannelFacts

_SAME, _NEAR = 0.005, 0.05 + 1e-9  # dB: files print two decimals; how far below a curve holds
_STEPS, _GRID_POINTS = (0.1, 0.25, 0.5, 1, 2, 5, 10, 100), 20
_ERRORS_FACTOR, _DELIVERIES_FACTOR = 2, 1.1  # by which two ways to interpolate may differ
_ORIGINS = {
    "interpolated": "interpolated between the SNRs that were measured",
    "worse": "that of the lower SNR, as the measured ones are too far apart to interpolate",
    "held": "held from the nearest end of the measured curve",
}


class _Point(NamedTuple):
    snr: float
    epsilon: float
    frames: int  # 0 if not counted
    errors: int


Curves = dict[Block, list[_Point]]


def _curves(family: list[NamedTable]) -> Curves:
    curves: Curves = {}
    for each in sorted(family, key=lambda each: each.es_n0_db or 0):
        table, snr = each.table, each.es_n0_db or 0.0
        counts = [
            0 * table.n if column is None else column for column in (table.frames, table.errors)
        ]
        for block, *values in zip(table.blocks, table.epsilon.tolist(), *counts, strict=True):
            curve, point = curves.setdefault(block, []), _Point(snr, *values)
            if curve and curve[-1].snr == snr and curve[-1] != point:
                raise ValueError(
                    f"{each.name}: n={block[0]} has two error rates at {snr} dB, so it is not one "
                    "curve. Give each link its own name, or its own file."
                )
            curve.append(point)
    return curves


def _is_in_doubt(epsilon: float, start: float, end: float, share: float) -> bool:
    """Whether two points are too far apart to tell the ε that interpolating its logarithm gave.

    A real waterfall bulges above that line. It is closer to a straight one in Φ⁻¹(ε), so the two
    must agree. From ε = 1 it may start to fall anywhere.
    """
    if start == end:
        return False
    if max(start, end) == 1:
        return True
    normal = statistics.NormalDist()
    bulging = normal.cdf((1 - share) * normal.inv_cdf(start) + share * normal.inv_cdf(end))
    return bulging > _ERRORS_FACTOR * epsilon or 1 - epsilon > _DELIVERIES_FACTOR * (1 - bulging)


def _value(curve: list[_Point], snr: float) -> tuple[_Point, str | None] | None:
    """The curve at this SNR and where that comes from, or None if it does not reach so low."""
    above = bisect.bisect_left(curve, snr - _SAME, key=lambda point: point.snr)
    if above == len(curve):
        return curve[-1], "held"
    high = curve[above]
    if high.snr <= snr + _SAME:
        return high, None
    if above == 0:
        return (high, "held") if high.snr <= snr + _NEAR else None
    low = curve[above - 1]
    # Zero has no logarithm. It stands for its 95% limit, or else for no gain at all.
    end = high.epsilon or min(low.epsilon, 3 / high.frames if high.frames else 1)
    share = (snr - low.snr) / (high.snr - low.snr)
    start = low.epsilon or end
    epsilon = start ** (1 - share) * end**share
    if _is_in_doubt(epsilon, start, end, share):
        return _Point(snr, max(start, end), 0, 0), "worse"
    return _Point(snr, epsilon, 0, 0), "interpolated"


def _listed(blocks: Sequence[tuple[int, str]]) -> str:
    lengths = sorted({n for n, _ in blocks})
    return "n=" + ", ".join(map(str, lengths[:8])) + (", ..." if len(lengths) > 8 else "")


def _table_at(family: list[NamedTable], curves: Curves, snr: float) -> NamedTable | None:
    found = {block: value for block, curve in curves.items() if (value := _value(curve, snr))}
    if not found:
        return None
    notes = [*dict.fromkeys(warning for each in family for warning in each.warnings)]
    if missing := [block for block in curves if block not in found]:
        notes.append(f"Left out, as the measured curve starts above this SNR: {_listed(missing)}.")
    for origin, how in _ORIGINS.items():
        if blocks := [block for block, value in found.items() if value[1] == origin]:
            notes.append(f"At {_listed(blocks)}, epsilon is {how}, so there is no regret bound.")
    here = [each for each in family if abs((each.es_n0_db or 0) - snr) <= _SAME]
    derived = any(origin for _, origin in found.values())
    if len(here) == 1 and not derived:
        return replace(here[0], warnings=(*notes,))
    n, labels = (np.array(column) for column in zip(*found, strict=True))
    _, epsilon, frames, errors = (
        np.array(c) for c in zip(*(point for point, _ in found.values()), strict=True)
    )
    counted = frames.all() and not derived and not any(each.table.searched for each in here)
    if not counted:  # Without its frames, no errors would pass for an ε of 0.
        epsilon = np.where((epsilon == 0) & (frames > 0), 3 / np.maximum(frames, 3), epsilon)
    counts: Any = {"frames": frames, "errors": errors} if counted else {}
    table = Codebook(n, epsilon, **counts, modulation=labels if any(labels) else None)
    origins = tuple(found[block][1] for block in table.blocks) if derived else ()
    return replace(
        family[0], table=table, es_n0_db=snr, eb_n0_db=None, warnings=(*notes,), origins=origins
    )


def _grid(curves: Curves) -> list[float] | None:
    """Round SNRs, from where two curves can be compared; None if the curves coincide already."""
    shared = collections.Counter(point.snr for curve in curves.values() for point in curve)
    gaps = [
        gap for curve in curves.values() for gap in np.diff([point.snr for point in curve]) if gap
    ]
    if (
        len(curves) < 2
        or not gaps
        or 2 * sum(count > 1 for count in shared.values()) >= len(shared)
    ):
        return None
    low, high = sorted(curve[0].snr for curve in curves.values())[1] - _NEAR, max(shared) + _NEAR
    finest = max(0.9 * float(np.median(gaps)), (high - low) / _GRID_POINTS)
    step = next((step for step in _STEPS if step >= finest), finest)
    first = math.ceil(low / step)
    return [round(i * step, 2) + 0.0 for i in range(first, max(first, math.floor(high / step)) + 1)]


def _modulations_meet(family: list[NamedTable], curves: Curves) -> bool:
    """Whether this compares modulations that share a measured SNR, and none needs a grid."""
    part, labels = family[0].part, {block.label for block in curves}
    return (
        bool(part and part.across_modulations)
        and not all(map(compares_nothing, family))
        and not any(
            _grid({block: curve for block, curve in curves.items() if block.label == label})
            for label in labels
        )
    )


def _as_measured(family: list[NamedTable], curves: Curves) -> Iterator[NamedTable]:
    for each in family:
        own = set(each.table.blocks)
        below = [
            b for b, curve in curves.items() if b not in own and curve[0].snr < (each.es_n0_db or 0)
        ]
        note = (
            f"Measured only at other SNRs, and so not compared: {_listed(below)}. --snr takes "
            "them in."
        )
        yield replace(each, warnings=(*each.warnings, note)) if below else each


def at_snrs(tables: list[NamedTable], wanted: Sequence[float] | None) -> list[NamedTable]:
    """The tables at these Es/N0. Without any, only curves that do not coincide are moved."""
    families: dict[object, list[NamedTable]] = {}
    for index, each in enumerate(whole_curves(tables, join=wanted is not None)):
        if wanted is not None and each.es_n0_db is None:
            raise ValueError(
                f"{each.name or 'The table'} has rows with no SNR, so --snr cannot apply. Add a "
                "column SNR or Eb/N0, or leave --snr out."
            )
        settled = each.es_n0_db is None or (
            wanted is None and each.exported and each.eb_n0_db is None
        )
        key = (each.name, each.k, each.p, ChannelFacts.of(each).family)
        families.setdefault(index if settled else key, []).append(each)
    found: list[NamedTable] = []
    unreached = []
    for family in families.values():
        curves = _curves(family) if wanted or len(family) > 1 else {}
        grid = wanted or (None if _modulations_meet(family, curves) else _grid(curves))
        if grid is None:
            found += (each for each in _as_measured(family, curves) if not compares_nothing(each))
            continue
        for snr in grid:
            if (table := _table_at(family, curves, snr)) is not None:
                found.append(table)
                continue
            lowest = min(curve[0].snr for curve in curves.values())
            unreached.append(
                f"{family[0].name}: no curve reaches down to {snr:g} dB. Use --snr {lowest:g} or "
                "more."
            )
    if not found:
        raise ValueError(unreached[0])
    for message in unreached:
        warnings.warn(message, stacklevel=1)
    return found


class CurveFamily(NamedTuple):
    """The curves of one payload and code."""

    name: str
    k: int | None
    curves: list[Curve]
    warnings: tuple[str, ...]


def _as_curve(block: Block, points: list[_Point]) -> Curve:
    snr, epsilon, frames, errors = map(np.array, zip(*dict.fromkeys(points), strict=True))
    return Curve(block, snr, epsilon, *((frames, errors) if frames.all() else ()))


def awgn_curves(tables: list[NamedTable]) -> list[CurveFamily]:
    """The tables as error rates against the SNR, to judge a channel with memory by."""
    families: dict[tuple[str, int | None], list[NamedTable]] = {}
    for each in whole_curves(tables, join=True):
        facts = ChannelFacts.of(each)
        if each.es_n0_db is None or facts.fading_text not in ("", "AWGN") or each.origins:
            found = "has no SNR column" if each.es_n0_db is None else f"is for {facts.text}"
            raise ValueError(
                f"{each.name or 'The table'} {'is interpolated' if each.origins else found}, but "
                "--doppler and --trace need each n's measured error rate against the SNR with no "
                "fading. Give AWGN curves, such as the curves.csv of an export, or use design."
            )
        families.setdefault((each.name, each.k), []).append(each)
    found_families = []
    for (name, k), family in families.items():
        notes = dict.fromkeys(warning for each in family for warning in each.warnings)
        if family[0].fading is None:
            notes["The curves are taken to be for AWGN, as the file does not say."] = None
        curves = [_as_curve(*each) for each in _curves(family).items()]
        found_families.append(CurveFamily(name, k, curves, tuple(notes)))
    return found_families
