"""Every option, declared once with its type, default and help.

Type checkers and editors read these as the jobs' keywords. The commands' flags, the keys of a
study and the checks on each value are made from them.
"""

import os
from collections.abc import Iterable, Mapping
from typing import Annotated, Literal, Required, SupportsFloat, TypeAlias, TypedDict

from codebook.readers import parse_where
from phy import CheckRule, Decoder, Engine, Estimator, Fading, Modulation, UpdateOrder
from phy.channels import MOST_ANTENNAS
from phy.nr import MOST_GRANTS, MOST_PRBS
from workflows.goals import AverageGoal, DeadlineGoal
from workflows.settings._declare import Option
from workflows.settings._lists import whole
from workflows.settings._names import (
    DecoderName,
    EngineName,
    EstimatorName,
    FadingName,
    ModulationName,
    OrderName,
)
from workflows.settings._values import (
    between,
    choice,
    choices,
    column,
    count,
    figure_formats,
    flag,
    hertz,
    one_of,
    path,
    power_ratio,
    real,
    reliability,
    seconds,
    text,
    word,
)

FilePath: TypeAlias = str | os.PathLike[str]
Number: TypeAlias = SupportsFloat | str | None  # 20, 1e6 or "0.25%"; None is the default
Numbers: TypeAlias = Number | Iterable[Number]  # 0.05, [0.03, 0.05] or "0.01:0.05:0.01"
Text: TypeAlias = str | None

# Whether frames were given decides between a list and a search, so these apply later.
DEFAULT_FRAMES, DEFAULT_VERIFY_FRAMES = 200_000, 20_000

PANELS = LINK, CELL, DECODER, SAMPLING, DECISION, RUN, OUTPUT = (
    "Link", "Cell and device", "Decoder", "Sampling", "Decision", "Where it runs", "Output"
)  # fmt: skip

TIME = "USES"  # the kind of value of an option in channel uses, which may be given as a time
_Lengths = Annotated[
    Numbers,
    Option(
        LINK,
        "LIST",
        "Channel uses a block: a,b,c or start:stop:step. design's default is auto: all.",
    ),
]
_Payloads = Annotated[
    Numbers,
    Option(LINK, "BITS", "Payload with any CRC: 12 to 8448, or bytes as in 32B; or a list.", whole),
]
_Name = Annotated[Text, Option(None, "", "A label for the results.", text, "")]
_RATE = between(1e-9, 1e18, "250000 (channel uses a second)")
_TOLERANCE, _BUDGET = between(1e-5, 1, "0.0025 or 0.25%"), count(16, 10**12)
_Out = Annotated[
    FilePath | None, Option(OUTPUT, "DIR", "Write the results and figures here.", path)
]
_Figures = Annotated[
    str | Iterable[str] | None,
    Option(
        OUTPUT,
        "LIST",
        "What --out writes each figure as: png, pdf, svg, csv.",
        figure_formats,
        "png",
    ),
]


class _Fading(TypedDict, total=False):
    fading: Annotated[
        FadingName,
        Option(
            LINK,
            "KIND",
            "awgn (the default), rayleigh or rician; for allocations also tdl-a to tdl-e.",
            choice(Fading),
        ),
    ]
    rice_k: Annotated[
        Number,
        Option(LINK, "K", "Line of sight over scattered power: 4 or 6dB.", power_ratio),
    ]
    antennas: Annotated[
        Number,
        Option(LINK, "N", "Receive antennas. --snr is that of each.", count(1, MOST_ANTENNAS), 1),
    ]


class _History(_Fading, total=False):
    doppler: Annotated[
        Numbers,
        Option(LINK, "HZ", "How fast it fades: the largest Doppler shift; or a list."),
    ]
    speed: Annotated[
        Numbers,
        Option(LINK, "LIST", "Or the device's speed, in m/s or as in 30km/h. Needs --carrier."),
    ]
    carrier: Annotated[Number, Option(LINK, "HZ", "The carrier frequency, such as 3.7GHz.", hertz)]
    trace: Annotated[
        FilePath | None,
        Option(LINK, "FILE", "Or a log of the SNR against time. --snr shifts its mean.", path),
    ]
    where: Annotated[
        str | list[str] | tuple[str, ...] | Mapping[str, object] | None,
        Option(
            LINK,
            "NAME=VALUE",
            "Keep only these rows of a log or table, as in rnti=17. May be repeated.",
            parse_where,
            repeats=True,
        ),
    ]
    trace_column: Annotated[
        str | int | None,
        Option(LINK, "NAME", "The log's column of the SNR, by name or number from 1.", column),
    ]
    time_column: Annotated[
        str | int | None, Option(LINK, "NAME", "Its column of the time, likewise.", column)
    ]
    time_unit: Annotated[
        Literal["s", "ms", "us", "ns"] | None,
        Option(
            LINK,
            "UNIT",
            "s, ms, us or ns, for a time that names no unit.",
            choice(["s", "ms", "us", "ns"]),
        ),
    ]
    snr_unit: Annotated[
        Literal["db", "dB", "linear"] | None,
        Option(
            LINK, "UNIT", "db or linear, for an SNR that names no unit.", choice(["db", "linear"])
        ),
    ]
    idle: Annotated[
        Literal["skip", "keep"] | None,
        Option(
            LINK,
            "skip|keep",
            "Whether an SNR of exactly 0 is an idle device's, or a measurement.",
            choice(["skip", "keep"]),
        ),
    ]


class _Seed(TypedDict, total=False):
    seed: Annotated[
        Number,
        Option(SAMPLING, "N", "Chooses the random frames and fades.", count(0, 2**64 - 1), 0),
    ]


class _Channel(_Fading, total=False):
    p: Annotated[
        Numbers,
        Option(
            LINK, "LIST", "A binary channel's flip probabilities, 0 to 0.5: a,b or start:stop:step."
        ),
    ]
    snr: Annotated[
        Numbers, Option(LINK, "LIST", "Or a radio link's Es/N0 in dB, such as 3 or -3:9:1.5.")
    ]
    modulation: Annotated[
        ModulationName | Iterable[ModulationName] | None,
        Option(
            LINK,
            "LIST",
            f"{', '.join(Modulation)}; a list or auto offers several. Default: qpsk.",
            choices(Modulation),
        ),
    ]
    base_graph: Annotated[
        Number, Option(LINK, "1|2", "The LDPC base graph. Default: by k and the rate.", count(1, 2))
    ]
    coherence: Annotated[
        Number,
        Option(LINK, "N", "Channel uses per fade. Default: one fade per block.", count(1, 10**9)),
    ]


class _Pusch(TypedDict, total=False):
    mapping: Annotated[
        Literal["a", "b", "A", "B"] | None,
        Option(LINK, "a|b", "The PUSCH mapping type.", choice("ab"), "b"),
    ]
    scs: Annotated[
        Number, Option(LINK, "KHZ", "The subcarrier spacing: 15, 30, 60 or 120.", default=30)
    ]
    mcs_table: Annotated[
        Numbers, Option(LINK, "LIST", "MCS tables: 1, 2 or 3. Default: 1, or for grant 1,3.")
    ]
    dmrs_symbols: Annotated[
        Numbers,
        Option(
            LINK,
            "LIST",
            "Pilot symbols a block: 1 to 4. Default: 1; grant tries all (auto) with an estimator.",
        ),
    ]
    delay_spread: Annotated[
        Number, Option(LINK, "TIME", "A TDL channel's RMS delay spread. Default: 100ns.", seconds)
    ]
    estimator: Annotated[
        EstimatorName,
        Option(
            LINK,
            "NAME",
            "How the receiver learns the channel: ideal, or from the DMRS by lmmse or ls.",
            choice(Estimator),
            Estimator.IDEAL,
        ),
    ]
    full_power_prbs: Annotated[
        Number,
        Option(
            LINK,
            "N",
            "--snr holds on up to N PRBs. On more, the device's power is spread.",
            count(1, MOST_PRBS),
        ),
    ]


class _Listed(_Channel, _Pusch, total=False):
    """Blocks of k bits in n channel uses, or else allocations."""

    k: _Payloads
    n: _Lengths
    mcs: Annotated[Numbers, Option(LINK, "LIST", "In place of --k and --n: an allocation's MCS.")]
    prbs: Annotated[Number, Option(LINK, "N", "Its resource blocks.", count(1, MOST_PRBS))]
    symbols: Annotated[Numbers, Option(LINK, "LIST", "Its OFDM symbols, with the DMRS.")]
    ebn0: Annotated[Numbers, Option(LINK, "LIST", "Eb/N0 in dB, in place of --snr.")]


class _Frames(_Seed, total=False):
    decoder: Annotated[
        DecoderName,
        Option(DECODER, "RULE", f"{', '.join(CheckRule)}.", choice(CheckRule), Decoder.rule),
    ]
    decoder_schedule: Annotated[
        OrderName,
        Option(DECODER, "ORDER", "flooding or layered.", choice(UpdateOrder), Decoder.schedule),
    ]
    iterations: Annotated[
        Number, Option(DECODER, "N", "Decoder iterations.", count(1, 1000), Decoder.iterations)
    ]
    decoder_offset: Annotated[
        Number,
        Option(
            DECODER,
            "LLR",
            f"Of offset-min-sum. Default: {Decoder(CheckRule.OFFSET_MIN_SUM).correction}.",
            real,
        ),
    ]
    decoder_scale: Annotated[
        Number,
        Option(
            DECODER,
            "FACTOR",
            f"Of normalized-min-sum. Default: {Decoder(CheckRule.NORMALIZED_MIN_SUM).correction}.",
            real,
        ),
    ]
    frames: Annotated[
        Number,
        Option(
            SAMPLING,
            "N",
            f"Frames per listed n. Default: {DEFAULT_FRAMES}; for verify, {DEFAULT_VERIFY_FRAMES}. "
            "On a slow channel: per point of a curve, or verify's blocks in all.",
            count(1, 10**12),
        ),
    ]


class _Search(TypedDict, total=False):
    step: Annotated[
        Number, Option(SAMPLING, "N", "With --n auto, only multiples of N.", count(1, 10**6))
    ]
    tolerance: Annotated[
        Number,
        Option(
            SAMPLING,
            "SHARE",
            f"Sample until this regret bound. For auto: {AverageGoal.tolerance:.2%}, or "
            f"{DeadlineGoal.tolerance:.0%} with a deadline.",
            _TOLERANCE,
        ),
    ]
    max_frames: Annotated[
        Number,
        Option(
            SAMPLING,
            "N",
            f"A search's budget per condition. Default: {AverageGoal.max_frames:,}, or "
            f"{DeadlineGoal.max_frames:,} with a deadline.",
            _BUDGET,
        ),
    ]


class _Confidence(TypedDict, total=False):
    confidence: Annotated[
        Number,
        Option(DECISION, "LEVEL", "Of intervals and bounds.", between(0, 1, "0.95 or 95%"), 0.95),
    ]


class _Timing(TypedDict, total=False):
    bit_rate: Annotated[
        Number,
        Option(
            DECISION,
            "R",
            "Channel uses a second, such as 250k. Ages are then in ms.",
            _RATE,
        ),
    ]
    symbol_rate: Annotated[
        Number, Option(DECISION, "R", "The same, by its name on a radio link.", _RATE)
    ]
    overhead: Annotated[
        Number, Option(LINK, TIME, "What a block spends on preamble, pilots and guard.", default=0)
    ]
    delay: Annotated[Number, Option(LINK, TIME, "From a block's end to its delivery.", default=0)]


class _Alpha(TypedDict, total=False):
    alpha: Annotated[
        Numbers,
        Option(
            DECISION,
            "A",
            "Minimise e^(A*age), and not the average age.",
            between(0, 1e6, "0.005; leave it out for the average age"),
        ),
    ]


class _Reliability(TypedDict, total=False):
    reliability: Annotated[
        Number,
        Option(
            DECISION,
            "SHARE",
            "Require the age within --deadline for this share of the time, such as 99.99%.",
            reliability,
        ),
    ]


class GoalOptions(_Timing, _Confidence, _Alpha, _Reliability, total=False):
    average_age: Annotated[
        Number, Option(DECISION, TIME, "Require an average age of at most this, such as 2ms.")
    ]
    max_period: Annotated[
        Number, Option(DECISION, "N", "At most N blocks a period.", count(1, 10**9))
    ]
    codebook_size: Annotated[
        Number, Option(DECISION, "N", "At most N distinct blocklengths.", count(1, 10**9))
    ]
    deadline: Annotated[
        Number,
        Option(DECISION, TIME, "Minimise the share of time in which the age exceeds this."),
    ]


class _Device(TypedDict, total=False):
    engine: Annotated[
        EngineName,
        Option(RUN, "NAME", f"auto, {', '.join(Engine)}.", choice(["auto", *Engine]), "auto"),
    ]
    device: Annotated[Text, Option(RUN, "NAME", "cpu, gpu, gpu:1 or all.", word, "cpu")]
    cache: Annotated[
        FilePath | None,
        Option(RUN, "FILE", "The cache. Default: in the user's cache folder.", path),
    ]
    progress: Annotated[bool, Option(None, "", "Show progress on standard error.", flag, False)]


class ResourceOptions(_Device, total=False):
    workers: Annotated[
        Number,
        Option(RUN, "N", "Threads of the fast engine. Default: one per core.", count(1, 1024)),
    ]
    scheduler: Annotated[Text, Option(RUN, "ADDRESS", "Run on this Dask cluster.", text)]
    refresh: Annotated[bool, Option(RUN, "", "Simulate again what is cached.", flag, False)]


class ConditionOptions(_Channel, _History, _Frames, _Search, GoalOptions, total=False):
    """Also the keys of a study."""

    k: Required[_Payloads]
    n: _Lengths
    ebn0: Annotated[None, Option(LINK, "", "")]  # Declared only to be refused with the reason.
    name: _Name


class RunOptions(ResourceOptions, total=False):
    out: _Out
    figures: _Figures


class DesignOptions(ConditionOptions, RunOptions):
    pass


class BlerOptions(_Listed, _Frames, _Confidence, RunOptions, total=False):
    errors: Annotated[
        Number,
        Option(SAMPLING, "N", "Stop each point at N errors, or at --frames.", count(1, 10**12)),
    ]
    target_bler: Annotated[
        Number,
        Option(
            SAMPLING, "RATE", "End each curve at its first point below this.", between(0, 1, "1e-5")
        ),
    ]


class GrantConditionOptions(
    _History, _Pusch, _Frames, _Confidence, _Alpha, _Reliability, total=False
):
    """Also the keys of a study of grants."""

    name: _Name
    payload: Required[
        Annotated[
            Number,
            Option(
                LINK,
                "BITS",
                "An update with its headers, without the CRC: 256 or 32B.",
                count(1, 10**9),
            ),
        ]
    ]
    bandwidth: Annotated[
        Number, Option(CELL, "HZ", "The carrier's bandwidth, such as 20MHz.", hertz)
    ]
    prbs: Annotated[
        Number,
        Option(CELL, "N", "The most resource blocks to use. Default: all.", count(1, MOST_PRBS)),
    ]
    bwp: Annotated[
        Number,
        Option(
            CELL, "N", "The bandwidth part's PRBs. Default: the carrier's.", count(1, MOST_PRBS)
        ),
    ]
    first_prb: Annotated[
        Number, Option(CELL, "N", "Where the grant starts in it.", count(0, 10**6), 0)
    ]
    tdd: Annotated[
        Text, Option(CELL, "SLOTS", "The TDD pattern, such as DDDSU. Default: all uplink.")
    ]
    special: Annotated[
        Numbers,
        Option(CELL, "D:G:U", "An S slot's downlink, guard and uplink symbols. Default: 10:2:2."),
    ]
    per_slot: Annotated[
        Number,
        Option(
            CELL, "N", "The most blocks a slot: 1, 2, 4 or 7. Default: any.", one_of(1, 2, 4, 7)
        ),
    ]
    release: Annotated[
        Number,
        Option(
            CELL,
            "15|16",
            "16 has more periods, and several grants. Default: 15, unless --grants or --period "
            "needs 16.",
            one_of(15, 16),
        ),
    ]
    merge: Annotated[
        FilePath | None,
        Option(
            CELL,
            "FILE",
            "The device's BWP-UplinkDedicated, as JSON, for the export to add to.",
            path,
        ),
    ]
    mcs: Annotated[Numbers, Option(DECISION, "LIST", "Only these MCS.")]
    symbols: Annotated[Numbers, Option(DECISION, "LIST", "Only blocks of so many symbols.")]
    min_prbs: Annotated[
        Number, Option(DECISION, "N", "Only so many PRBs or more.", count(1, MOST_PRBS), 1)
    ]
    snr: Annotated[
        Numbers,
        Option(
            LINK,
            "LIST",
            "Es/N0 per resource element in dB, such as 0 or -6:12:3; or lowest, to find the least "
            "that meets the requirement.",
        ),
    ]
    average_age: Annotated[
        Number, Option(DECISION, "TIME", "Require an average age of at most this, such as 2ms.")
    ]
    devices: Annotated[
        Number,
        Option(DECISION, "N", "With a requirement, export so many devices.", count(1, 10**6)),
    ]
    coherence: Annotated[
        Number,
        Option(
            LINK, "N", "Resource elements per fade. Default: one fade per block.", count(1, 10**9)
        ),
    ]
    period: Annotated[
        Numbers,
        Option(CELL, "LIST", "The periods allowed, such as 2.5ms. Default: all standard ones."),
    ]
    grants: Annotated[
        Number, Option(CELL, "N", "The most grants at once.", count(1, MOST_GRANTS), 1)
    ]
    delay: Annotated[
        Number,
        Option(LINK, "TIME", "From a block's end to its delivery: 1ms, or symbols.", default=0),
    ]
    deadline: Annotated[
        Number,
        Option(DECISION, "TIME", "The age that should seldom be exceeded: 10ms, or symbols."),
    ]
    tolerance: Annotated[
        Number,
        Option(
            SAMPLING,
            "SHARE",
            f"Sample until this regret bound. Default: {AverageGoal.tolerance:.2%}, or "
            f"{DeadlineGoal.tolerance:.0%} with a deadline.",
            _TOLERANCE,
        ),
    ]
    max_frames: Annotated[
        Number,
        Option(
            SAMPLING,
            "N",
            "The budget per condition. Default: 20 million, or fewer for wide allocations.",
            _BUDGET,
        ),
    ]


class GrantOptions(GrantConditionOptions, RunOptions):
    pass


class VerifyOptions(_Listed, _History, _Timing, _Frames, _Device, total=False):
    grant: Annotated[
        FilePath | None,
        Option(LINK, "DIR", "Check the grants that 'grant' exported here, on their channel.", path),
    ]
    period: Annotated[
        Number, Option(LINK, "TIME", "For a moving device: how often the allocation is sent.")
    ]
    deadline: Annotated[
        Number, Option(DECISION, TIME, "Compare the share of time past this age too.")
    ]
    schedule: Annotated[
        Numbers, Option(LINK, "LIST", "With --doppler or --trace, in place of --n: 130x4,340.")
    ]


class OptimizeOptions(GoalOptions, _History, _Seed, total=False):
    snr: Annotated[
        Numbers,
        Option(
            LINK,
            "LIST",
            "Compare the files' curves at these Es/N0, in dB; with --doppler, its means.",
        ),
    ]
    column: Annotated[Text, Option(LINK, "NAME", "The heading of the column with the error rates.")]
    k: Annotated[Number, Option(LINK, "BITS", "The payload, for tables that state none.")]
    n: Annotated[
        Numbers,
        Option(LINK, "LIST", "Channel uses a block: one for each file with no such column."),
    ]
    n_unit: Annotated[
        Literal["uses", "bits"] | None,
        Option(
            LINK,
            "UNIT",
            "What a table's n counts: uses (channel uses) or bits (coded bits).",
            choice(("uses", "bits")),
        ),
    ]
    out: _Out
    figures: _Figures


class EvaluateOptions(OptimizeOptions):
    schedule: Required[
        Annotated[Numbers, Option(DECISION, "LIST", "One period: 59,59,59,280 or 59x3,280.")]
    ]


class ReproduceOptions(_Frames, _Confidence, ResourceOptions, total=False):
    out: Required[_Out]
    simulate: Annotated[
        bool, Option(RUN, "", "Measure the paper's five error rates again.", flag, False)
    ]
