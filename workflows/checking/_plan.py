"""Checks a plan by its exported files: replays them all, and decodes the tightest devices."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from aoi.timetables import schedule_of
from phy.nr import Grant
from workflows.checking._plan_decoding import (
    DEFAULT_BLOCKS,
    decode_device,
    required_figures,
    tightest,
)
from workflows.checking._plan_files import read_device_files
from workflows.checking._plan_replay import MAX_OVERLAPS, device_problems, overlap_problems
from workflows.evaluating import can_follow
from workflows.results import (
    DecodedFigure,
    Estimate,
    Plan,
    PlanCheck,
    PlannedDevice,
    PlanProblem,
    counted,
)
from workflows.running import Simulator
from workflows.settings import PlanSettings, traffic_of

# A decoded lower limit is clearly above the stated upper one if it exceeds that by this factor.
# Both limits are approximate, and an age is known far more closely than a rare share of time.
_CLEARLY_ABOVE = {"violation_probability": 1.1, "age": 1.01}
_FIGURE_WORDS = {"violation_probability": "share of time past the deadline", "age": "average age"}


def _late(figure: DecodedFigure, bit_rate: float) -> PlanProblem | None:
    """Return the problem if decoding refutes the requirement, or the stated limit."""
    decoded = Estimate.of(figure, "decoded")
    stated_high = Estimate.stored(figure.stated_high).value
    if decoded.lowest > figure.required:
        broken = f"{figure.required_text(bit_rate)} is required"
    elif decoded.lowest > _CLEARLY_ABOVE[figure.figure] * stated_high:
        broken = f"{figure.stated_text(bit_rate)} is stated"
    else:
        return None
    text = (
        f"{figure.name}: decoded, its {_FIGURE_WORDS[figure.figure]} is "
        f"{figure.decoded_text(bit_rate)}, where at most {broken}."
    )
    return PlanProblem(kind="late", devices=[figure.name], text=text)


def _decode(
    simulator: Simulator,
    settings: PlanSettings,
    devices: Sequence[PlannedDevice],
    grants: Mapping[str, Sequence[Grant]],
    blocks: int,
) -> list[DecodedFigure]:
    """Return the decoded figures of these devices, with limits that hold for all together."""
    limits = 2 * sum(len(required_figures(device)) for device in devices)
    figures = []
    for device in simulator.progress.steps("device", devices):
        assert device.received_snr_db is not None
        condition = settings.condition(traffic_of(device, settings.cell))
        figures += decode_device(
            simulator,
            condition.at(device.received_snr_db),
            device,
            grants[device.name],
            blocks=blocks,
            risk=(1 - settings.confidence) / limits,
        )
    return figures


def _claims_to_be_met(device: PlannedDevice) -> bool:
    """Return whether the device is met, with a requirement and an SNR at which to decode it."""
    has_claim = bool(required_figures(device)) and device.received_snr_db is not None
    return has_claim and device.verdict == "met"


def _can_be_decoded(grants: Sequence[Grant], plan: Plan) -> bool:
    return can_follow(schedule_of(grants, range(len(grants)), plan.cell.pattern))


def check_plan(
    simulator: Simulator, plan: Plan, folder: Path, blocks: int | None, seed: int | None
) -> PlanCheck:
    """Return the check of a plan whose export is in this folder.

    `blocks` are decoded for each of the tightest devices. Without a `seed`, the plan's is used.
    """
    settings = PlanSettings.of(plan)
    if seed is not None:
        settings = settings.changed(seed=seed)
    grants, problems = read_device_files(plan, folder)

    sound = []  # the devices that are met, and whose own files show no problem
    for device in plan.devices:
        if device.name in grants:
            of_device = device_problems(device, grants[device.name], plan.cell)
            problems += of_device
            if _claims_to_be_met(device) and not of_device:
                sound.append(device)

    warnings = []
    overlaps = overlap_problems(plan, grants)
    if len(overlaps) == MAX_OVERLAPS:
        warnings.append(f"The replay stopped at {MAX_OVERLAPS:,} overlaps. There may be more.")

    candidates = [device for device in sound if _can_be_decoded(grants[device.name], plan)]
    if len(candidates) < len(sound):
        warnings.append(
            f"For {counted(len(sound) - len(candidates), 'device')}, the pattern of blocks is too "
            "long to decode. The tightest were chosen among the others."
        )
    figures = _decode(simulator, settings, tightest(candidates), grants, blocks or DEFAULT_BLOCKS)
    late = [problem for figure in figures if (problem := _late(figure, plan.cell.bit_rate))]
    return PlanCheck(
        problems=[*problems, *overlaps, *late],
        devices=sum(bool(device.grants) for device in plan.devices),
        replayed=len(grants),
        not_met=sum(device.verdict != "met" for device in plan.devices),
        decoded=figures,
        confidence=settings.confidence,
        margin_db=plan.cell.margin_db,
        bit_rate=plan.cell.bit_rate,
        seed=settings.seed,
        warnings=warnings,
    )
