"""The options of the jobs that simulate blocks: `design`, `bler`, `verify` and `reproduce`."""

from collections.abc import Iterable
from typing import Annotated, Required

from phy import Modulation
from workflows.goals import AverageGoal, DeadlineGoal
from workflows.settings._declare import USES, Group, Option
from workflows.settings._names import ModulationName
from workflows.settings._numbers import whole
from workflows.settings._values import between, choices, count, flag, path
from workflows.settings.options._channel import FadingOptions, HistoryOptions, PuschOptions
from workflows.settings.options._goal import GoalOptions, TimingOptions
from workflows.settings.options._run import EngineOptions, Name, Out, ResourceOptions, RunOptions
from workflows.settings.options._simulation import (
    ConfidenceOption,
    DecoderOptions,
    SeedOption,
    Tolerance,
    read_frames,
    read_max_frames,
)
from workflows.settings.options._types import FilePath, Number, Numbers

# Whether `frames` was given decides between listed frames and a search. So it has no declared
# default, and these apply after that decision.
DEFAULT_FRAMES = 200_000
DEFAULT_VERIFY_FRAMES = 20_000

_Payloads = Annotated[
    Numbers,
    Option(
        Group.BLOCKS,
        "LIST",
        "The payload with any CRC: 12 to 8448 bits, or bytes as in 32B.",
        whole,
    ),
]
_DecodeEvery = Annotated[
    Number,
    Option(
        Group.BLOCKS,
        "N",
        "Early decoding: the receiver also tries after every N channel uses of a block. Default: "
        "only at its end.",
        count(1, 10**6),
    ),
]


class _LinkOptions(FadingOptions, DecoderOptions, SeedOption, total=False):
    """The link that a block is sent over."""

    snr: Annotated[
        Numbers,
        Option(
            Group.CHANNEL,
            "LIST",
            "A radio link's Es/N0 in dB: 3, a list 0,3,6, or start:stop:step as in -3:9:1.5.",
        ),
    ]
    p: Annotated[
        Numbers,
        Option(
            Group.CHANNEL,
            "LIST",
            "A binary symmetric channel's bit-flip probability, 0 to 0.5, in place of --snr.",
        ),
    ]
    modulation: Annotated[
        ModulationName | Iterable[ModulationName] | None,
        Option(
            Group.BLOCKS,
            "LIST",
            f"The modulations on offer: {', '.join(Modulation)}, or auto for all. Default: qpsk.",
            choices(Modulation),
        ),
    ]
    base_graph: Annotated[
        Number,
        Option(
            Group.BLOCKS,
            "1|2",
            "The LDPC base graph. Default: the standard's choice for the payload and the code "
            "rate.",
            count(1, 2),
        ),
    ]
    coherence: Annotated[
        Number,
        Option(
            Group.CHANNEL,
            "N",
            "The channel uses that one fade lasts. Default: a whole block.",
            count(1, 10**9),
        ),
    ]


class _ListedOptions(_LinkOptions, PuschOptions, total=False):
    """What to measure: blocks of k bits in n channel uses, or else 5G allocations."""

    k: _Payloads
    n: Annotated[
        Numbers,
        Option(
            Group.BLOCKS,
            "LIST",
            "The blocklengths in channel uses: 350, a list 325,350, or start:stop:step.",
        ),
    ]
    mcs: Annotated[
        Numbers,
        Option(
            Group.ALLOCATION,
            "LIST",
            "An allocation's MCS index. With --prbs and --symbols, it takes the place of --k and "
            "--n.",
        ),
    ]
    prbs: Annotated[
        Numbers,
        Option(Group.ALLOCATION, "LIST", "An allocation's width in resource blocks (PRBs)."),
    ]
    symbols: Annotated[
        Numbers,
        Option(Group.ALLOCATION, "LIST", "An allocation's length in OFDM symbols, with its DMRS."),
    ]
    hop_offset: Annotated[
        Numbers,
        Option(
            Group.ALLOCATION,
            "LIST",
            "Intra-slot frequency hopping: an allocation's second half goes so many PRBs above "
            "its first. Default: 0, which does not hop.",
        ),
    ]
    ebn0: Annotated[Numbers, Option(Group.CHANNEL, "LIST", "Eb/N0 in dB, in place of --snr.")]


class ConditionOptions(_LinkOptions, HistoryOptions, GoalOptions, total=False):
    """What `design` is to decide on. These are also the keys of a study of blocklengths."""

    k: Required[_Payloads]
    n: Annotated[
        Numbers,
        Option(
            Group.BLOCKS,
            "LIST",
            "The blocklengths to compare, in channel uses: a list 325,350, or start:stop:step. "
            "Default: auto, which searches them all.",
        ),
    ]
    step: Annotated[
        Number,
        Option(
            Group.BLOCKS,
            "N",
            "Search only the blocklengths that are multiples of N. Default: 1.",
            count(1, 10**6),
        ),
    ]
    decode_every: _DecodeEvery
    tolerance: Tolerance
    max_frames: Annotated[
        Number,
        Option(
            Group.ACCURACY,
            "N",
            "The most frames that a search spends on one condition. "
            f"Default: {AverageGoal.max_frames:,}, or {DeadlineGoal.max_frames:,} with a deadline.",
            read_max_frames,
        ),
    ]
    frames: Annotated[
        Number,
        Option(
            Group.ACCURACY,
            "N",
            f"The frames to simulate for each listed --n. Default: {DEFAULT_FRAMES:,}. For a "
            "moving device or a log: the frames for each point of an error curve.",
            read_frames,
        ),
    ]
    compare: Annotated[
        bool,
        Option(
            Group.GOAL,
            "",
            "Also show what a better code, a receiver that decodes early, or feedback would gain.",
            flag,
            default=False,
        ),
    ]
    # This is declared only so that it can be refused with the reason.
    ebn0: Annotated[None, Option(Group.CHANNEL, "", "")]
    name: Name


class DesignOptions(ConditionOptions, RunOptions):
    """The keywords of `design`."""


class BlerOptions(_ListedOptions, ConfidenceOption, RunOptions, total=False):
    """The keywords of `bler`."""

    frames: Annotated[
        Number,
        Option(
            Group.ACCURACY,
            "N",
            f"The frames to simulate for each point. Default: {DEFAULT_FRAMES:,}.",
            read_frames,
        ),
    ]
    errors: Annotated[
        Number,
        Option(
            Group.ACCURACY,
            "N",
            "Stop each point at N block errors, if that comes before --frames.",
            read_frames,
        ),
    ]
    target_bler: Annotated[
        Number,
        Option(
            Group.ACCURACY,
            "RATE",
            "End each curve at its first point with an error rate below this, such as 1e-5.",
            between(0, 1, "1e-5"),
        ),
    ]


class VerifyOptions(_ListedOptions, HistoryOptions, TimingOptions, EngineOptions, total=False):
    """The keywords of `verify`."""

    decode_every: _DecodeEvery
    grant: Annotated[
        FilePath | None,
        Option(
            Group.ALLOCATION,
            "DIR",
            "Check the grants that 'grant' wrote to this folder, on their channel, or replay "
            "the files that 'plan' wrote there. No other option is needed then.",
            path,
        ),
    ]
    period: Annotated[
        Number,
        Option(
            Group.ALLOCATION,
            "TIME",
            "How often the allocation is sent, as in 0.5ms or in OFDM symbols. Needed for a "
            "moving device or a log.",
        ),
    ]
    deadline: Annotated[
        Number,
        Option(
            Group.GOAL,
            USES,
            "For a moving device or a log, also check the share of the time in which the age "
            "exceeds this, such as 10ms.",
        ),
    ]
    schedule: Annotated[
        Numbers,
        Option(
            Group.BLOCKS,
            "LIST",
            "For a moving device or a log, the blocklengths to send in turn, as in 130x4,340. It "
            "takes the place of --n.",
        ),
    ]
    frames: Annotated[
        Number,
        Option(
            Group.ACCURACY,
            "N",
            "The frames to compare for each block or allocation. "
            f"Default: {DEFAULT_VERIFY_FRAMES:,}. For a moving device or a log: the blocks to "
            "decode in all. For a plan: those of each device that is decoded.",
            read_frames,
        ),
    ]


class ReproduceOptions(DecoderOptions, SeedOption, ConfidenceOption, ResourceOptions, total=False):
    """The keywords of `reproduce`."""

    out: Required[Out]
    simulate: Annotated[
        bool,
        Option(
            Group.ACCURACY,
            "",
            "Also measure the paper's five error rates again. All further options apply to that.",
            flag,
            default=False,
        ),
    ]
    frames: Annotated[
        Number,
        Option(
            Group.ACCURACY,
            "N",
            f"The frames to simulate for each error rate. Default: {DEFAULT_FRAMES:,}.",
            read_frames,
        ),
    ]
