"""Refuses, before any frame is simulated, what no plan of this cell could serve."""

from phy import Fading
from workflows.planning._request import PlanRequest
from workflows.planning._uplink import Uplink
from workflows.settings import ListedDevice, PlanSettings


def _check_device(settings: PlanSettings, device: ListedDevice) -> None:
    traffic = device.traffic
    if settings.cell.fading != Fading.NONE:
        if traffic.speed and settings.cell.carrier_hz is None:
            raise ValueError(
                "it moves, so its fading depends on the carrier frequency. Add, say, --carrier "
                "3.7GHz."
            )
        if not traffic.speed and traffic.average_age is not None:
            raise ValueError(
                "it stands still, so its average age is infinite: some fades let no block "
                "through. Give it a deadline and a reliability instead, or a speed."
            )
    settings.condition(traffic)


def _check_kept(request: PlanRequest) -> None:
    settings = request.settings
    uplink = Uplink(settings.cell.pattern, settings.band)
    for name, grant in request.kept.items():
        try:
            uplink.take(grant)
        except ValueError as error:
            raise ValueError(
                f"The kept grant of {name!r} {error}. Use the earlier plan's --reserve and an "
                "unedited result.json, or leave out --keep to plan all devices anew."
            ) from None


def check_request(request: PlanRequest) -> None:
    """Raise ValueError, with the first row of its kind, for traffic that cannot be evaluated."""
    first_of_each_kind = {device.traffic: device for device in reversed(request.devices)}
    for device in first_of_each_kind.values():
        try:
            _check_device(request.settings, device)
        except ValueError as error:
            raise ValueError(f"{device.place}, {device.name!r}: {error}") from None
    _check_kept(request)
