"""The sentences of a result: what to send, and what to doubt."""

import math
from dataclasses import replace

import numpy as np

from aoi import constant_ages
from aoi.regret import frames_to_settle, limits
from codebook import Codebook
from phy import Code, Modulation, blocklengths
from phy.engines import decodable
from workflows.deciding import _deadline
from workflows.deciding._choose import Choice
from workflows.results._documents import Recommendation, Search
from workflows.results._phrases import age_text, percent, schedule_text, uses_text
from workflows.running._measure import Measured
from workflows.settings._conditions import Condition, Goal

PROVED_GAP = 1e-6
_WIDE = 0.01  # From here on a regret bound, and not the proof, is what a sentence leads with.
_HIGH_RATE = 0.9  # The last few n below 0.95 lack parity bits, so the best one stops short.


def _scope(goal: Goal) -> str:
    """What the regret bound ranges over."""
    if not isinstance(goal, Condition) or goal.n is not None or (goal.step or 1) > 1:
        return " of these blocklengths"
    if goal.snr is None or len(goal.channels) == len(Modulation):
        return ""
    return f" with {' or '.join(goal.channels).upper()}"


def _next_modulation(best: Recommendation, goal: Goal) -> str:
    if not isinstance(goal, Condition) or Modulation.QAM256 in goal.channels:
        return ""
    highest = list(goal.channels)[-1]
    if any(code.modulation == highest and code.rate >= _HIGH_RATE for code in best.codes or []):
        return (
            f" That is about the highest rate that {highest.upper()} allows: try --modulation "
            "auto, as more bits per symbol may do better."
        )
    return ""


def advice(best: Recommendation, goal: Goal, measured: Measured) -> str:
    return _verdict(best, goal, measured) + _next_modulation(best, goal)


def _verdict(best: Recommendation, goal: Goal, measured: Measured) -> str:
    """One sentence: what to send, what is proved, and how sure that is."""
    schedule = schedule_text(best.schedule, best.modulations)
    if len(best.schedule) == 1:
        action = f"Send every update with n={schedule}"
    else:
        others = constant_ages(measured.source.table, goal.metric).min() < best.best_constant.age
        beside = f"that of n={best.best_constant.n} alone" if others else "the best constant's"
        action = f"Repeat the schedule {schedule}, whose age is {percent(best.gain)} below {beside}"
    source, counted = measured.source, measured.source.table.frames is not None
    if len(measured.offered) == 1:
        return f"Nothing was compared: n={schedule} is the only blocklength in this table."
    if goal.deadline is not None:
        return _deadline.verdict(action, best, goal, _scope(goal), rough=bool(source.origins))
    table = "the measured table" if counted else "this table"
    if source.origins:
        return (
            f"{action}: it is the best at error rates that are partly interpolated, with no bound "
            "on how far they mislead."
        )
    if counted and best.regret_bound is None:
        return (
            f"{action} for now: the frames so far favour it, but cannot rule out an infinite age, "
            "so nothing bounds how far it is from the best."
        )
    if best.gap <= PROVED_GAP:
        proof = f"proved optimal for {table}"
    else:
        why = "the best found within your limit, " if best.limit and best.limit.cost else ""
        proof = f"{why}proved within {percent(best.gap, up=True)} of optimal for {table}"
    if best.regret_bound is None:
        return f"{action}: it is {proof}."
    confidence = f"with {100 * goal.confidence:.10g}% confidence"
    bound = (
        f"within {percent(best.regret_bound, up=True)} of the best possible schedule{_scope(goal)}"
    )
    rate = goal.bit_rate if goal.alpha is None else None
    if best.regret_bound <= best.gap + _WIDE:
        return f"{action}: it is {proof} and, {confidence}, {bound}."
    return (
        f"{action}: {confidence} it is {bound}, and its age is from "
        f"{uses_text(best.age_low, rate)} to {uses_text(best.age_high, rate)}."
    )


def unfinished(search: Search) -> str:
    more = "Raise --max-frames to go on from here."
    if search.frames_needed is not None:
        more = (
            f"That would take roughly {search.frames_needed:,} more: raise --max-frames to go on "
            "from here, or ask for a wider --tolerance."
        )
    return (
        f"The search spent its {search.max_frames:,} frames before the regret bound reached "
        f"{percent(search.tolerance)}. {more}"
    )


def _count_doubts(table: Codebook, goal: Goal, best: Recommendation, choice: Choice) -> list[str]:
    if table.frames is None or table.errors is None:
        return []
    found = []
    if best.regret_bound is None:
        frames = frames_to_settle(table, goal.metric, best.schedule, goal.confidence)
        found.append(
            "The confidence intervals admit an infinite age, so there is no regret bound. At the "
            f"error rates seen, {f'{frames:,}' if frames else 'over 10^15'} frames at "
            f"n={', '.join(map(str, sorted(set(best.schedule))))} would settle that."
        )
    if choice.cautious:
        found.append(
            f"At the estimates n={schedule_text(choice.optimum.schedule)} has a lower age, "
            f"{age_text(choice.optimum.age)}, but too few frames support that."
        )
    most = "infinite" if best.age_high is None else f"up to {age_text(best.age_high)}"
    for row in sorted(set(choice.period)):
        if not table.errors[row] and (best.age_high or math.inf) > best.age * (1 + _WIDE):
            found.append(
                f"n={table.n[row]} had no errors in {table.frames[row]:,} frames, so the age shown "
                f"takes its epsilon as 0. The true age may be {most}."
            )
    return found


def doubts(measured: Measured, goal: Goal, best: Recommendation, choice: Choice) -> list[str]:
    offered, timed = measured.offered, goal.deadline is not None
    if timed:
        found = _deadline.doubts(best, goal, measured.search)
    else:
        found = _count_doubts(measured.source.table, goal, best, choice)
    for edge, side in ((int(offered.n[0]), "shorter"), (int(offered.n[-1]), "longer")):
        if edge in best.schedule and edge > 1 and len(offered) > len(set(best.schedule)):
            found.append(
                f"The best n, {edge}, lies at the edge of the range: a {side} block, if the code "
                "has one, may do better."
            )
    if best.gap > PROVED_GAP and not (timed or choice.cautious or (best.limit and best.limit.cost)):
        found.append(f"The proof leaves a gap of {percent(best.gap, up=True)} on this table.")
    return found


def _fails_without_noise(table: Codebook, goal: Goal) -> str:
    """A sentence, if none of these blocks of our own code could be decoded on any channel."""
    if not isinstance(goal, Condition):
        return ""
    links = goal.links(table)
    if any(decodable(link) for link in reversed(links)):
        return ""
    longest = max(links, key=lambda link: link.coded_bits)
    longer = range(longest.n + 1, blocklengths(goal.k, longest.channel.bits_per_use).stop)
    enough = next((n for n in longer[:2000] if decodable(replace(longest, n=n))), None)
    return (
        f"n={', '.join(map(str, np.unique(table.n)))} fails even with no noise at all, as the "
        "decoder cannot "
        "recover the bits that the 5G code leaves unsent: "
        + (f"use n={enough} or more." if enough else "use more iterations.")
    )


def code_doubts(table: Codebook, goal: Goal, best: Recommendation) -> list[str]:
    """What is odd about the recommended codes."""
    found = []
    for code in best.codes or []:
        modem = Code(code.k, code.coded_bits or code.n).modem_base_graph
        if isinstance(goal, Condition) and goal.base_graph is None and code.base_graph != modem:
            found.append(
                f"n={code.n} uses base graph {code.base_graph}, as Sionna does. A 5G modem chooses "
                f"from the payload before its CRC, and would use graph {modem}: add --base-graph "
                f"{modem} to measure that."
            )
    used = np.flatnonzero(np.isin(table.n, best.schedule) & (table.epsilon > 0.4))
    if used.size and (noiseless := _fails_without_noise(table.select(used), goal)):
        found.append(noiseless)
    return found


def no_finite_age(table: Codebook, goal: Goal, search: Search | None) -> str:
    if search is not None and search.stopped == "max_frames":
        return (
            "The frames ran out before a schedule with a finite age was found: raise --max-frames."
        )
    if noiseless := _fails_without_noise(table, goal):
        return f"No schedule has a finite age in the measured table. {noiseless}"
    if table.epsilon.min() == 1:
        cause = "no blocklength tried delivered an update"
        remedy = "use longer blocks, a shorter payload or a better channel"
    else:
        cause = (
            "every blocklength tried has epsilon·e^(alpha·n) >= 1, or an e^(alpha·n) so large that "
            "the proof would leave the float range"
        )
        remedy = "use a smaller alpha or other blocklengths"
    if table.frames is not None and goal.alpha is not None:
        hopeful = constant_ages(limits(table, goal.confidence)[0], goal.metric)
        remedy += ", or more frames, which could change this" * bool(hopeful.min() < math.inf)
    where = "this table" if table.frames is None else "the measured table"
    return f"No schedule has a finite age in {where}, as {cause}: {remedy}."
