"""The job `plan`, which gives every device of a cell its grant."""

from typing import TYPE_CHECKING, Unpack

from workflows import results
from workflows.notebook import Plan
from workflows.planning import PlanRequest, check_request, plan_cell
from workflows.render import device_files, export, plan_kinds, prepare_folder
from workflows.results import counted
from workflows.running import Simulator
from workflows.settings import (
    DeviceList,
    FilePath,
    PlanOptions,
    PlanSettings,
    Resources,
    deployed_devices,
    deployed_grants,
    figure_formats,
    listed_devices,
    read_plan,
    settings_after,
    spelled_out,
)
from workflows.settings import path as as_path

if TYPE_CHECKING:
    import pandas as pd


@spelled_out(start_with=("bandwidth", "scs", "tdd", "carrier", "antennas", "out", "keep"))
def plan(devices: "FilePath | pd.DataFrame", **options: Unpack[PlanOptions]) -> Plan:
    """Plan a cell: a confirmed 5G grant for each device of a list, all placed with no overlap.

    Give the band as `bandwidth`. The defaults are those of a real cell. A value may also be text as
    on the command line, such as "40MHz".

    Parameters
    ----------
    devices : path or DataFrame
        A CSV file, a workbook or a DataFrame, with a row for each device. Its columns are `name`,
        `payload`, `path loss`, `speed`, `deadline` and `reliability`, and if need be `count`,
        `power`, `snr` and `average age`. A keyword of the same name fills a missing one.

    Returns
    -------
    Plan
        It has the `verdict`, the share of the uplink that is `used`, and the `devices` with their
        `grants`. Print it for the answer in words, or call its `to_pandas`, `plot` or `save`.

    Examples
    --------
    >>> plan("devices.csv", bandwidth="40MHz", tdd="DDDSU", antennas=4).verdict  # doctest: +SKIP
    'met'
    """
    resources = Resources.parse(options)
    keep = options.get("keep")
    earlier = None if keep is None else read_plan(as_path("keep", keep))
    settings = PlanSettings.parse(options) if earlier is None else settings_after(earlier, options)
    listed = listed_devices(devices, options, settings.cell.noise_dbm)
    request = _request(settings, listed, earlier)
    check_request(request)

    earlier_devices = earlier.devices if earlier else []
    taken = {device.name: device.file for device in earlier_devices if device.file}
    files = device_files([device.name for device in request.devices], taken)
    folder = prepare_folder(options.get("out"), [resources.cache, listed.path], plan_kinds(files))
    with Simulator(resources) as simulator:
        planned = plan_cell(simulator, request, files)
    fields = dict(planned)
    fields["frames_simulated"] = simulator.progress.done
    fields["warnings"] = [
        *listed.warnings,
        *_unlisted_warning(request, listed),
        *_unserved_warning(listed, earlier_devices),
        *planned.warnings,
    ]
    document = Plan(**fields)
    export(document, folder, figure_formats("figures", options.get("figures")))
    return document


def _request(
    settings: PlanSettings, listed: DeviceList, earlier: results.Plan | None
) -> PlanRequest:
    """Return the listed devices, and after them the deployed ones that the list does not have."""
    if earlier is None:
        return PlanRequest(settings, listed.devices)
    names = {device.name for device in listed.devices}
    unlisted = [old for old in deployed_devices(earlier, settings) if old.name not in names]
    return PlanRequest(settings, [*listed.devices, *unlisted], deployed_grants(earlier))


def _unlisted_warning(request: PlanRequest, listed: DeviceList) -> list[str]:
    """Return a warning if a list seems to be of the whole cell, but lacks deployed devices."""
    unlisted = request.devices[len(listed.devices) :]
    if not unlisted or len(unlisted) == len(request.kept):
        return []
    return [
        f"The list lacks {counted(len(unlisted), 'device')} of the kept plan, such as "
        f"{unlisted[0].name!r}. They may still be sending, so they keep their grants."
    ]


def _unserved_warning(listed: DeviceList, earlier: list[results.PlannedDevice]) -> list[str]:
    """Return a warning if devices that the kept plan left out are missing from this one."""
    names = {device.name for device in listed.devices}
    missing = [device.name for device in earlier if not device.grants and device.name not in names]
    if not missing:
        return []
    return [
        f"The kept plan left out {counted(len(missing), 'device')} that this list lacks, such as "
        f"{missing[0]!r}. They still have no grant, and the verdict does not count them."
    ]
