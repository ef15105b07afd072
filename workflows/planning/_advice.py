"""Why a device of a plan is not met, and what would help it, in words."""

import functools
from collections.abc import Sequence

from workflows.grants import shortest_deadline, shortest_deadline_text
from workflows.planning._draft import Draft
from workflows.planning._remedies import Remedied
from workflows.results import PlanRemedy
from workflows.settings import Traffic


def _change_text(remedy: PlanRemedy) -> str:
    """Return a remedy as it applies to one device."""
    if isinstance(remedy.value, str):
        return f"the pattern {remedy.value}"
    match remedy.option:
        case "deadline":
            return f"{remedy.value:g} times the deadline"
        case "bandwidth":
            return f"a bandwidth of {remedy.value / 1e6:g} MHz"
        case "target_snr":
            return f"a target SNR of {remedy.value:g} dB"
    return f"{remedy.value:g} antennas"


class Adviser:
    """Writes the advice for a draft's devices."""

    def __init__(self, draft: Draft, remedies: Sequence[Remedied]) -> None:
        self._draft = draft
        self._remedies = remedies
        self._too_short = functools.cache(self._too_short_text)

    def _too_short_text(self, traffic: Traffic) -> str:
        """Return a sentence if no grant keeps the deadline even with no block lost."""
        condition = self._draft.request.settings.condition(traffic)
        shortest = shortest_deadline(condition)
        if not 0 < condition.goal.objective.window < shortest:
            return ""
        return shortest_deadline_text(condition, shortest)

    def _cause(self, number: int) -> str:
        draft = self._draft
        device = draft.request.devices[number]
        if number in draft.layout.placed:
            if not draft.holds_the_payload(number):
                return "Its deployed grant is too small for its payload and the headers."
            return "Its deployed grant is no longer shown to meet its requirement."
        if number in draft.cheapest:
            return "A grant meets its requirement, but the cell has no room left for it."
        return self._too_short(device.traffic) or self._not_found_text()

    def _not_found_text(self) -> str:
        text = "No grant was found that meets its requirement"
        max_frames = self._draft.request.settings.max_frames
        if max_frames is None:
            return f"{text}."
        return f"{text}, within the {max_frames:,} frames that were allowed. More may find one."

    def _helps(self, number: int) -> list[str]:
        """Return the changes with which this device was met."""
        changes = []
        for remedied in self._remedies:
            if number not in remedied.met:
                continue
            if remedied.remedy.option != "power":
                changes.append(_change_text(remedied.remedy))
            elif number in remedied.more_power_db:
                changes.append(f"{remedied.more_power_db[number]:g} dB more power")
        return changes

    def advice(self, number: int) -> str:
        """Return why a device is not met, and with what it was."""
        sentences = [self._cause(number)]
        if changes := self._helps(number):
            sentences.append(f"It was met with {', or with '.join(changes)}.")
        if number in self._draft.layout.placed and number in self._draft.cheapest:
            sentences.append("A new grant would meet it.")
        return " ".join(sentences)
