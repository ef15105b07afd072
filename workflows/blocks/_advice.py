"""The sentences of a result: what to send, and the warnings."""

import math
from dataclasses import replace

import numpy as np

from aoi import ExponentialAge, constant_ages
from aoi.regret import limits
from aoi.schedules import Schedule, rows_sent
from codebook import Codebook
from phy import Code, Modulation, blocklengths
from phy.channels import BITS_PER_SYMBOL, ChannelFacts
from phy.engines import decodable
from workflows.evaluating import ShortHistory
from workflows.goals import PROVED_GAP, Goal, Grounds
from workflows.results import (
    IndependentFades,
    Recommendation,
    Search,
    block_text,
    percent,
    schedule_text,
)
from workflows.searching import Measured
from workflows.settings import Offer

_HIGH_RATE = 0.9  # The last few n below 0.95 lack parity bits, so the best one stops short.
_MOST_RUNS = 8  # of equal blocks, that a sentence spells out
_UNDECODABLE = 0.4  # A block that fails even without noise has at least this ε.
NEVER_DELIVERS = (
    "No schedule has a finite age, as no block delivers at any SNR that this channel reaches: use "
    "longer blocks, a shorter payload or a better channel."
)


def _next_modulation(best: Recommendation, offer: Offer | None) -> str:
    if offer is None or (highest := offer.labels[-1]) == Modulation.QAM256:
        return ""
    if any(code.modulation == highest and code.rate >= _HIGH_RATE for code in best.codes or []):
        return (
            f"That is about the highest rate that {highest.upper()} allows: try --modulation "
            "auto, as more bits per symbol may do better."
        )
    return ""


def _action(best: Recommendation) -> str:
    schedule = schedule_text(best.schedule, best.modulations)
    if len(best.schedule) == 1:
        return f"Send every update with n={schedule}"
    if schedule.count(",") < _MOST_RUNS:
        return f"Repeat the schedule {schedule}"
    return (
        f"Repeat a schedule of {len(best.schedule)} blocks, from n={min(best.schedule)} to "
        f"{max(best.schedule)} (--verbose lists them)"
    )


def _gain(best: Recommendation) -> str:
    if len(best.schedule) == 1 or best.gain <= 0:
        return ""
    constant = block_text(best.best_constant.n, best.best_constant.modulation)
    lower = f"{1 / (1 - best.gain):.2g} times" if 0.5 < best.gain < 1 else percent(best.gain)
    return f"That is {lower} lower than with {constant} alone."


def advice(found: Grounds, goal: Goal, measured: Measured) -> str:
    best = found.best
    claim = f"{_action(best)}: {goal.claim(best, rough=found.rough)}."
    if len(measured.offered) == 1:
        sentences = [f"Nothing was compared, as the table has one blocklength. {claim}"]
    else:
        sentences = [claim, _gain(best), goal.assurance(found)]
    sentences += [
        _next_modulation(best, measured.offer),
        ChannelFacts.of(measured.source).assumption,
    ]
    return " ".join(filter(None, sentences))


def advice_on_history(best: Recommendation, naive: IndependentFades | None, goal: Goal) -> str:
    said = [f"{_action(best)}: {goal.claim(best)}.", _gain(best), goal.best_found_text]
    if naive and (naive.schedule, naive.modulations) != (best.schedule, best.modulations):
        promised = goal.rough_text(getattr(naive, f"promised_{goal.value_field}"))
        real = goal.value_of(naive)
        truth = "far more" if real == math.inf else f"about {goal.rough_text(real)}"
        schedule = schedule_text(naive.schedule, naive.modulations)
        said.append(
            f"Assuming a fresh fade for every block would pick n={schedule} and promise "
            f"{promised}; its true {goal.value_name} here is {truth}."
        )
    return " ".join(filter(None, said))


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


def range_warnings(best: Recommendation, offered: Codebook, offer: Offer | None) -> list[str]:
    """What is doubtful about the rows on offer, and the codes chosen from them."""
    said = []
    for edge, side in ((int(offered.n[0]), "shorter"), (int(offered.n[-1]), "longer")):
        if edge in best.schedule and edge > 1 and len(offered) > len(set(best.schedule)):
            said.append(
                f"The best n, {edge}, lies at the edge of the range: a {side} block, if the code "
                "has one, may do better."
            )
    return said + _base_graph_warnings(offer, best)


def rate_warnings(best: Recommendation, goal: Goal) -> list[str]:
    bits = max((BITS_PER_SYMBOL.get(name, 1) for name in best.modulations or []), default=1)
    if not (goal.said_bits and goal.bit_rate and bits > 1):
        return []
    return [
        f"--bit-rate is taken as {goal.bit_rate:,.12g} symbols a second, and a symbol has {bits} "
        f"bits here. If you meant coded bits, give --symbol-rate {goal.bit_rate / bits:.12g}."
    ]


def warnings(found: Grounds, goal: Goal, measured: Measured) -> list[str]:
    best, table = found.best, found.table
    said = goal.warnings(found) + range_warnings(best, measured.offered, measured.offer)
    said += rate_warnings(best, goal)
    explained = found.passed_over or (best.limit and best.limit.cost)
    if goal.is_an_age and best.gap and best.gap > PROVED_GAP and not explained:
        said.append(f"The proof leaves a gap of {percent(best.gap, up=True)} on this table.")
    used = np.flatnonzero(np.isin(table.n, best.schedule) & (table.epsilon > _UNDECODABLE))
    if used.size and (noiseless := _fails_without_noise(table.select(used), measured.offer)):
        said.append(noiseless)
    if ChannelFacts.of(measured.source).has_history:
        said.append(
            "This table has the mean error rates of a channel with memory, and they are taken as "
            "independent here, so the age is too low. Give the export's curves.csv, with --doppler "
            "or --trace."
        )
    return said


def curve_warnings(history: ShortHistory, schedule: Schedule, tolerance: float) -> list[str]:
    """A user's curves may start too late, or have points too far apart."""
    used = [history.model.curves[row] for row in sorted(set(rows_sent(schedule)))]
    gaps = [f"n={c.block.n} has points too far apart" for c in used if c.wide_gaps.any()]
    gaps += [f"n={c.block.n} starts only at {c.snr_db[0]:g} dB" for c in used if not c.is_whole]
    usual = history.surveyed(schedule).value.mean
    low = history.surveyed(schedule, "_low").value.mean
    if not gaps or usual <= low * (1 + tolerance):
        return []
    return [
        f"The curves do not tell enough: {'; '.join(gaps)}. There the worse error rate is taken, "
        "so the age is on the safe side, and another schedule may do better. Measure from where "
        "all blocks fail, in steps of 1 dB or less."
    ]


def _fails_without_noise(table: Codebook, offer: Offer | None) -> str:
    """A sentence, if none of these blocks of our own code could be decoded on any channel."""
    if offer is None:
        return ""
    links = offer.links(table)
    if any(decodable(link) for link in reversed(links)):
        return ""
    longest = max(links, key=lambda link: link.coded_bits)
    longer = range(longest.n + 1, blocklengths(offer.k, longest.channel.bits_per_use).stop)
    enough = next((n for n in longer[:2000] if decodable(replace(longest, n=n))), None)
    return (
        f"n={', '.join(map(str, np.unique(table.n)))} fails even with no noise at all, as the "
        "decoder cannot recover the bits that the 5G code leaves unsent: "
        + (f"use n={enough} or more." if enough else "use more iterations.")
    )


def _base_graph_warnings(offer: Offer | None, best: Recommendation) -> list[str]:
    found = []
    for code in best.codes or []:
        modem = Code(code.k, code.coded_bits or code.n).modem_base_graph
        if offer is not None and offer.base_graph is None and code.base_graph != modem:
            found.append(
                f"n={code.n} uses base graph {code.base_graph}, as Sionna does. A 5G modem goes "
                f"by the payload without its CRC and the MCS's target rate, and would use graph "
                f"{modem}: add --base-graph {modem} to measure that."
            )
    return found


def no_finite_age(measured: Measured, goal: Goal) -> str:
    table = measured.table
    if measured.ran_out:
        return (
            "The frames ran out before a schedule with a finite age was found: raise --max-frames."
        )
    if noiseless := _fails_without_noise(table, measured.offer):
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
    if table.frames is not None and isinstance(goal.metric, ExponentialAge):
        hopeful = constant_ages(limits(table, goal.confidence)[0], goal.metric)
        remedy += ", or more frames, which could change this" * bool(hopeful.min() < math.inf)
    where = "this table" if table.frames is None else "the measured table"
    return f"No schedule has a finite age in {where}, as {cause}: {remedy}."
