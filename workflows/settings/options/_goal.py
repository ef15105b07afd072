"""The shared options that say what to minimise or require, and how blocks take time."""

from typing import Annotated, TypedDict

from workflows.settings._declare import USES, Group, Option
from workflows.settings._values import between, count, reliability
from workflows.settings.options._simulation import ConfidenceOption
from workflows.settings.options._types import Number, Numbers

_read_rate = between(1e-9, 1e18, "250000 (channel uses a second)")


class TimingOptions(TypedDict, total=False):
    """The timing of blocks. A grant takes its timing from the cell instead."""

    symbol_rate: Annotated[
        Number,
        Option(
            Group.TIMING,
            "R",
            "Channel uses a second, such as 250k. Ages are then in ms, and times may be given as "
            "in 5ms.",
            _read_rate,
        ),
    ]
    bit_rate: Annotated[
        Number,
        Option(
            Group.TIMING,
            "R",
            "Another name for --symbol-rate, for a channel that carries one bit in each use.",
            _read_rate,
        ),
    ]
    overhead: Annotated[
        Number,
        Option(
            Group.TIMING,
            USES,
            "What each block spends on preamble, pilots and guard, in channel uses or as in 40us.",
            default=0,
        ),
    ]
    delay: Annotated[
        Number,
        Option(
            Group.TIMING,
            USES,
            "The time from a block's end to its delivery, in channel uses or as in 1ms.",
            default=0,
        ),
    ]


class SharedGoalOptions(ConfidenceOption, total=False):
    """The options of a goal that read the same for blocklengths and for grants."""

    reliability: Annotated[
        Number,
        Option(
            Group.GOAL,
            "SHARE",
            "Require the age to be within --deadline for this share of the time, such as 99.99%.",
            reliability,
        ),
    ]
    alpha: Annotated[
        Numbers,
        Option(
            Group.GOAL,
            "LIST",
            "Minimise the mean of e^(alpha*age), which weighs long gaps more, and not the average "
            "age. Such as 0.005, per channel use (for a grant, per OFDM symbol).",
            between(0, 1e6, "0.005; leave it out for the average age"),
        ),
    ]


class GoalOptions(TimingOptions, SharedGoalOptions, total=False):
    """The goal of a schedule of blocklengths."""

    deadline: Annotated[
        Number,
        Option(
            Group.GOAL,
            USES,
            "Minimise the share of the time in which the age exceeds this, and not the average "
            "age. In channel uses, or with --symbol-rate as in 10ms.",
        ),
    ]
    average_age: Annotated[
        Number,
        Option(
            Group.GOAL,
            USES,
            "Require an average age of at most this, in channel uses or as in 2ms.",
        ),
    ]
    max_period: Annotated[
        Number,
        Option(
            Group.GOAL,
            "N",
            "Allow only schedules that repeat after at most N blocks.",
            count(1, 10**9),
        ),
    ]
    codebook_size: Annotated[
        Number,
        Option(
            Group.GOAL,
            "N",
            "Allow only schedules of at most N different blocklengths.",
            count(1, 10**9),
        ),
    ]
