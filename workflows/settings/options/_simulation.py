"""The shared options that say how frames are drawn and decoded, and how sure a result is."""

from typing import Annotated, TypedDict

from phy import CheckRule, Decoder, UpdateOrder
from workflows.goals import AverageGoal, DeadlineGoal
from workflows.settings._declare import Group, Option
from workflows.settings._names import DecoderName, OrderName
from workflows.settings._values import between, choice, count, real
from workflows.settings.options._types import Number

read_frames = count(1, 10**12)
read_max_frames = count(16, 10**12)

Tolerance = Annotated[
    Number,
    Option(
        Group.ACCURACY,
        "SHARE",
        "Search until the answer is shown to be within this share of the best possible. "
        f"Default: {AverageGoal.tolerance:.2%}, or {DeadlineGoal.tolerance:.0%} with a deadline.",
        between(1e-5, 1, "0.0025 or 0.25%"),
    ),
]


class SeedOption(TypedDict, total=False):
    seed: Annotated[
        Number,
        Option(
            Group.ACCURACY,
            "N",
            "The seed of the random frames and fades.",
            count(0, 2**64 - 1),
            default=0,
        ),
    ]


class ConfidenceOption(TypedDict, total=False):
    confidence: Annotated[
        Number,
        Option(
            Group.ACCURACY,
            "LEVEL",
            "The confidence level of every interval and bound.",
            between(0, 1, "0.95 or 95%"),
            default=0.95,
        ),
    ]


class DecoderOptions(TypedDict, total=False):
    """The LDPC decoder."""

    decoder: Annotated[
        DecoderName,
        Option(
            Group.RECEIVER,
            "RULE",
            f"The LDPC decoder's check-node rule: {', '.join(CheckRule)}.",
            choice(CheckRule),
            default=Decoder.rule,
        ),
    ]
    decoder_schedule: Annotated[
        OrderName,
        Option(
            Group.RECEIVER,
            "ORDER",
            "The order of the decoder's updates: flooding or layered. The fixed-point decoders "
            "are always layered.",
            choice(UpdateOrder),
            default=Decoder.schedule,
        ),
    ]
    iterations: Annotated[
        Number,
        Option(
            Group.RECEIVER,
            "N",
            "The decoder's iterations.",
            count(1, 1000),
            default=Decoder.iterations,
        ),
    ]
    decoder_offset: Annotated[
        Number,
        Option(
            Group.RECEIVER,
            "LLR",
            "The offset of the offset-min-sum decoder. "
            f"Default: {Decoder(CheckRule.OFFSET_MIN_SUM).correction}.",
            real,
        ),
    ]
    decoder_scale: Annotated[
        Number,
        Option(
            Group.RECEIVER,
            "FACTOR",
            "The factor of the normalized-min-sum decoder. "
            f"Default: {Decoder(CheckRule.NORMALIZED_MIN_SUM).correction}.",
            real,
        ),
    ]
