"""What to decide on: the rows on offer on a channel, how to measure them, and the goal."""

import dataclasses
import itertools
import math
import warnings
from dataclasses import dataclass
from typing import Any

from codebook.readers import MAX_CONDITIONS
from phy import BinarySymmetric, Decoder, Modulation
from phy.channels import Channel, ChannelFacts
from workflows.goals import Goal, kind_of
from workflows.settings._channels import (
    RADIO_OPTIONS,
    ChannelHistory,
    channel_histories,
    has_history,
    radio_of,
    refuse_without_trace,
)
from workflows.settings._lists import channel_uses, items, levels, numbers, whole_numbers
from workflows.settings._offer import Offer
from workflows.settings._options import DEFAULT_FRAMES, TIME
from workflows.settings._read import OPTIONS, Values, read

MAX_LINKS = 500_000
RATE_KEYS = ("bit_rate", "symbol_rate")
RADIO_KEYS = ("modulation", *RADIO_OPTIONS.values())


@dataclass(frozen=True)
class Listing:
    """Every row gets `frames` frames, or with `errors` stops at that many.

    Once a row's error rate is below `target_bler`, it is left out on all better channels.
    """

    frames: int
    errors: int | None = None
    target_bler: float | None = None


@dataclass(frozen=True)
class Searching:
    """Rows get frames until the regret bound is within the tolerance, or the frames are spent."""

    tolerance: float
    max_frames: int
    reserve: float = 0.0  # the share of those that is left for a sweep's fixed choice


@dataclass(frozen=True)
class CurveSampling:
    """Each row's AWGN curve is measured, for a channel with a history.

    Its points get `frames` each. Without those, they get what states a value within the tolerance.
    """

    channel: ChannelHistory
    frames: int | None
    tolerance: float
    max_frames: int


@dataclass(frozen=True)
class Condition:
    name: str
    offer: Offer
    channel: ChannelFacts
    sampling: Listing | Searching | CurveSampling
    seed: int
    goal: Goal


def parse_rate(values: Values) -> float | None:
    rates = {read(values, name) for name in RATE_KEYS} - {None}
    if len(rates) > 1:
        raise ValueError("--bit-rate and --symbol-rate are both channel uses a second. Give one.")
    return next(iter(rates), None)


def parse_goal(values: Values, unit: str = "channel uses") -> Goal:
    rate, kind = parse_rate(values), kind_of(values)
    fields = {f.name: read(values, f.name) for f in dataclasses.fields(kind) if f.name in OPTIONS}
    for name, given in fields.items():
        if OPTIONS[name].metavar == TIME and given is not None:
            fields[name] = channel_uses(name, given, rate, unit)
            if rate and 0 < fields[name] < 1 and not str(given).strip().endswith("s"):
                meant = f"For seconds, write {given}s."
                warnings.warn(
                    f"{name}={given} has no unit, so it counts {unit}. {meant}", stacklevel=1
                )
    if fields["reliability"] is not None and "deadline" not in fields:
        raise ValueError(
            "--reliability is the share of the time for which the age is within a deadline. Add, "
            "say, --deadline 10ms."
        )
    if fields["average_age"] is not None and ("alpha" in fields or not fields["average_age"]):
        raise ValueError(
            "--average-age must be above 0, such as 2ms, and does not go with --alpha."
        )
    fields["bit_rate"] = rate
    return kind(**fields, said_bits=rate is not None and values.get("symbol_rate") is None)


def _channels(values: Values) -> tuple[Channel, ...]:
    """One for each modulation on offer."""
    if values.get("p") is None:
        radio, modulations = radio_of(values, values["snr"]), read(values, "modulation")
        return tuple(
            dataclasses.replace(radio, modulation=m) for m in modulations or [Modulation.QPSK]
        )
    for key in RADIO_KEYS:
        if values.get(key) is not None:
            raise ValueError(f"{key} belongs to a radio link. Give --snr in place of --p.")
    return (BinarySymmetric(values["p"]),)


def parse_decoder(values: Values) -> Decoder:
    names = "decoder", "decoder_schedule", "iterations", "decoder_offset", "decoder_scale"
    decoder = Decoder(*(read(values, name) for name in names))
    if values.get("decoder_schedule") and decoder.schedule != read(values, "decoder_schedule"):
        raise ValueError(
            f"The {decoder.rule} decoder is always {decoder.schedule}. Leave --decoder-schedule "
            "out."
        )
    return decoder


def parse_sampling(
    values: Values, goal: Goal, history: ChannelHistory | None
) -> Listing | Searching | CurveSampling:
    frames, tolerance, budget = (read(values, n) for n in ("frames", "tolerance", "max_frames"))
    if history is not None:
        tolerance = tolerance or goal.history_tolerance
        return CurveSampling(history, frames, tolerance, budget or goal.max_frames)
    if values["n"] is not None and tolerance is None and budget is None:
        return Listing(
            frames or DEFAULT_FRAMES, read(values, "errors"), read(values, "target_bler")
        )
    if frames is not None:
        raise ValueError(
            "frames fixes the frames of each listed n, but n=auto, tolerance and max_frames "
            "let a search choose them. List n and give frames, or limit the search with "
            "max_frames (--max-frames)."
        )
    return Searching(tolerance or goal.tolerance, budget or goal.max_frames)


def _condition(values: Values, history: ChannelHistory | None) -> Condition:
    """From options in which each list has been replaced by one of its members."""
    goal, channels, step = parse_goal(values), _channels(values), read(values, "step")
    if values["n"] is not None and step is not None:
        raise ValueError("step applies to n=auto only. For listed lengths write start:stop:step.")
    graph = read(values, "base_graph")
    facts = dataclasses.replace(ChannelFacts.of(channels[0]), eb_n0_db=values.get("ebn0"))
    return Condition(
        name=read(values, "name"),
        offer=Offer(values["k"], channels, values["n"], step or 1, parse_decoder(values), graph),
        channel=history.facts if history else facts,
        sampling=parse_sampling(values, goal, history),
        seed=read(values, "seed"),
        goal=goal,
    )


def parse_alphas(alpha: object) -> list[float | None]:
    if alpha is None:
        return [None]
    return [
        None if value is None else float(value)
        for item in items("alpha", alpha)
        for value in ([None] if item.lower() in ("average", "none") else numbers("alpha", item))
    ]


def check_size(conditions: int, links: int) -> None:
    if conditions > MAX_CONDITIONS or links > MAX_LINKS:
        raise ValueError(
            f"That is {conditions:,} conditions with {links:,} listed blocklengths in all; the "
            f"limits are {MAX_CONDITIONS:,} and {MAX_LINKS:,}. Split the job."
        )


def _channel_levels(values: Values) -> tuple[str, list[tuple[Any, ChannelHistory | None]]]:
    """The option that sets the channel, and its values, each with its history if it has one."""
    if has_history(values):
        channels = channel_histories(values, parse_rate(values))
        return "snr", [(each.facts.es_n0_db, each) for each in channels]
    given = [key for key in ("p", "snr", "ebn0") if values.get(key) is not None]
    if not given:
        raise ValueError(
            "The channel is missing. Give --snr, in dB, for a radio link, or --p, the bit-flip "
            "probability."
        )
    if len(given) > 1:
        raise ValueError(f"--{given[0]} and --{given[1]} each set the channel. Give just one.")
    return given[0], [(level, None) for level in levels(given[0], values[given[0]])]


def expand(values: Values, *, deciding: bool = True) -> list[Condition]:
    """A condition for each combination of the listed k, alpha and channel."""
    if values.get("k") is None:
        raise ValueError("k is missing. Give the payload in bits.")
    refuse_without_trace(values)
    key, channels = _channel_levels(values)
    if key == "ebn0" and deciding:
        raise ValueError(
            "One Eb/N0 is a different channel for each n, so blocklengths cannot be compared at "
            "it. Give Es/N0 with --snr: it is Eb/N0 + 10 log10(k/n). bler and verify take --ebn0."
        )
    n = values.get("n")
    automatic = n is None or (isinstance(n, str) and n.strip().lower() == "auto")
    lengths = None if automatic else tuple(sorted(set(whole_numbers("n", n))))
    payloads = dict.fromkeys(whole_numbers("k", values["k"]))
    alphas = dict.fromkeys(parse_alphas(values.get("alpha")))
    groups = [(each,) for each in lengths] if lengths and key == "ebn0" else [lengths]
    size = len(payloads) * len(alphas) * len(channels)
    check_size(size * len(groups), size * len(lengths or ()))
    conditions = []
    for k, alpha, group, (level, history) in itertools.product(payloads, alphas, groups, channels):
        own = {"k": k, "alpha": alpha, "n": group, key: level}
        if group and key == "ebn0":  # A k or n below 1 is refused with the others.
            own["snr"] = round(level + 10 * math.log10(max(k, 1) / max(group[0], 1)), 9)
        conditions.append(_condition({**values, **own}, history))
    return conditions


def listed_conditions(values: Values, command: str) -> list[Condition]:
    if values.get("k") is None or values.get("n") is None:
        raise ValueError(
            f"{command} needs --k and --n, such as --k 200 --n 325:425:25, or else an allocation's "
            "--mcs, --prbs and --symbols."
        )
    if str(values.get("n")).strip().lower() in ("auto", "none"):
        raise ValueError(f"{command} needs listed blocklengths, such as --n 325:425:25, not auto.")
    return expand(values, deciding=False)
