"""The sentences of a result on blocklengths: which schedule to send, and the warnings."""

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
    tries_assumption,
)
from workflows.searching import Measured
from workflows.settings import Offer

# A code rate from here on counts as the highest. The limit is 0.95, but the last few n below that
# lack parity bits, so the best one stops short.
_HIGH_RATE = 0.9
# A sentence spells out a schedule of at most so many runs of equal blocks.
_MOST_RUNS = 8
# Only a block with an ε above this is tested for whether it fails even without noise.
_UNDECODABLE_EPSILON = 0.4
# So many longer blocks are tried, to name one that can be decoded.
_LONGER_BLOCKS_TRIED = 2000
# A gain above this share reads better as a factor.
_GAIN_AS_A_FACTOR = 0.5

NEVER_DELIVERS = (
    "No schedule has a finite age, as no block delivers at any SNR that this channel reaches: use "
    "longer blocks, a shorter payload or a better channel."
)


def _next_modulation(best: Recommendation, offer: Offer | None) -> str:
    """Return a hint to try more bits per symbol if the code rate is at its limit, or else ""."""
    if offer is None:
        return ""
    highest = offer.labels[-1]
    if highest == Modulation.QAM256:
        return ""
    if any(code.modulation == highest and code.rate >= _HIGH_RATE for code in best.codes or []):
        return (
            f"That is about the highest rate that {highest.upper()} allows: try --modulation "
            "auto, as more bits per symbol may do better."
        )
    return ""


def _action(best: Recommendation) -> str:
    """Return what to send, as the start of a sentence."""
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
    """Return what a mix gains over the best single block, or "" if nothing."""
    if len(best.schedule) == 1 or best.gain <= 0:
        return ""
    constant = block_text(best.best_constant.n, best.best_constant.modulation)
    if _GAIN_AS_A_FACTOR < best.gain < 1:
        lower = f"{1 / (1 - best.gain):.2g} times"
    else:
        lower = percent(best.gain)
    return f"That is {lower} lower than with {constant} alone."


def advice(grounds: Grounds, goal: Goal, measured: Measured) -> str:
    """Return the advice for independent errors: what to send, what it achieves, and how surely."""
    best = grounds.best
    claim = f"{_action(best)}: {goal.claim(best, rough=grounds.rough)}."
    if len(measured.offered) == 1:
        sentences = [f"Nothing was compared, as the table has one blocklength. {claim}"]
    else:
        sentences = [claim, _gain(best), goal.assurance(grounds)]
    sentences += [
        _next_modulation(best, measured.offer),
        ChannelFacts.of(measured.source).assumption,
        tries_assumption(measured.table.decode_every),
    ]
    return " ".join(filter(None, sentences))


def _if_fades_were_independent(naive: IndependentFades, goal: Goal) -> str:
    """Return what a design that ignores the channel's memory would pick, promise and get."""
    promised = goal.rough_text(getattr(naive, f"promised_{goal.value_field}"))
    true_value = goal.value_of(naive)
    truth = "far more" if true_value == math.inf else f"about {goal.rough_text(true_value)}"
    schedule = schedule_text(naive.schedule, naive.modulations)
    return (
        f"Assuming a fresh fade for every block would pick n={schedule} and promise "
        f"{promised}; its true {goal.value_name} here is {truth}."
    )


def advice_on_history(best: Recommendation, naive: IndependentFades | None, goal: Goal) -> str:
    """Return the advice for a channel with memory. `naive` is the best for independent fades."""
    sentences = [f"{_action(best)}: {goal.claim(best)}.", _gain(best), goal.best_found_text]
    if naive and (naive.schedule, naive.modulations) != (best.schedule, best.modulations):
        sentences.append(_if_fades_were_independent(naive, goal))
    return " ".join(filter(None, sentences))


def unfinished(search: Search) -> str:
    """Return the warning for a search that ran out of frames."""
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
    """Return warnings if a chosen n is at the range's edge, or its base graph is not a modem's."""
    sentences = []
    has_unused_rows = len(offered) > len(set(best.schedule))
    for edge, side in ((int(offered.n[0]), "shorter"), (int(offered.n[-1]), "longer")):
        if edge in best.schedule and edge > 1 and has_unused_rows:
            sentences.append(
                f"The best n, {edge}, lies at the edge of the range: a {side} block, if the code "
                "has one, may do better."
            )
    return sentences + _base_graph_warnings(offer, best)


def rate_warnings(best: Recommendation, goal: Goal) -> list[str]:
    """Return a warning if --bit-rate was given where a symbol carries more than one bit."""
    bits = max((BITS_PER_SYMBOL.get(name, 1) for name in best.modulations or []), default=1)
    if not (goal.rate_in_bits and goal.bit_rate and bits > 1):
        return []
    return [
        f"--bit-rate is taken as {goal.bit_rate:,.12g} symbols a second, and a symbol has {bits} "
        f"bits here. If you meant coded bits, give --symbol-rate {goal.bit_rate / bits:.12g}."
    ]


def _gap_warnings(grounds: Grounds, goal: Goal) -> list[str]:
    """Return a warning if the age is not proved to be within PROVED_GAP of the optimum.

    A gap is expected if a better schedule had too few frames, or if the user's limit has a cost.
    """
    best = grounds.best
    is_explained = grounds.passed_over or (best.limit and best.limit.cost)
    if goal.is_an_age and best.gap and best.gap > PROVED_GAP and not is_explained:
        return [f"The proof leaves a gap of {percent(best.gap, up=True)} on this table."]
    return []


def _undecodable_warnings(grounds: Grounds, offer: Offer | None) -> list[str]:
    """Return a warning if the schedule's often lost blocks would be lost on any channel."""
    table = grounds.table
    is_sent = np.isin(table.n, grounds.best.schedule)
    suspects = np.flatnonzero(is_sent & (table.epsilon > _UNDECODABLE_EPSILON))
    if not suspects.size:
        return []
    warning = _fails_without_noise(table.select(suspects), offer)
    return [warning] if warning else []


def warnings(grounds: Grounds, goal: Goal, measured: Measured) -> list[str]:
    """Return all the warnings on the recommendation for a table."""
    sentences = [
        *goal.warnings(grounds),
        *range_warnings(grounds.best, measured.offered, measured.offer),
        *rate_warnings(grounds.best, goal),
        *_gap_warnings(grounds, goal),
        *_undecodable_warnings(grounds, measured.offer),
    ]
    if ChannelFacts.of(measured.source).has_history:
        sentences.append(
            "This table has the mean error rates of a channel with memory, and they are taken as "
            "independent here, so the age is too low. Give the export's curves.csv, with --doppler "
            "or --trace."
        )
    return sentences


def curve_warnings(history: ShortHistory, schedule: Schedule, tolerance: float) -> list[str]:
    """Return a warning if gaps in a user's curves cost the schedule more than the tolerance."""
    curves = [history.model.curves[row] for row in sorted(set(rows_sent(schedule)))]
    gaps = [
        f"n={curve.block.n} has points too far apart" for curve in curves if curve.wide_gaps.any()
    ]
    gaps += [
        f"n={curve.block.n} starts only at {curve.snr_db[0]:g} dB"
        for curve in curves
        if not curve.is_whole
    ]
    value = history.surveyed(schedule).value.mean
    lowest_value = history.surveyed(schedule, "_low").value.mean
    if not gaps or value <= lowest_value * (1 + tolerance):
        return []
    return [
        f"The curves do not tell enough: {'; '.join(gaps)}. There the worse error rate is taken, "
        "so the age is on the safe side, and another schedule may do better. Measure from where "
        "all blocks fail, in steps of 1 dB or less."
    ]


def _fails_without_noise(table: Codebook, offer: Offer | None) -> str:
    """Return a sentence if none of these 5G blocks can be decoded on any channel, or else ""."""
    if offer is None:
        return ""
    links = offer.links(table)
    if any(decodable(link) for link in reversed(links)):
        return ""
    longest = max(links, key=lambda link: link.coded_bits)
    longer = range(longest.n + 1, blocklengths(offer.k, longest.channel.bits_per_use).stop)
    tried = longer[:_LONGER_BLOCKS_TRIED]
    enough = next((n for n in tried if decodable(replace(longest, n=n))), None)
    remedy = f"use n={enough} or more" if enough else "use more iterations"
    return (
        f"n={', '.join(map(str, np.unique(table.n)))} fails even with no noise at all, as the "
        f"decoder cannot recover the bits that the 5G code leaves unsent: {remedy}."
    )


def _base_graph_warnings(offer: Offer | None, best: Recommendation) -> list[str]:
    """Return a warning for each code whose base graph is not the one that a modem would use."""
    if offer is None or offer.base_graph is not None:
        return []
    sentences = []
    for code in best.codes or []:
        modem = Code(code.k, code.coded_bits or code.n).modem_base_graph
        if code.base_graph != modem:
            sentences.append(
                f"n={code.n} uses base graph {code.base_graph}, as Sionna does. A 5G modem goes "
                f"by the payload without its CRC and the MCS's target rate, and would use graph "
                f"{modem}: add --base-graph {modem} to measure that."
            )
    return sentences


def no_finite_age(measured: Measured, goal: Goal) -> str:
    """Return why no schedule has a finite age, and what to try."""
    table = measured.table
    if measured.ran_out:
        return (
            "The frames ran out before a schedule with a finite age was found: raise --max-frames."
        )
    noiseless = _fails_without_noise(table, measured.offer)
    if noiseless:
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
        lowest_rates, _ = limits(table, goal.confidence)
        if constant_ages(lowest_rates, goal.metric).min() < math.inf:
            remedy += ", or more frames, which could change this"
    where = "this table" if table.frames is None else "the measured table"
    return f"No schedule has a finite age in {where}, as {cause}: {remedy}."
