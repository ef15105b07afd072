"""The sentences of a plan: its verdict, what would help, and what it assumes."""

import math
from collections.abc import Callable, Sequence

from phy.channels import ChannelFacts
from workflows.render._grant_words import capabilities_text
from workflows.render._plan_lists import joined, names_text, one_line
from workflows.render._words import decoder_text, options_text
from workflows.results import (
    LeftOut,
    Plan,
    PlannedCell,
    PlannedDevice,
    PlanRemedy,
    at_most_text,
    counted,
)

# The answer gives at most so many reasons why devices are not met.
_MAX_REASONS = 4
# Power control counts its target in PRBs of this spacing in kHz (TS 38.213, clause 7.1.1).
_P0_SPACING = 15
# A target this little above a whole dB is that whole dB, but for float error.
_FLOAT_ERROR_DB = 1e-9

_OUTCOMES = {
    "no grant": "No grant was shown to serve",
    "no room": "There is no room for",
    None: "The grant was not shown to suffice for",
}
_HOPPING = {"off": "no hopping", "on": "hopping", "auto": "hopping where it helps"}

EXPORT_NOTE = (
    "The export takes each device to have the default PUSCH configuration, and would reset any "
    "other."
)


def uplink_text(share: float) -> str:
    """Return a share of the uplink in percent. It is 0% or 100% only if that is exact.

    >>> uplink_text(0.41234), uplink_text(0.99996), uplink_text(0.0000123), uplink_text(1.2)
    ('41.2%', '99.9%', '0.0012%', '120.0%')
    """
    in_percent = round(100 * share, 9)
    if in_percent in (0, 100):
        return f"{in_percent:g}%"
    if in_percent < 1:
        decimals = 1 - math.floor(math.log10(in_percent))
        return f"{in_percent:.{decimals}f}%"
    if in_percent > 100:
        return f"{max(in_percent, 100.1):,.1f}%"
    return f"{min(in_percent, 99.9):.1f}%"


def confidence_text(plan: Plan) -> str:
    """Return the plan's confidence, as in "95% confidence"."""
    return f"{100 * plan.confidence:.12g}% confidence"


def unmet_devices(plan: Plan) -> list[PlannedDevice]:
    """Return the devices whose verdict is not "met", in the list's order."""
    return [device for device in plan.devices if device.verdict != "met"]


def heading(plan: Plan) -> str:
    """Return the number of devices, and the cell."""
    cell = plan.cell
    band = counted(cell.bwp, "PRB")
    if cell.bandwidth_hz:
        band += f" ({cell.bandwidth_hz / 1e6:g} MHz)"
    parts = [f"{counted(len(plan.devices), 'device')} on {band} at {cell.scs_khz} kHz"]
    if cell.tdd:
        special = f" ({':'.join(map(str, cell.special or ()))})" if "S" in cell.tdd else ""
        parts.append(f"TDD {cell.tdd}{special}")
    if cell.carrier_hz:
        parts.append(f"carrier {cell.carrier_hz / 1e9:g} GHz")
    return ", ".join(parts)


def verdict_text(plan: Plan) -> str:
    """Return the verdict, how many devices are met, and with what confidence."""
    total = len(plan.devices)
    met = total - len(unmet_devices(plan))
    verdict = f"{plan.verdict.capitalize()}."
    if not met:
        return f"{verdict} No device was shown to meet its requirement."
    who = f"{met:,} of {total:,} devices"
    if met == total:
        who = "The device" if total == 1 else f"All {total:,} devices"
    if met == 1:
        return f"{verdict} {who} meets its requirement ({confidence_text(plan)})."
    return (
        f"{verdict} {who} meet their requirements ({confidence_text(plan)}, for all of them "
        "together), and no two grants overlap."
    )


def kept_text(plan: Plan) -> str:
    """Return how many devices keep the grants of an earlier plan, if any do."""
    kept = sum(device.kept for device in plan.devices)
    if not kept:
        return ""
    new = [device.name for device in plan.devices if device.grants and not device.kept]
    keep = "keeps its grant" if kept == 1 else "keep their grants"
    to_configure = f"Configure {names_text(new)}." if new else "There is none to configure."
    return f"{counted(kept, 'device')} {keep} from the earlier plan. {to_configure}"


def use_text(plan: Plan) -> str:
    """Return the share of the uplink that the grants take, beside its lower bound."""
    if not any(device.grants for device in plan.devices):
        return ""
    return (
        f"The grants take {uplink_text(plan.used)} of the uplink. The lower bound is "
        f"{uplink_text(plan.used_bound)}, with the cheapest grant that was found for each device."
    )


def need_text(plan: Plan) -> str:
    """Return what the devices would take if those with no room had some, or "" if none lacks it."""
    if not any(device.left_out == "no room" for device in plan.devices):
        return ""
    text = f"With the devices that have no room, the bound is {uplink_text(plan.needed)}."
    if plan.needed <= 1:
        text += " Their grants did not fit the gaps that are left."
    return text


def _reason_text(left_out: LeftOut | None, advice: str, names: Sequence[str]) -> str:
    """Return the sentences for devices with the same advice, which starts with the cause."""
    if not advice:
        return f"{_OUTCOMES[left_out]} {names_text(names)}."
    outcome = "Left out" if left_out else "Not met"
    scope = "For each: " if len(names) > 1 else ""
    return f"{outcome}: {names_text(names)}. {scope}{advice}"


def unmet_texts(plan: Plan) -> list[str]:
    """Return a line for each reason why devices are not met, with their names and advice."""
    by_reason: dict[tuple[LeftOut | None, str], list[str]] = {}
    for device in unmet_devices(plan):
        reason = device.left_out, one_line(device.advice or "")
        by_reason.setdefault(reason, []).append(device.name)
    reasons = list(by_reason.items())
    texts = [_reason_text(*reason, names) for reason, names in reasons[:_MAX_REASONS]]
    others: dict[LeftOut | None, list[str]] = {}
    for (left_out, _), names in reasons[_MAX_REASONS:]:
        others.setdefault(left_out, []).extend(names)
    texts += [_reason_text(left_out, "", names) for left_out, names in others.items()]
    if others:
        texts[-1] += " --verbose and the report have the advice for each."
    return texts


def change_text(remedy: PlanRemedy, named: Callable[[Sequence[str]], str] = names_text) -> str:
    """Return a remedy's change in everyday words. `named` gives the text for its devices."""
    if isinstance(remedy.value, str):
        return f"More time for the uplink, with the pattern {remedy.value}"
    match remedy.option:
        case "power":
            up_to = "Up to " if len(remedy.devices) > 1 else ""
            return f"{up_to}{remedy.value:g} dB more power for {named(remedy.devices)}"
        case "deadline":
            return f"{remedy.value:g} times the time allowed for {named(remedy.devices)}"
        case "antennas":
            return f"{remedy.value:g} antennas at the base station"
        case "bandwidth":
            return f"A bandwidth of {remedy.value / 1e6:g} MHz"
        case _:
            return "A stronger signal from the devices that have power to spare"


def _typed_text(remedy: PlanRemedy) -> str:
    """Return the option to type for a remedy, or the column of the list to change."""
    if isinstance(remedy.value, str):
        return options_text({remedy.option: remedy.value})
    match remedy.option:
        case "power":
            return "power, path loss or snr in the list"
        case "deadline":
            return "deadline or average age in the list"
        case "antennas":
            return options_text({"antennas": int(remedy.value)})
        case "bandwidth":
            return options_text({"bandwidth": f"{remedy.value / 1e6:g}MHz"})
        case _:
            return options_text({remedy.option: f"{remedy.value:g}dB"})


def served_text(remedy: PlanRemedy, plan: Plan) -> str:
    """Return how many devices a remedy serves, as "all 70" or "68 of 70"."""
    total = len(plan.devices)
    return f"all {total:,}" if remedy.met == total else f"{remedy.met:,} of {total:,}"


def best_remedies(plan: Plan) -> list[PlanRemedy]:
    """Return the remedies, with those first that serve the most devices."""
    return sorted(plan.remedies, key=lambda remedy: -remedy.met)


def remedy_texts(plan: Plan) -> list[str]:
    """Return what would help a plan that is not met: a line for each change that was checked."""
    if plan.verdict == "met":
        return []
    if not plan.remedies:
        return ["No single change was found with which more devices are met."]
    lines = ["The cell was planned again with each of these changes alone:"]
    for remedy in best_remedies(plan):
        change = f"{change_text(remedy)} ({_typed_text(remedy)})"
        moves = ", if the kept devices get new grants too" if remedy.moves_kept else ""
        lines.append(f"- {change}: {served_text(remedy, plan)} met{moves}.")
    return lines


def _power_text(devices: Sequence[PlannedDevice]) -> str:
    """Return the devices' highest power, or "" if the list gave only their SNRs."""
    powers = [device.power_dbm for device in devices if device.power_dbm is not None]
    if not powers:
        return ""
    if min(powers) == max(powers):
        return f"devices of {powers[0]:g} dBm"
    return f"devices of {min(powers):g} to {max(powers):g} dBm"


def _link_text(plan: Plan) -> str:
    cell = plan.cell
    channel = ChannelFacts(
        fading=cell.fading, rice_k=cell.rice_k, delay_spread_s=cell.delay_spread_s
    )
    antennas = counted(cell.antennas, "antenna")
    if cell.antennas > 1 and cell.fading != "none":
        antennas += " that fade independently"
    assumed = [
        channel.fading_text,
        antennas,
        f"the {cell.estimator} estimator",
        f"a noise figure of {cell.noise_figure_db:g} dB",
        _power_text(plan.devices),
        f"a target SNR of {cell.target_snr_db:g} dB",
        f"a margin of {cell.margin_db:g} dB" if cell.margin_db else "no margin",
    ]
    return f"This assumes {joined(list(filter(None, assumed)))}."


def _grant_rules_text(cell: PlannedCell) -> str:
    whole_bytes, odd_bits = divmod(cell.header_bits, 8)
    headers = counted(cell.header_bits, "bit") if odd_bits else counted(whole_bytes, "byte")
    hopping = _HOPPING[cell.hopping]
    if cell.hopping != "off" and cell.hop_prbs:
        hopping += f" (by {counted(cell.hop_prbs, 'PRB')})"
    rules = [
        f"{headers} of headers" if cell.header_bits else "no headers",
        f"at most {counted(cell.per_slot, 'block')} a slot",
        hopping,
    ]
    reserve = "No PRBs are reserved"
    if cell.reserve:
        reserve = f"Each edge of the band keeps {counted(cell.reserve, 'PRB')} free"
    facts = [reserve]
    if cell.tdd is None:
        facts.append("every symbol is uplink")
    facts.append("nothing else is sent on the grants")
    delay = "no time"
    if cell.delay:
        delay = at_most_text(cell.delay, cell.bit_rate)
    return f"Grants have {joined(rules)}. {', '.join(facts)}, and processing takes {delay}."


def _capability_text(devices: Sequence[PlannedDevice]) -> str:
    needy = [device for device in devices if device.capabilities]
    if not needy:
        return "No device needs an optional capability besides configured grants."
    needed = sorted({name for device in needy for name in device.capabilities})
    names = names_text(device.name for device in needy)
    some = "" if all(len(device.capabilities) == len(needed) for device in needy) else "some of "
    return f"Not all devices support {capabilities_text(needed)}; {names} must support {some}that."


def averages_over_places(plan: Plan) -> bool:
    """Return whether some device stands still in a fade, which may be a deep one."""
    return plan.cell.fading != "none" and any(device.speed == 0 for device in plan.devices)


def _stillness_text(plan: Plan) -> str:
    if not averages_over_places(plan):
        return ""
    return (
        "For a device that stands still, shares of time are averages over the places where it "
        "might stand. In a deep fade it is late all the time."
    )


def power_control(cell: PlannedCell) -> tuple[int, int]:
    """Return p0-NominalWithoutGrant in dBm, and the p0 in dB of a device's P0-PUSCH-AlphaSet.

    With alpha = 1 a PRB arrives with their sum + 10·log10(2^mu) (TS 38.213, clause 7.1.1). That is
    the target or less than 1 dB more, as the first is even and the second whole (TS 38.331).
    """
    needed = cell.p0_dbm - 10 * math.log10(cell.scs_khz / _P0_SPACING)
    total = math.ceil(needed - _FLOAT_ERROR_DB)
    offset = total % 2
    return total - offset, offset


def power_control_text(cell: PlannedCell) -> str:
    """Return what the network must set, so that devices arrive with the target SNR."""
    nominal, offset = power_control(cell)
    return (
        f"For the target SNR a PRB must arrive with {cell.p0_dbm:.1f} dBm: set "
        f"p0-NominalWithoutGrant to {nominal}, and p0 = {offset} and alpha = 1 in each device's "
        "P0-PUSCH-AlphaSet 0."
    )


def assumptions(plan: Plan) -> list[str]:
    """Return the sentences that say what a plan takes for granted, and asks of the network."""
    sentences = [_link_text(plan), _grant_rules_text(plan.cell), _stillness_text(plan)]
    if any(device.grants for device in plan.devices):
        sentences += [_capability_text(plan.devices), power_control_text(plan.cell)]
    return sentences


def method_text(plan: Plan) -> str:
    """Return the remaining settings, which an engineer needs to repeat the plan."""
    cell = plan.cell
    tables = " or ".join(map(str, cell.mcs_tables))
    return (
        f"Grants are of Release {cell.release}, with one layer, mapping type "
        f"{cell.mapping.upper()} and MCS table {tables}. The noise in a PRB is "
        f"{cell.noise_dbm:.1f} dBm. Decoding: {decoder_text(cell.decoder)}, seed {plan.seed}."
    )
