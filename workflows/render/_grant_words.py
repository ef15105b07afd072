"""The sentences of a grant and of a sweep of grants, and which of them bear on the question."""

import math
from collections.abc import Iterable, Sequence

from phy.channels import ChannelFacts
from phy.nr import CAPABILITIES
from workflows.goals import goal_of
from workflows.render._columns import shared_name
from workflows.results import (
    GrantRecommendation,
    GrantResult,
    GrantSweep,
    at_most_text,
    counted,
    grants_text,
    percent,
)

# A real receiver is part of the answer if it raises the goal's value by more than these factors.
# A share of time past a deadline moves far more than an age does, so its factor is larger.
_NOTABLE_AGE_FACTOR = 1.05
_NOTABLE_VIOLATION_FACTOR = 1.25

# The cell asks for this capability, so no choice of grant avoids it.
_SPACING_CAPABILITY = "scs-60kHz"

_ESTIMATOR_HINT = "--estimator lmmse chooses for a real receiver."
_NO_ESTIMATOR = "A real receiver does worse. Without --coherence, --estimator lmmse says how much."
NEAR_TIES = "Near ties go to fewer PRBs."


def hopping_text(result: GrantResult) -> str:
    """Return whether the grants had to hop or were free to, and how far. It is "" if neither."""
    if result.hop_offset is None:
        return ""
    verb = "hopping" if result.hopping == "on" else "free to hop"
    return f"{verb} by {result.hop_offset}"


def _cell_text(result: GrantResult) -> str:
    text = f"up to {counted(result.prbs, 'PRB')} at {result.scs_khz} kHz"
    if hopping := hopping_text(result):
        text += f", {hopping}"
    if result.tdd is None:
        return text
    text += f", TDD {result.tdd}"
    if "S" in result.tdd:
        text += f" ({':'.join(map(str, result.special or ()))})"
    return text


def _heading(result: GrantResult, name: str, channel: str) -> str:
    goal = goal_of(result)
    aim = goal.text
    if result.deadline:
        # A deadline with no unit counts symbols, so the heading gives both.
        aim = aim.replace(goal.name, f"{goal.name} ({result.deadline:g} symbols)", 1)
    question = f"{result.payload} bits on {_cell_text(result)}, {channel}; {aim}"
    return f"{name}: {question}" if name else question


def heading(result: GrantResult) -> str:
    """Return a condition's name, payload, cell, channel and goal."""
    return _heading(result, result.name, ChannelFacts.of(result).text)


def sweep_heading(results: Sequence[GrantResult]) -> str:
    """Return what the conditions of a sweep share. That is a name only if they all have it."""
    first = results[0]
    return _heading(first, shared_name(results), ChannelFacts.of(first).fading_text)


def _allowances_text(result: GrantResult) -> str:
    """Return what the answer allows for headers and as a margin, or the option that would."""
    headers = "no headers (--headers)"
    if result.header_bits:
        whole_bytes, odd_bits = divmod(result.header_bits, 8)
        size = counted(result.header_bits, "bit") if odd_bits else counted(whole_bytes, "byte")
        headers = f"{size} of headers"
    margin = "no margin (--margin)"
    if result.margin_db:
        margin = f"a margin of {result.margin_db:g} dB"
    return f"This allows for {headers} and {margin}."


def _hopping_assumption(result: GrantResult) -> str:
    """Return what the gain of hopping rests on, if that was on offer."""
    if result.hopping == "off":
        return ""
    if result.delay_spread_s is None:
        return "Hopping gains nothing on a flat channel: give --fading tdl-a to tdl-e."
    return "What hopping gains depends on --delay-spread: a shorter one gives less."


def assumptions(result: GrantResult) -> list[str]:
    """Return the sentences that say what an answer takes for granted."""
    assumed = ["one layer"]
    if result.delay_spread_s is None:
        assumed.append("a flat channel")
    if result.estimator in (None, "ideal"):
        assumed.append("an ideal receiver")
    if (result.antennas or 1) > 1 and result.fading not in (None, "none"):
        assumed.append("antennas that fade independently")
    if result.full_power_prbs is None:
        assumed.append("the same SNR on any number of PRBs")
    if result.tdd is None:
        assumed.append("that every symbol may be uplink")
    else:
        assumed.append("no other uplink traffic")
    *others, last = assumed
    conjunction = ", and" if len(others) > 1 else " and"
    return [
        _allowances_text(result),
        f"This assumes {', '.join(others)}{conjunction} {last}.",
        ChannelFacts.of(result).assumption,
        _hopping_assumption(result),
    ]


def value_is_always_infinite(result: GrantResult) -> bool:
    """Return whether the goal is a still device's age, which no grant or receiver makes finite."""
    return ChannelFacts.of(result).is_still and goal_of(result).is_an_age


def real_receiver_matters(result: GrantResult) -> bool:
    """Return whether a real receiver overturns the verdict, or worsens the answer notably."""
    best = result.recommendation
    if best is None or best.with_lmmse is None:
        return False
    real = best.with_lmmse
    if value_is_always_infinite(result):
        own_epsilon = max(grant.epsilon for grant in best.grants)
        return max(real.epsilon) > _NOTABLE_VIOLATION_FACTOR * own_epsilon
    goal = goal_of(result)
    if goal.value_of(real) == math.inf:
        return True
    if result.requirement is not None:
        if real.verdict != result.requirement.verdict:
            return True
        if real.verdict == "met":
            return False
    factor = _NOTABLE_AGE_FACTOR if goal.is_an_age else _NOTABLE_VIOLATION_FACTOR
    return goal.value_of(real) > factor * goal.value_of(best)


def real_receiver_text(result: GrantResult, best: GrantRecommendation) -> str:
    """Return what grants that were chosen for the ideal receiver achieve with a real one."""
    real = best.with_lmmse
    if real is None:
        return ""
    goal = goal_of(result)
    outcome = "no finite age was seen" if goal.value_of(real) == math.inf else goal.claim(real)
    if real.verdict is not None:
        outcome += f": the requirement is {real.verdict}"
    subject = "this grant loses"
    if len(real.epsilon) > 1:
        subject = "these grants lose up to"
        outcome = outcome.replace("its ", "their ", 1)
    worst_epsilon = max(real.epsilon)
    losses = f"{subject} {percent(worst_epsilon)} of the blocks"
    if value_is_always_infinite(result):
        outcome = losses
    elif worst_epsilon:
        outcome = f"{losses}, and {outcome}"
    return f"With a real receiver (lmmse), {outcome}."


def receiver_hint(results: Sequence[GrantResult]) -> str:
    """Return how to ask for a real receiver, if one matters or its cost is unknown."""
    if any(map(real_receiver_matters, results)):
        return _ESTIMATOR_HINT
    for result in results:
        best = result.recommendation
        if best is not None and best.with_lmmse is None and result.coherence is not None:
            return _NO_ESTIMATOR
    return ""


def capabilities_text(names: Iterable[str]) -> str:
    """Return what each of these optional capabilities allows, with its name in TS 38.306."""
    return " and ".join(f"{CAPABILITIES.get(name, name)} ({name})" for name in names)


def capability_text(result: GrantResult, best: GrantRecommendation) -> str:
    """Return the optional capabilities that the device needs, and what it can do without them."""
    if best.capabilities is None:
        return ""
    if not best.capabilities:
        return "The device needs no optional capability besides configured grants."
    needs = f"The device must support {capabilities_text(best.capabilities)}, which not all do."
    if result.requirement is not None and result.requirement.verdict == "not met":
        return needs
    if best.capabilities == [_SPACING_CAPABILITY]:
        return needs
    without = "without that"
    opening = "Without"
    if _SPACING_CAPABILITY in best.capabilities:
        without = f"with only {_SPACING_CAPABILITY}"
        opening = f"With only {_SPACING_CAPABILITY}"
    plain = best.without_capabilities
    if plain is None:
        return f"{needs} No grant was found for a device {without}."
    fallback = f"{needs} {opening}, the best found is {grants_text(plain.grants)}"
    if value_is_always_infinite(result):
        return f"{fallback}."
    return f"{fallback}: {goal_of(result).claim(plain)}."


def quantile_text(result: GrantResult, best: GrantRecommendation) -> str:
    """Return the upper limits of two quantiles of the age."""
    # A log is too short to speak for the rarer one.
    shares = ["0.99"] if result.trace else ["0.99", "0.99999"]
    clauses = []
    for share in shares:
        limit = (best.age_quantiles_high or {}).get(share)
        if limit is not None:
            age = at_most_text(limit, result.bit_rate)
            clauses.append(f"{age} for {100 * float(share):g}% of the time")
    if not clauses:
        return ""
    confidence = goal_of(result).confidence_text
    return f"With {confidence} confidence, the age is at most {', and '.join(clauses)}."


def cost_text(result: GrantResult) -> str:
    """Return what the grant for a requirement costs, and how many such devices fit the cell."""
    requirement = result.requirement
    if requirement is None or requirement.cost is None:
        return ""
    devices = counted(requirement.devices, "such device")
    verb = "fits" if requirement.devices == 1 else "fit"
    band = counted(result.bwp - result.first_prb, "PRB")
    return (
        f"The configuration costs {requirement.cost:.3g} PRBs on average, and {devices} {verb} "
        f"the {band}."
    )


def asks_for_devices(result: GrantResult) -> bool:
    """Return whether the user asked for room for a number of devices."""
    return result.requirement is not None and result.requirement.devices_asked is not None


def densest_text(result: GrantResult) -> str:
    """Return the dearer grant of which more devices fit, if one was found."""
    if result.requirement is None or result.requirement.densest is None:
        return ""
    densest = result.requirement.densest
    return (
        f"{densest.devices} devices would fit with {grants_text(densest.grants)}, which costs "
        f"{densest.cost:.3g}; --devices {densest.devices} chooses that."
    )


def device_files_text(result: GrantResult) -> str:
    """Return that each device has its own exported file, if there are several devices."""
    requirement = result.requirement
    if requirement is None or len(requirement.placements or ()) <= 1:
        return ""
    return f"The export has a file for each of your {requirement.devices_asked} devices."


def lowest_snr_text(result: GrantResult) -> str:
    """Return the answer to `--snr lowest`, if that was asked."""
    if result.requirement is None or result.requirement.lowest_snr_db is None:
        return ""
    lowest = result.requirement.lowest_snr_db
    return f"The lowest SNR at which the requirement was shown to be met is {lowest:g} dB."


def export_note(results: Sequence[GrantResult]) -> str:
    """Return what the export assumes of the device, unless --merge gave its configuration."""
    if not any(result.recommendation and result.device is None for result in results):
        return ""
    return (
        "The export takes the device to have the default PUSCH configuration, and would reset any "
        "other. To add to what it has, give that with --merge."
    )


def search_text(result: GrantResult) -> str:
    """Return how many of the allocations on offer the search measured."""
    on_offer = counted(result.search.allocations, "allocation")
    return f"It measured {len(result.table):,} of {on_offer}."


def fixed_grant_text(sweep: GrantSweep, results: Sequence[GrantResult]) -> str:
    """Return what to configure for a device that does not know its SNR."""
    if results[0].requirement is not None or ChannelFacts.of(sweep).is_still:
        return (
            "A device that does not know its SNR needs the grant of the lowest at which it must "
            "work."
        )
    fixed = sweep.fixed_grants
    if fixed is None:
        return "No one grant is known to work at every SNR."
    all_work = all(result.recommendation for result in results)
    scope = "" if all_work else ", of those where anything works"
    return (
        f"A device that does not know its SNR should have {grants_text(fixed.grants)}, the best "
        f"found. At the listed SNR that suits it least{scope} ({fixed.worst_es_n0_db:g} dB), "
        f"{goal_of(results[0]).worst_case(fixed)}."
    )


def sweep_findings(results: Sequence[GrantResult]) -> list[str]:
    """Return the requirement that a sweep's verdicts are about, and the capabilities it needs."""
    sentences = []
    if results[0].requirement is not None:
        sentences.append(f"The requirement is {goal_of(results[0]).requirement_text}.")
    capabilities: set[str] = set()
    for result in results:
        if result.recommendation is not None:
            capabilities.update(result.recommendation.capabilities or ())
    if _SPACING_CAPABILITY in capabilities:
        capabilities.remove(_SPACING_CAPABILITY)
        sentences.append(f"All of these need {capabilities_text([_SPACING_CAPABILITY])}.")
    if capabilities:
        sentences.append(
            f"Some of these need {capabilities_text(sorted(capabilities))}; --verbose says which, "
            "and what is possible without."
        )
    return sentences


def _how_to_read_summary(results: Sequence[GrantResult]) -> str:
    first = results[0]
    confidence = goal_of(first).confidence_text
    limits = f"Periods are in symbols. With {confidence} confidence, each row's limits hold"
    if any(result.recommendation and result.recommendation.regret_covers for result in results):
        rival = "single grant" if first.max_grants == 1 else "of the sets that were compared"
        return f"{limits}, and it is worse than the best {rival} by at most its regret bound."
    if first.requirement is not None:
        return f"{limits}. Each is the cheapest or else the best found."
    return f"{limits}. Each is the best found."


def sweep_notes(results: Sequence[GrantResult]) -> list[str]:
    """Return how to read a sweep's table, what it assumes, and what to try next."""
    return [_how_to_read_summary(results), *assumptions(results[0]), receiver_hint(results)]
