"""Checks the age that a result states for a schedule, against decoding along a history."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aoi.history import Batches
from aoi.schedules import Schedule, rows_sent
from aoi.timetables import schedule_of
from phy import Link
from phy.engines import check_takes_fades
from phy.histories import Fader
from workflows.blocks import Ranking, lengths_of, modulations_of
from workflows.checking._decoding import DecodedHistory, decode_history
from workflows.confirming import AlongHistory, Assessment, Confirmer, Simulated
from workflows.evaluating import (
    BlockModel,
    ShortHistory,
    Transmission,
    calibrated,
    doppler_times_duration,
    receptions_of_links,
)
from workflows.goals import Goal
from workflows.results import AgeCheck, Estimate, Shape, finite
from workflows.running import CurveMeter, FrameBudget, Simulator, Source, usual_frames
from workflows.settings import ChannelHistory, Condition, CurveSampling, SentGrants

# The blocks that are decoded unless --frames says otherwise.
DEFAULT_BLOCKS = 200_000
# Curves get this many times the usual frames, so that a difference is the model's and not theirs.
_CURVE_FRAMES_FACTOR = 4
# Where the stated figures come from decoding too, they may take this many frames.
_MAX_STATING_FRAMES = 2_000_000
# A check that spans fewer fades says little about the long run, and gets a warning.
_FEWEST_FADES = 200
# Confidence limits are given from this many batches on.
_FEWEST_BATCHES_FOR_LIMITS = 3


class _CheckedSchedule(NamedTuple):
    """A schedule, how each of its rows is sent, and how a result names its blocks."""

    schedule: Schedule
    transmission_of: Callable[[int], Transmission]
    lengths: list[int]
    modulations: list[str]
    allocations: list[Shape] | None = None


class _Comparison(NamedTuple):
    """The stated figures beside the decoded ones. Without a deadline there are no violations."""

    stated_age: float
    decoded_age: float
    difference: Estimate  # the stated age over the decoded one, less 1
    stated_violation: Estimate | None
    decoded_violation: Estimate | None


def _beside_model(goal: Goal, history: DecodedHistory) -> _Comparison:
    """Return the decoded figures beside the model's for the same fades."""
    decoded = history.decoded
    modelled = history.modelled[0]  # at the curves' estimates
    total_time = history.durations.sum()
    has_limits = len(history.durations) >= _FEWEST_BATCHES_FOR_LIMITS
    age_ratio = Batches(modelled.age_integral, decoded.age_integral)
    ratio_limits = age_ratio.limits(goal.confidence) if has_limits else ()

    stated_violation = decoded_violation = None
    if goal.objective.window:
        late = Batches(decoded.time_late, history.durations)
        late_limits = late.limits(goal.confidence) if has_limits and late.mean else ()
        decoded_violation = Estimate(late.mean, *late_limits)
        stated_violation = Estimate(
            *(side.time_late.sum() / total_time for side in history.modelled)
        )
    return _Comparison(
        stated_age=modelled.age_integral.sum() / total_time,
        decoded_age=decoded.age_integral.sum() / total_time,
        difference=Estimate(age_ratio.mean, *ratio_limits).mapped(lambda ratio: ratio - 1),
        stated_violation=stated_violation,
        decoded_violation=decoded_violation,
    )


def _beside_decoded_runs(
    goal: Goal, compared: _Comparison, decoded_age: Batches, stated: Assessment
) -> _Comparison:
    """Return the comparison with figures that were decoded too, but on other fades."""
    age = stated.age
    low, high = decoded_age.limits(goal.confidence)
    difference = Estimate(age.value / compared.decoded_age, age.lowest / high, age.highest / low)
    return compared._replace(
        stated_age=age.value,
        difference=difference.mapped(lambda ratio: ratio - 1),
        stated_violation=goal.share_late(stated.value),
    )


def _stated_by_decoding(
    model: BlockModel, meter: CurveMeter, checked: _CheckedSchedule
) -> Assessment | None:
    """Return what a result states of the schedule by decoding, or None if it uses the model."""
    goal = replace(model.goal, reliability=None, average_age=None)
    budget = FrameBudget(meter.source, _MAX_STATING_FRAMES)
    simulated = Simulated(meter, checked.transmission_of, budget)
    history = ShortHistory(replace(model, goal=goal))
    method = AlongHistory(history, goal.history_tolerance, simulated)
    if not method.decodes(checked.schedule):
        return None
    stated = Confirmer(goal, method).confirm([checked.schedule])
    return stated if stated.age.value < math.inf else None


def _short_history_warning(fader: Fader, time: float) -> list[str]:
    """Return a warning if this many channel uses span few fades, or only a part of a trace."""
    if fader.endless:
        fades = time / fader.fade_length
        if fades >= _FEWEST_FADES:
            return []
        reach = f"{fades:.3g} Doppler periods"
    else:
        share = time / fader.history(0).length
        if share >= 1:
            return []
        reach = f"{share:.1%} of the trace"
    return [
        f"These blocks span only {reach}. Both ages are for that stretch, and the long-run age "
        "may differ widely: raise --frames."
    ]


def _check(
    model: BlockModel, meter: CurveMeter, checked: _CheckedSchedule, blocks: int
) -> AgeCheck:
    """Return a schedule's stated figures beside those from decoding about so many blocks."""
    goal = model.goal
    fader = model.fader
    source = meter.source
    schedule = checked.schedule
    assert goal.bit_rate is not None

    by_decoding = _stated_by_decoding(model, meter, checked)
    history = decode_history(model, source, schedule, checked.transmission_of, blocks)
    compared = _beside_model(goal, history)
    if by_decoding is not None:
        decoded_age = Batches(history.decoded.age_integral, history.durations)
        compared = _beside_decoded_runs(goal, compared, decoded_age, by_decoding)

    total_time = history.durations.sum()
    stated_late = compared.stated_violation
    decoded_late = compared.decoded_violation
    link = checked.transmission_of(rows_sent(schedule)[0]).link
    on_air = goal.metric.duration(np.array([n for n, row in schedule if row is not None]))
    return AgeCheck(
        **vars(model.channel.facts),
        bit_rate=goal.bit_rate,
        deadline=goal.stated.deadline,
        stated_by="model" if by_decoding is None else "decoding",
        schedule=checked.lengths,
        modulations=checked.modulations,
        allocations=checked.allocations,
        stated_age=compared.stated_age,
        decoded_age=compared.decoded_age,
        difference=compared.difference.value,
        difference_low=finite(compared.difference.low),
        difference_high=finite(compared.difference.high),
        stated_violation=stated_late and finite(stated_late.value),
        stated_violation_low=stated_late and finite(stated_late.low),
        stated_violation_high=stated_late and finite(stated_late.high),
        decoded_violation=decoded_late and finite(decoded_late.value),
        decoded_violation_low=decoded_late and finite(decoded_late.low),
        decoded_violation_high=decoded_late and finite(decoded_late.high),
        k=link.k,
        decoder=link.decoder,
        engine=source.engine,
        seed=source.seed,
        frames=history.frames,
        errors=history.errors,
        history_seconds=total_time / goal.bit_rate,
        doppler_times_duration=doppler_times_duration(fader, on_air),
        warnings=[*model.channel.warnings, *_short_history_warning(fader, total_time)],
    )


def _measure_model(
    simulator: Simulator,
    seed: int,
    goal: Goal,
    channel: ChannelHistory,
    link_of: Callable[[int], Link],
    rows: Sequence[int],
) -> tuple[BlockModel, CurveMeter]:
    """Return the model of these rows on a channel, and the meter that holds their curves."""
    source = Source(simulator, seed, link_of(rows[0]))
    check_takes_fades(source.engine)
    frames = _CURVE_FRAMES_FACTOR * usual_frames(link_of(rows[0]).k)
    meter = CurveMeter(FrameBudget(source, 0), link_of, frames)
    meter.measure(rows)
    model = BlockModel(goal, channel, meter.curves, receptions_of_links(link_of, channel))
    return calibrated(model, meter, rows), meter


def check_age(
    simulator: Simulator, condition: Condition, sampling: CurveSampling, lengths: Sequence[int]
) -> AgeCheck:
    """Return the check of a schedule of these blocklengths, each in its best modulation."""
    table = condition.offer.table()
    rows = np.flatnonzero(np.isin(table.n, lengths)).tolist()
    link_of = condition.offer.link_of(table)
    model, meter = _measure_model(
        simulator, condition.seed, condition.goal, sampling.channel, link_of, rows
    )
    schedule = Ranking(table, ShortHistory(model)).of_lengths(lengths)
    checked = _CheckedSchedule(
        schedule,
        lambda row: Transmission.of_block(link_of(row)),
        lengths_of(table, schedule),
        modulations_of(table, schedule) or [],
    )
    return _check(model, meter, checked, sampling.frames or DEFAULT_BLOCKS)


def check_grants_age(
    simulator: Simulator, sent: SentGrants, history: ChannelHistory, blocks: int | None
) -> AgeCheck:
    """Return the check of the age that these grants give together."""
    allocations = [grant.allocation for grant in sent.grants]
    rows = range(len(allocations))
    model, meter = _measure_model(simulator, sent.seed, sent.goal, history, sent.link, rows)
    checked = _CheckedSchedule(
        schedule_of(sent.grants, rows, sent.tdd),
        lambda row: Transmission.on_grid(sent.link(row), allocations[row].grid(sent.spacing)),
        [allocation.symbols for allocation in allocations],
        [allocation.modulation for allocation in allocations],
        [Shape.of(allocation, sent.spacing) for allocation in allocations],
    )
    return _check(model, meter, checked, blocks or DEFAULT_BLOCKS)
