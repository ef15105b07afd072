"""From the selected blocks to the document of their curves."""

from collections.abc import Iterator, Sequence

from workflows.results import CurvePoint, McsCurve, McsTables, counted
from workflows.running import Simulator, Source, served
from workflows.settings import McsTableSettings
from workflows.waterfalls._blocks import Selection, TableEntry
from workflows.waterfalls._descent import Descent
from workflows.waterfalls._rounds import measure_curves
from workflows.waterfalls._shape import Shape
from workflows.waterfalls._thresholds import points_of, threshold_blers, threshold_of

# A warning names a threshold whose limits are further from it than this, in dB.
_WIDE_DB = 0.15


def measure_tables(
    simulator: Simulator, settings: McsTableSettings, selection: Selection
) -> McsTables:
    """Measure the curve of each selected block, or take it from the cache."""
    descents = {
        block: Descent(Shape.of(block), settings.target_bler, settings.confidence)
        for block in selection.blocks
    }
    simulator.progress.opening = _opening(selection)

    def measure(source: Source) -> McsTables:
        curves = measure_curves(source, descents, settings.decoder)
        points = {block: points_of(curve, settings.confidence) for block, curve in curves.items()}

        def described(entries: Sequence[TableEntry]) -> list[McsCurve]:
            return [_curve(entry, points[entry.block], settings.target_bler) for entry in entries]

        results = described(selection.results)
        precoded = described(selection.precoded)
        return McsTables(
            frames_simulated=simulator.progress.done,
            results=results,
            precoded=precoded,
            skipped=selection.skipped,
            target_bler=settings.target_bler,
            confidence=settings.confidence,
            simulation=source.simulation(settings.decoder, source.frames),
            warnings=[*_floor_warning(results, settings.target_bler), *_width_warning(results)],
        )

    like = selection.blocks[0].link(0, settings.decoder)
    return served(simulator, settings.seed, measure, like)


def _opening(selection: Selection) -> str:
    text = f"Measuring {counted(len(selection.results), 'curve')}"
    if selection.precoded:
        text += f", and {len(selection.precoded):,} more for Sionna's transform precoding"
    return f"{text}."


def _curve(entry: TableEntry, points: list[CurvePoint], target_bler: float) -> McsCurve:
    block = entry.block
    return McsCurve(
        mcs_table=entry.mcs_table,
        mcs=entry.mcs,
        k=block.k,
        n=block.n,
        modulation=str(block.modulation),
        bits_per_symbol=entry.scheme.bits_per_symbol,
        rate=entry.scheme.rate,
        base_graph=block.base_graph,
        points=points,
        thresholds=[threshold_of(points, bler) for bler in threshold_blers(target_bler)],
    )


def _name(curve: McsCurve) -> str:
    return f"MCS {curve.mcs} of table {curve.mcs_table} at k={curve.k}"


def _floor_warning(curves: Sequence[McsCurve], target_bler: float) -> Iterator[str]:
    """Yield a warning if some curves do not reach the target, with the one that stays highest."""
    floored = [curve for curve in curves if curve.thresholds[-1].es_n0_db is None]
    if floored:
        worst = max(floored, key=lambda curve: curve.points[-1].epsilon)
        last = worst.points[-1]
        yield (
            f"No threshold for a BLER of {target_bler:g} was found for "
            f"{counted(len(floored), 'curve')}, as the BLER levels off. For {_name(worst)} it is "
            f"still {last.epsilon:.2g} at {last.es_n0_db:g} dB. More --iterations or another "
            "--decoder may lower that floor."
        )


def _width_warning(curves: Sequence[McsCurve]) -> Iterator[str]:
    """Yield a warning if some thresholds are much less certain than the rest, with the worst."""
    wide = [
        (threshold.half_width, curve, threshold.bler)
        for curve in curves
        for threshold in curve.thresholds
        if threshold.half_width and threshold.half_width > _WIDE_DB
    ]
    if wide:
        width_db, curve, bler = max(wide, key=lambda entry: entry[0])
        yield (
            f"The limits of {counted(len(wide), 'threshold')} are wider than ±{_WIDE_DB} dB, as "
            f"the curve is flat there. The widest are ±{width_db:.2f} dB, for "
            f"{_name(curve)} and a BLER of {bler:g}."
        )
