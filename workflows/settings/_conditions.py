"""From the options of `design`, `bler` and `verify` to their conditions."""

import dataclasses
import itertools
import math
from dataclasses import dataclass
from typing import Any

from codebook.readers import MAX_CONDITIONS
from phy import BinarySymmetric, Modulation
from phy.channels import Channel, ChannelFacts
from workflows.goals import Goal
from workflows.settings._channels import (
    HISTORY_KEYS,
    RADIO_OPTIONS,
    ChannelHistory,
    channel_histories,
    has_history,
    radio_of,
    refuse_without_trace,
)
from workflows.settings._goals import parse_alphas, parse_goal, parse_symbol_rate
from workflows.settings._lists import distinct_whole_numbers, items, levels, warn_of_one_unit
from workflows.settings._offer import Offer
from workflows.settings._read import Values, given_among, read, refuse_beside, warn_unused
from workflows.settings._sampling import (
    CurveSampling,
    Listing,
    Searching,
    parse_decoder,
    parse_sampling,
)
from workflows.settings._values import word

MAX_LINKS = 500_000  # the most listed blocklengths of one job, over all its conditions
RADIO_KEYS = ("modulation", *RADIO_OPTIONS.values())  # A binary channel has none of these.
SNR_DECIMALS = 9  # An Es/N0 that follows from an Eb/N0 or a margin is rounded to these, in dB.


@dataclass(frozen=True)
class Condition:
    """One question about blocks: what is on offer on a channel, how to measure it, and the goal."""

    name: str
    offer: Offer
    channel: ChannelFacts
    sampling: Listing | Searching | CurveSampling
    seed: int
    goal: Goal
    compare: bool = False  # whether to add what other codes and receivers would gain


def check_size(conditions: int, links: int) -> None:
    """Refuse a job with too many conditions, or with too many listed blocklengths in all."""
    if conditions > MAX_CONDITIONS or links > MAX_LINKS:
        raise ValueError(
            f"That is {conditions:,} conditions with {links:,} listed blocklengths in all; the "
            f"limits are {MAX_CONDITIONS:,} and {MAX_LINKS:,}. Split the job."
        )


def listed_conditions(values: Values, command: str) -> list[Condition]:
    """Return the conditions of a command that only measures, and so needs listed blocklengths."""
    if values.get("k") is None or values.get("n") is None:
        raise ValueError(
            f"{command} needs --k and --n, such as --k 200 --n 325:425:25, or else an allocation's "
            "--mcs, --prbs and --symbols."
        )
    if word("n", values["n"]) in ("auto", "none"):
        raise ValueError(f"{command} needs listed blocklengths, such as --n 325:425:25, not auto.")
    warn_unused(values, ["scs", "mapping"], "without an allocation")
    return expand(values, deciding=False)


def expand(values: Values, *, deciding: bool = True) -> list[Condition]:
    """Return a condition for each combination of the listed payloads, alphas and channels.

    `deciding` says that blocklengths are to be compared, which rules out --ebn0.
    """
    if values.get("k") is None:
        raise ValueError("k is missing. Give the payload in bits.")
    refuse_without_trace(values)
    _refuse_comparing_with_memory(values)
    level_option, channels = _channel_levels(values)
    by_eb_n0 = level_option == "ebn0"
    if by_eb_n0 and deciding:
        raise ValueError(
            "One Eb/N0 is a different channel for each n, so blocklengths cannot be compared at "
            "it. Give Es/N0 with --snr: it is Eb/N0 + 10 log10(k/n). bler and verify take --ebn0."
        )
    lengths = _blocklengths(values.get("n"))
    payloads = distinct_whole_numbers("k", values["k"])
    warn_of_one_unit("k", items("k", values["k"]), "B|[Bb]ytes?", "bits")
    alphas = parse_alphas(values.get("alpha"))
    # At one Eb/N0 each n has its own Es/N0, and so a condition of its own.
    length_groups = [(n,) for n in lengths] if lengths and by_eb_n0 else [lengths]
    combinations = len(payloads) * len(alphas) * len(channels)
    check_size(combinations * len(length_groups), combinations * len(lengths or ()))

    conditions = []
    every_combination = itertools.product(payloads, alphas, length_groups, channels)
    for k, alpha, group, (level, history) in every_combination:
        single = {**values, "k": k, "alpha": alpha, "n": group, level_option: level}
        if group and by_eb_n0:
            single["snr"] = _es_n0_db(level, k, group[0])
        conditions.append(_condition(single, history))
    return conditions


def _refuse_comparing_with_memory(values: Values) -> None:
    given = given_among(values, HISTORY_KEYS)
    if given and read(values, "compare"):
        raise ValueError(
            f"--compare does not go with --{given[0]}, as its bounds and formulas need blocks that "
            "fail independently. Leave one out; --fading alone gives each block a fresh fade."
        )


def _blocklengths(given: object) -> tuple[int, ...] | None:
    """Return the listed blocklengths, rising, or None if a search is to choose them."""
    if given is None or (isinstance(given, str) and word("n", given) == "auto"):
        return None
    return tuple(sorted(distinct_whole_numbers("n", given)))


def _es_n0_db(eb_n0_db: float, k: int, n: int) -> float:
    """Return the Es/N0 of k bits in n channel uses. A k or n below 1 is refused later."""
    return round(eb_n0_db + 10 * math.log10(max(k, 1) / max(n, 1)), SNR_DECIMALS)


def _channel_levels(values: Values) -> tuple[str, list[tuple[Any, ChannelHistory | None]]]:
    """Return the option that sets the channel, and its values, each with any history."""
    if has_history(values):
        with_memory = "--doppler, --speed or --trace, as early decoding needs independent errors"
        refuse_beside(values, ["decode_every"], with_memory)
        histories = channel_histories(values, parse_symbol_rate(values))
        return "snr", [(history.facts.es_n0_db, history) for history in histories]
    given = given_among(values, ("p", "snr", "ebn0"))
    if not given:
        raise ValueError(
            "The channel is missing. Give --snr, in dB, for a radio link, or --p, the bit-flip "
            "probability."
        )
    if len(given) > 1:
        raise ValueError(f"--{given[0]} and --{given[1]} each set the channel. Give just one.")
    (option,) = given
    return option, [(level, None) for level in levels(option, values[option])]


def _condition(values: Values, history: ChannelHistory | None) -> Condition:
    """Return the condition of options that have one payload, one alpha and one channel."""
    goal = parse_goal(values)
    channels = _channel_of_each_modulation(values)
    step = read(values, "step")
    if values["n"] is not None and step is not None:
        raise ValueError("step applies to n=auto only. For listed lengths write start:stop:step.")
    if history:
        facts = history.facts
    else:
        facts = dataclasses.replace(ChannelFacts.of(channels[0]), eb_n0_db=values.get("ebn0"))
    offer = Offer(
        k=values["k"],
        channels=channels,
        listed=values["n"],
        step=step or 1,
        decoder=parse_decoder(values),
        base_graph=read(values, "base_graph"),
        decode_every=read(values, "decode_every"),
    )
    return Condition(
        name=read(values, "name"),
        offer=offer,
        channel=facts,
        sampling=parse_sampling(values, goal, history),
        seed=read(values, "seed"),
        goal=goal,
        compare=read(values, "compare"),
    )


def _channel_of_each_modulation(values: Values) -> tuple[Channel, ...]:
    """Return the radio link with each modulation on offer, or else the one binary channel."""
    if values.get("p") is None:
        radio = radio_of(values, values["snr"])
        modulations = read(values, "modulation") or [Modulation.QPSK]
        return tuple(
            dataclasses.replace(radio, modulation=modulation) for modulation in modulations
        )
    if misplaced := given_among(values, RADIO_KEYS):
        raise ValueError(f"{misplaced[0]} belongs to a radio link. Give --snr in place of --p.")
    warn_unused(values, ["carrier"], "on a binary channel")
    return (BinarySymmetric(values["p"]),)
