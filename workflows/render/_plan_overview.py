"""The first screen of a plan's report, for a reader who knows nothing of radio."""

from collections.abc import Sequence
from typing import NamedTuple

from workflows.render import _plan_words as words
from workflows.render._plan_lists import main_kinds, names_text, short_name
from workflows.results import Plan, PlanRemedy, counted

# So many kinds and remedies fit a phone's screen beside the rest.
_MAX_KINDS = 3
_MAX_REMEDIES = 3
_MAX_NAME_LENGTH = 24
# A sentence has at most so many names or ranges, in so many characters.
_MAX_LISTED = 3
_MAX_LIST_LENGTH = 60


class Overview(NamedTuple):
    """A plan in everyday words. Empty texts and lists are left out."""

    is_met: bool
    title: str
    verdict: list[str]  # sentences
    remedies_caption: str
    remedies: list[str]
    used: float  # the share of the uplink, from 0 to 1
    used_text: str
    room_caption: str
    room: list[str]
    basis: str


def _title(total: int, met: int) -> str:
    if met == total:
        return "The device can be served" if total == 1 else f"All {total:,} devices can be served"
    if not met:
        return "No device is served"
    return f"Only {met:,} of {total:,} devices {'is' if met == 1 else 'are'} served"


def _named(names: Sequence[str]) -> str:
    """Return as many of these names as a short sentence holds, or else only their number."""
    for most in range(_MAX_LISTED, 0, -1):
        text = names_text(names, most)
        if len(text) <= _MAX_LIST_LENGTH:
            return text
    return counted(len(names), "device")


def _verdict(plan: Plan) -> list[str]:
    if plan.verdict == "met":
        return ["Every device's updates arrive as fresh as the list asks for."]
    unmet = words.unmet_devices(plan)
    crowded_out = [device.name for device in unmet if device.left_out == "no room"]
    unserved = [device.name for device in unmet if device.left_out != "no room"]
    sentences = []
    if unserved:
        sentences.append(f"Updates could not be made fresh enough for {_named(unserved)}.")
    if crowded_out:
        cause = "The gaps that are left are too small."
        if plan.needed > 1:
            cause = f"In all, {words.uplink_text(plan.needed)} of the capacity would be needed."
        sentences.append(f"There is no room for {_named(crowded_out)}. {cause}")
    return sentences


def _remedies_caption(plan: Plan) -> str:
    if plan.verdict == "met":
        return ""
    if not plan.remedies:
        return "No single change was found that serves more."
    return "What would help" if len(plan.remedies) == 1 else "Any one of these would help"


def _remedy(remedy: PlanRemedy, plan: Plan) -> str:
    moves = ", if all are set up anew" if remedy.moves_kept else ""
    return f"{words.change_text(remedy, _named)}: serves {words.served_text(remedy, plan)}{moves}."


def _room(plan: Plan) -> tuple[str, list[str]]:
    """Return a caption, and a line for each main kind of which more fit."""
    roomy = plan.model_copy(update={"kinds": [kind for kind in plan.kinds if kind.more]})
    if not roomy.kinds:
        has_grants = any(device.grants for device in plan.devices)
        return ("No room was found for more such devices." if has_grants else ""), []
    lines = [
        f"{kind.more:,} more like {short_name(kind.more_like or kind.name, _MAX_NAME_LENGTH)}"
        for kind in main_kinds(roomy, _MAX_KINDS)
    ]
    if len(roomy.kinds) > len(lines):
        lines.append(f"{counted(len(roomy.kinds) - len(lines), 'other kind')}: see below")
    return ("There is room for" if len(lines) == 1 else "There is room for any one of these"), lines


def overview(plan: Plan) -> Overview:
    """Return the verdict, what to do if it is not met, how full the cell is, and what more fits."""
    total = len(plan.devices)
    remedies = [_remedy(remedy, plan) for remedy in words.best_remedies(plan)[:_MAX_REMEDIES]]
    room_caption, room = _room(plan)
    basis = f"This is from a simulation ({words.confidence_text(plan)}), not measured on site."
    if words.averages_over_places(plan):
        basis += " A fixed device in a rare dead spot would need moving."
    if plan.warnings:
        basis += f" See {counted(len(plan.warnings), 'warning')} below."
    return Overview(
        is_met=plan.verdict == "met",
        title=_title(total, total - len(words.unmet_devices(plan))),
        verdict=_verdict(plan),
        remedies_caption=_remedies_caption(plan),
        remedies=remedies,
        used=plan.used,
        used_text=f"{words.uplink_text(plan.used)} of the capacity for sending (uplink) is in use",
        room_caption=room_caption,
        room=room,
        basis=basis,
    )
