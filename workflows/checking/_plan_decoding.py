"""Decodes the tightest devices of a plan, on draws that played no part in making it."""

import collections
from collections.abc import Hashable, Sequence

import numpy as np

from aoi.schedules import Schedule
from aoi.timetables import schedule_of
from codebook.curves import binomial_limits
from phy import Link
from phy.arrays import Floats
from phy.engines import Stream
from phy.histories import Clarke
from phy.nr import Grant
from workflows.evaluating import (
    DecodedRuns,
    ErrorRate,
    Evaluator,
    Independent,
    Reach,
    RunDecoder,
    Transmission,
)
from workflows.goals import Goal
from workflows.results import (
    DecodedFigure,
    Estimate,
    PlannedDevice,
    RequiredFigure,
    finite,
)
from workflows.running import FrameBudget, Simulator, Source
from workflows.settings import GrantCondition

# The blocks that are decoded for a device unless --frames says otherwise.
DEFAULT_BLOCKS = 50_000
# So many devices are decoded. The tightest of each of the largest kinds is among them.
_MOST_DEVICES = 6
_LARGEST_KINDS = 4
# The number of the draws that only this check uses. The search has 0, and confirming 1.
_CHECKING = 7
# Runs of lost blocks are followed until they are this share of what the requirement allows.
_BELOW_THE_REQUIREMENT = 1e-3
# For an average age, they are followed until they are this rare.
_RAREST_RUN = 1e-7


def required_figures(device: PlannedDevice) -> dict[RequiredFigure, float]:
    """Return the most that the device's requirement allows of each figure that it bounds."""
    required: dict[RequiredFigure, float] = {}
    if device.reliability is not None:
        # Rounding makes 1 - 0.999 the 0.001 that the user meant.
        required["violation_probability"] = float(f"{1 - device.reliability:.6g}")
    if device.average_age is not None:
        required["age"] = device.average_age
    return required


def _tightest_first(device: PlannedDevice) -> tuple[float, ...]:
    """Return a key that sorts by the room below the requirement, and then the weakest first."""
    shares_used = (
        Estimate.of(device, figure).highest / most
        for figure, most in required_figures(device).items()
    )
    return -max(shares_used), device.received_snr_db or 0, device.snr_db


def _link_of(device: PlannedDevice) -> Hashable:
    """Return what devices share if the plan states their figures from the same evidence."""
    sent = tuple((grant.allocation, grant.period_symbols) for grant in device.grants)
    return device.kind, device.confirmed_snr_db, sent


def tightest(devices: Sequence[PlannedDevice]) -> list[PlannedDevice]:
    """Return the few devices that are most worth decoding, tightest first. No two share a link."""
    by_link: dict[Hashable, PlannedDevice] = {}
    by_kind: dict[str, PlannedDevice] = {}
    for device in sorted(devices, key=_tightest_first):
        by_link.setdefault(_link_of(device), device)
        by_kind.setdefault(device.kind, device)
    sizes = collections.Counter(device.kind for device in devices)
    of_large_kinds = [by_kind[kind] for kind, _ in sizes.most_common(_LARGEST_KINDS)]
    by_name = {device.name: device for device in [*of_large_kinds, *by_link.values()]}
    return sorted(list(by_name.values())[:_MOST_DEVICES], key=_tightest_first)


def _reach(goal: Goal) -> Reach:
    if goal.reliability is None:
        return Reach(_RAREST_RUN)
    rarest = _BELOW_THE_REQUIREMENT * goal.max_violation
    if goal.average_age is None:
        return Reach(rarest, oldest=goal.objective.window)
    return Reach(min(rarest, _RAREST_RUN))


def _in_fades(
    condition: GrantCondition,
    schedule: Schedule,
    transmissions: Sequence[Transmission],
    budget: FrameBudget,
    risk: float,
) -> Evaluator:
    """Decode runs of lost blocks, in a channel with memory, until the budget is spent."""
    goal = condition.goal
    fader = condition.history and condition.history.fader
    assert isinstance(fader, Clarke)
    decoder = RunDecoder(
        goal,
        fader,
        schedule,
        transmissions.__getitem__,
        budget,
        reach=_reach(goal),
        purpose=_CHECKING,
    )
    runs = decoder.run()
    while decoder.affords():
        runs += decoder.run()
    return DecodedRuns(goal, {schedule: runs}, risk)


class _CountedBlocks(Independent):
    """Blocks that fail independently, each row's with its link. No search has these frames."""

    def __init__(self, goal: Goal, links: Sequence[Link], budget: FrameBudget, risk: float) -> None:
        self.goal = goal
        distinct = list(dict.fromkeys(links))
        frames = max(1, budget.left // len(distinct))
        counts = budget.source.counts(distinct, [frames] * len(distinct), Stream.LISTED)
        errors = np.array([counts[distinct.index(link)].errors for link in links])
        low, high = binomial_limits(np.full(len(links), frames), errors, risk / len(distinct))
        self._error_rates = [errors / frames, low, high]

    @property
    def error_rates(self) -> Sequence[Floats]:
        return self._error_rates

    def error_rate(self, row: int) -> ErrorRate:
        return ErrorRate(self._estimate_at(row))


def decode_device(
    simulator: Simulator,
    condition: GrantCondition,
    device: PlannedDevice,
    grants: Sequence[Grant],
    *,
    blocks: int,
    risk: float,
) -> list[DecodedFigure]:
    """Return the figures that the device's requirement bounds, from about so many decoded blocks.

    `condition` has the channel at the SNR of the grants. Each limit is wrong with about this risk.
    """
    spacing = condition.cell.spacing
    allocations = [grant.allocation for grant in grants]
    links = [
        allocation.link(condition.channel, condition.decoder, spacing) for allocation in allocations
    ]
    schedule = schedule_of(grants, range(len(grants)), condition.cell.tdd)
    source = Source(simulator, condition.seed, links[0])
    budget = FrameBudget(source, blocks)
    evaluator: Evaluator
    if condition.history is None:
        evaluator = _CountedBlocks(condition.goal, links, budget, risk)
    else:
        transmissions = [
            Transmission.on_grid(link, allocation.grid(spacing))
            for link, allocation in zip(links, allocations, strict=True)
        ]
        evaluator = _in_fades(condition, schedule, transmissions, budget, risk)

    figures = []
    for figure, most in required_figures(device).items():
        stated = Estimate.of(device, figure)
        decoded = evaluator.age(schedule) if figure == "age" else evaluator.value(schedule)
        figures.append(
            DecodedFigure(
                name=device.name,
                kind=device.kind,
                snr_db=condition.channel.es_n0_db,
                figure=figure,
                required=most,
                stated=finite(stated.value),
                stated_high=finite(stated.highest),
                decoded=finite(decoded.value),
                decoded_low=finite(decoded.lowest),
                decoded_high=finite(decoded.highest),
                frames=source.frames,
            )
        )
    return figures
