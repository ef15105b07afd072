"""Plans a cell, and writes the plan up. Every figure is one that was confirmed."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from phy import Fading
from phy.nr import capabilities
from workflows.grants import configured_grant, timing_warnings
from workflows.planning._advice import Adviser
from workflows.planning._draft import OTHER_LENGTHS, Draft, draft
from workflows.planning._kinds import kind_names
from workflows.planning._offers import Lengths
from workflows.planning._placing import Placed, room_for
from workflows.planning._remedies import remedies
from workflows.planning._request import PlanRequest
from workflows.results import (
    Achieved,
    Plan,
    PlannedDevice,
    PlannedKind,
    Verdict,
    counted,
)
from workflows.running import Simulator
from workflows.settings import ListedDevice, PlanSettings, Traffic

# For so many of the largest kinds, a grant that packs better is sought to tell how many more fit.
_KINDS_WITH_A_DENSER_GRANT = 6
_SHARE_DECIMALS = 12
_SNR_DECIMALS = 6  # An SNR has no more, so that two which differ only by rounding are equal.


def _share(settings: PlanSettings, costs: Iterable[float]) -> float:
    """Return the share of the uplink that these costs add up to. A full one gives exactly 1."""
    return round(math.fsum(costs) / settings.capacity, _SHARE_DECIMALS)


def _listed_fields(settings: PlanSettings, device: ListedDevice) -> dict[str, Any]:
    """Return the fields of a planned device that its row gives."""

    def symbols(seconds: float | None) -> float | None:
        return None if seconds is None else float(f"{seconds * settings.cell.bit_rate:.12g}")

    traffic = device.traffic
    return {
        "name": device.name,
        "payload": traffic.payload,
        "speed": traffic.speed,
        "deadline": symbols(traffic.deadline),
        "reliability": traffic.reliability,
        "average_age": symbols(traffic.average_age),
        "path_loss_db": device.path_loss_db,
        "power_dbm": device.power_dbm,
        "snr_db": device.snr_db,
    }


def _granted_fields(settings: PlanSettings, device: ListedDevice, placed: Placed) -> dict[str, Any]:
    """Return the fields of a planned device that its grant gives."""
    cell = settings.cell
    grant, offer = placed
    prbs = grant.allocation.prbs
    received_db = round(settings.received_snr_db(device.snr_db, prbs), _SNR_DECIMALS)
    confirmed_db = round(settings.received_snr_db(offer.level, prbs), _SNR_DECIMALS)
    figures = {name: getattr(offer.judged, name) for name in Achieved.model_fields}
    configured = configured_grant(offer.judged.configured, grant, cell.scs_khz)
    if confirmed_db < received_db:  # It may do better than was confirmed.
        figures |= {
            name: 0.0 for name, low in figures.items() if name.endswith("_low") and low is not None
        }
        configured = configured.model_copy(update={"epsilon_low": 0.0})
    for_the_grant = capabilities([grant], cell.pattern, cell.scs_khz)
    return figures | {
        "received_snr_db": received_db,
        "confirmed_snr_db": confirmed_db,
        "grants": [configured],
        "cost": offer.cost,
        "capabilities": [*for_the_grant, *settings.capabilities],
    }


def _device(done: Draft, number: int, kind: str, adviser: Adviser, file: str) -> PlannedDevice:
    request = done.request
    device = request.devices[number]
    verdict = done.verdict(number)
    fields = _listed_fields(request.settings, device)
    fields |= {"kind": kind, "verdict": verdict, "kept": device.name in request.kept}
    if verdict != "met":
        fields["advice"] = adviser.advice(number)
    placed = done.layout.placed.get(number)
    if placed is None:
        left_out = "no room" if number in done.cheapest else "no grant"
        return PlannedDevice.model_validate(fields | {"age": None, "left_out": left_out})
    return PlannedDevice(**fields, **_granted_fields(request.settings, device, placed), file=file)


def _has_a_dearer_grant(done: Draft, number: int) -> bool:
    """Return whether a new device got a grant of another length, as its cheapest had no room."""
    placed = done.layout.placed.get(number)
    is_kept = done.request.devices[number].name in done.request.kept
    return placed is not None and not is_kept and placed.offer.grant != done.cheapest[number].grant


def _kind(done: Draft, name: str, numbers: Sequence[int], *, is_large: bool) -> PlannedKind:
    """Return a kind of device, with how many more like its weakest fit."""
    devices = done.request.devices
    placed = done.layout.placed
    costs = [placed[number].offer.cost for number in numbers if number in placed]
    served = [number for number in numbers if number in done.cheapest]
    more = 0
    more_like = None
    if served:
        weakest = min(served, key=lambda number: devices[number].snr_db)
        offers = [done.cheapest[weakest]]
        if any(_has_a_dearer_grant(done, number) for number in served):
            offers += done.offers.others(devices[weakest], offers[0], OTHER_LENGTHS)
        elif is_large:
            offers += done.offers.others(devices[weakest], offers[0], [Lengths.TILING])
        more = room_for(done.layout.uplink, offers)
        more_like = devices[weakest].name
    return PlannedKind(
        name=name,
        devices=len(numbers),
        met=sum(done.verdict(number) == "met" for number in numbers),
        used=_share(done.request.settings, costs),
        more=more,
        more_like=more_like,
    )


def _kinds(simulator: Simulator, done: Draft, names: Mapping[Traffic, str]) -> list[PlannedKind]:
    members: dict[Traffic, list[int]] = {traffic: [] for traffic in names}
    for number, device in enumerate(done.request.devices):
        members[device.traffic].append(number)
    by_size = sorted(members, key=lambda traffic: -len(members[traffic]))
    large = by_size[:_KINDS_WITH_A_DENSER_GRANT]
    return [
        _kind(done, names[traffic], members[traffic], is_large=traffic in large)
        for traffic in simulator.progress.steps("room for more of kind", list(members))
    ]


def _least_cost(done: Draft, number: int) -> float:
    """Return the least cost of a grant that was found for a device, or that it has."""
    costs = [done.cheapest[number].cost] if number in done.cheapest else []
    if number in done.layout.placed:
        costs.append(done.layout.placed[number].offer.cost)
    return min(costs, default=0.0)


def _warnings(done: Draft) -> list[str]:
    settings = done.request.settings
    warnings = list(settings.warnings)
    movers = sum(device.traffic.speed > 0 for device in done.request.devices)
    if movers and settings.cell.fading == Fading.NONE:
        warnings.append(f"With no fading, the speed of {counted(movers, 'device')} has no effect.")
    for grant in dict.fromkeys(placed.offer.grant for placed in done.layout.placed.values()):
        warnings += timing_warnings([grant], settings.cell.pattern)
    return list(dict.fromkeys(warnings))


def _overall(verdicts: Sequence[Verdict]) -> Verdict:
    if "not met" in verdicts:
        return "not met"
    return "undecided" if "undecided" in verdicts else "met"


def plan_cell(simulator: Simulator, request: PlanRequest, files: Sequence[str]) -> Plan:
    """Return the plan of a request. `files` has a name for each device's configuration."""
    settings = request.settings
    done = draft(simulator, request)
    numbers = range(len(request.devices))
    verdict = _overall([done.verdict(number) for number in numbers])
    names = kind_names(request.devices)
    kinds = _kinds(simulator, done, names)
    remedied = [] if verdict == "met" else remedies(simulator, done)
    adviser = Adviser(done, remedied)
    placed = done.layout.placed
    return Plan(
        verdict=verdict,
        confidence=settings.confidence,
        used=_share(settings, (offer.cost for _, offer in placed.values())),
        used_bound=_share(settings, (_least_cost(done, number) for number in placed)),
        needed=_share(settings, (_least_cost(done, number) for number in numbers)),
        devices=[
            _device(done, number, names[device.traffic], adviser, files[number])
            for number, device in enumerate(request.devices)
        ],
        kinds=kinds,
        remedies=[step.remedy for step in remedied],
        cell=settings.cell,
        warnings=_warnings(done),
        seed=settings.seed,
    )
