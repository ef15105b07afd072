"""The tables of a plan: its kinds, and its devices."""

from collections.abc import Callable, Sequence

from workflows.render._columns import Columns, Rows, as_rows
from workflows.render._plan_lists import one_line, short_name
from workflows.render._plan_words import uplink_text
from workflows.results import (
    ConfiguredGrant,
    Estimate,
    Plan,
    PlannedDevice,
    PlannedKind,
    share_text,
    time_unit,
    upper_limit_text,
)

# The significant digits of a share of time past the deadline.
_LATE_DIGITS = 2


def kind_rows(kinds: Sequence[PlannedKind]) -> Rows:
    """Return a row for each kind: its devices, what they take, and how many more would fit."""
    return as_rows(
        {
            "kind": [short_name(kind.name) for kind in kinds],
            "devices": [f"{kind.devices:,}" for kind in kinds],
            "met": [f"{kind.met:,}" for kind in kinds],
            "uplink": [uplink_text(kind.used) for kind in kinds],
            "more fit": [f"{kind.more:,}" if kind.more_like else "" for kind in kinds],
            "like": [short_name(kind.more_like or "") for kind in kinds],
        }
    )


def uplink_shares(plan: Plan) -> dict[str, float]:
    """Return the share of the uplink that each device with a grant takes, by its name."""
    costs = {device.name: device.cost for device in plan.devices if device.grants and device.cost}
    total = sum(costs.values())
    return {name: plan.used * cost / total for name, cost in costs.items()}


def _grant_cells(
    devices: Sequence[PlannedDevice], cell_of: Callable[[ConfiguredGrant], object]
) -> list[str]:
    """Return a cell for each device, with the distinct values of its grants."""
    return [
        "/".join(dict.fromkeys(str(cell_of(grant)) for grant in device.grants))
        for device in devices
    ]


def _cost_columns(plan: Plan, devices: Sequence[PlannedDevice]) -> Columns:
    shares = uplink_shares(plan)
    return {
        "SNR (dB)": [f"{device.snr_db:.1f}" for device in devices],
        "period": _grant_cells(devices, lambda grant: f"{1000 * grant.period_seconds:.4g} ms"),
        "symbols": _grant_cells(devices, lambda grant: grant.symbols),
        "PRBs": _grant_cells(devices, lambda grant: grant.prbs),
        "MCS": _grant_cells(devices, lambda grant: grant.mcs),
        "uplink": [
            uplink_text(shares[device.name]) if device.name in shares else "" for device in devices
        ],
    }


def costliest_rows(plan: Plan, count: int) -> Rows:
    """Return a row for each of the devices that take the most. Of equals, the weaker is first."""
    placed = [device for device in plan.devices if device.grants]
    devices = sorted(placed, key=lambda device: (-(device.cost or 0), device.snr_db))[:count]
    names = {"device": [short_name(device.name) for device in devices]}
    return as_rows(names | _cost_columns(plan, devices))


def _time_text(symbols: float, plan: Plan) -> str:
    unit, scale = time_unit(symbols, plan.cell.bit_rate)
    return f"{symbols * scale:.6g} {unit}"


def _required_cell(device: PlannedDevice, plan: Plan) -> str:
    parts = []
    if device.deadline is not None and device.reliability is not None:
        parts.append(f"{_time_text(device.deadline, plan)} for {100 * device.reliability:.12g}%")
    if device.average_age is not None:
        parts.append(f"average {_time_text(device.average_age, plan)}")
    return ", ".join(parts)


def _achieved_cell(device: PlannedDevice, plan: Plan) -> str:
    """Return the upper limits of what the device's requirement is about."""
    parts = []
    late = device.violation_probability_high
    if late is not None:
        parts.append(f"late at most {share_text(late, up=True, digits=_LATE_DIGITS)}")
    if device.average_age is not None and device.age_high is not None:
        age = Estimate.of(device, "age")
        parts.append(f"average {upper_limit_text(age, plan.cell.bit_rate)}")
    return ", ".join(parts)


def _first_prbs(grant: ConfiguredGrant) -> str:
    if grant.hop_prb is None:
        return str(grant.first_prb)
    return f"{grant.first_prb}, {grant.hop_prb}"


def device_rows(plan: Plan) -> Rows:
    """Return a row for each device: its verdict, its grant and where that lies."""
    devices = plan.devices
    columns: Columns = {
        "device": [short_name(device.name) for device in devices],
        "verdict": [device.left_out or device.verdict for device in devices],
        "required": [_required_cell(device, plan) for device in devices],
        "achieved": [_achieved_cell(device, plan) for device in devices],
    }
    columns |= _cost_columns(plan, devices)
    if plan.cell.mcs_tables != [1]:
        columns["table"] = _grant_cells(devices, lambda grant: grant.mcs_table)
    columns["slot"] = _grant_cells(devices, lambda grant: grant.slot_offset)
    columns["start"] = _grant_cells(devices, lambda grant: grant.start_symbol)
    columns["first PRB"] = _grant_cells(devices, _first_prbs)
    if any(device.kept for device in devices):
        columns["kept"] = ["yes" if device.kept else "" for device in devices]
    return as_rows(columns)


def advice_by_device(plan: Plan) -> dict[str, str]:
    """Return the advice of each device that has any, by its name."""
    return {
        one_line(device.name): one_line(device.advice) for device in plan.devices if device.advice
    }
