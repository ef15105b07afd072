"""The shared options that describe the channel and the PUSCH link over it."""

from collections.abc import Mapping
from typing import Annotated, Literal, TypedDict

from codebook.readers import parse_where
from phy import Estimator, Fading
from phy.channels import MOST_ANTENNAS
from phy.nr import MOST_PRBS
from workflows.settings._declare import Group, Option
from workflows.settings._names import EstimatorName, FadingName
from workflows.settings._values import choice, column, count, hertz, path, power_ratio, seconds
from workflows.settings.options._types import FilePath, Number, Numbers


class FadingOptions(TypedDict, total=False):
    """How any radio link fades."""

    fading: Annotated[
        FadingName,
        Option(
            Group.CHANNEL,
            "KIND",
            "The fading: awgn (none), rayleigh or rician. A 5G allocation may also have tdl-a to "
            "tdl-e. Default: awgn.",
            choice(Fading),
        ),
    ]
    rice_k: Annotated[
        Number,
        Option(
            Group.CHANNEL,
            "K",
            "Rician fading's line-of-sight power over its scattered power, such as 4 or 6dB.",
            power_ratio,
        ),
    ]
    antennas: Annotated[
        Number,
        Option(
            Group.RECEIVER,
            "N",
            "The number of receive antennas. --snr is the SNR at each.",
            count(1, MOST_ANTENNAS),
            default=1,
        ),
    ]


class HistoryOptions(FadingOptions, total=False):
    """How the channel varies in time: by the device's motion, or as a log recorded it."""

    doppler: Annotated[
        Numbers,
        Option(
            Group.MOTION,
            "LIST",
            "The largest Doppler shift in Hz, which says how fast the channel fades. Needs "
            "--fading. Default: every block meets a new fade.",
        ),
    ]
    speed: Annotated[
        Numbers,
        Option(
            Group.MOTION,
            "LIST",
            "The device's speed in m/s, or as in 30km/h. With --carrier, it takes the place of "
            "--doppler. For a grant, 0 is a device that stands still in its fade.",
        ),
    ]
    carrier: Annotated[
        Number, Option(Group.MOTION, "HZ", "The carrier frequency, such as 3.7GHz.", hertz)
    ]
    trace: Annotated[
        FilePath | None,
        Option(
            Group.LOG,
            "FILE",
            "A log of the SNR against time, to use in place of a fading model. --snr shifts its "
            "mean.",
            path,
        ),
    ]
    where: Annotated[
        str | list[str] | tuple[str, ...] | Mapping[str, object] | None,
        Option(
            Group.LOG,
            "NAME=VALUE",
            "Keep only the rows of a log or table that have this value, as in rnti=17. May be "
            "given for several columns.",
            parse_where,
            repeats=True,
        ),
    ]
    trace_column: Annotated[
        str | int | None,
        Option(
            Group.LOG,
            "NAME",
            "The log's column of the SNR, by heading or by number from 1.",
            column,
        ),
    ]
    time_column: Annotated[
        str | int | None,
        Option(
            Group.LOG,
            "NAME",
            "The log's column of the time, by heading or by number from 1.",
            column,
        ),
    ]
    time_unit: Annotated[
        Literal["s", "ms", "us", "ns"] | None,
        Option(
            Group.LOG,
            "UNIT",
            "The unit of the log's times, if it names none: s, ms, us or ns.",
            choice(["s", "ms", "us", "ns"]),
        ),
    ]
    snr_unit: Annotated[
        Literal["db", "dB", "linear"] | None,
        Option(
            Group.LOG,
            "UNIT",
            "The unit of the log's SNR, if it names none: db or linear.",
            choice(["db", "linear"]),
        ),
    ]
    idle: Annotated[
        Literal["skip", "keep"] | None,
        Option(
            Group.LOG,
            "skip|keep",
            "Skip a logged SNR of exactly 0 as that of an idle device, or keep it as a "
            "measurement.",
            choice(["skip", "keep"]),
        ),
    ]


class PuschOptions(TypedDict, total=False):
    """What a link has only when it is a 5G allocation, with PRBs, symbols and pilots."""

    mcs_table: Annotated[
        Numbers,
        Option(
            Group.ALLOCATION,
            "LIST",
            "The MCS tables to use: 1 (64QAM), 2 (256QAM) or 3 (low rates). Default: 1; grant "
            "tries 1 and 3 unless --mcs is given.",
        ),
    ]
    dmrs_symbols: Annotated[
        Numbers,
        Option(
            Group.ALLOCATION,
            "LIST",
            "The pilot (DMRS) symbols in a block: 1 to 4, or auto. Default: 1, or 2 with "
            "hopping; grant tries all if --estimator is lmmse or ls.",
        ),
    ]
    mapping: Annotated[
        Literal["a", "b", "A", "B"] | None,
        Option(
            Group.ALLOCATION,
            "a|b",
            "The PUSCH mapping type. Type a starts at a slot's first symbol, and b at any.",
            choice("ab"),
            default="b",
        ),
    ]
    scs: Annotated[
        Number,
        Option(
            Group.CELL,
            "KHZ",
            "The subcarrier spacing in kHz: 15, 30, 60 or 120. Or the numerology, 0 to 3.",
            default=30,
        ),
    ]
    full_power_prbs: Annotated[
        Number,
        Option(
            Group.CELL,
            "N",
            "The device's power limit: --snr holds on up to N PRBs, and the same power is spread "
            "over more. Default: no limit.",
            count(1, MOST_PRBS),
        ),
    ]
    delay_spread: Annotated[
        Number,
        Option(Group.CHANNEL, "TIME", "A TDL channel's RMS delay spread. Default: 100ns.", seconds),
    ]
    estimator: Annotated[
        EstimatorName,
        Option(
            Group.RECEIVER,
            "NAME",
            "How the receiver learns an allocation's channel: ideal (it is told), or from the "
            "DMRS by lmmse or ls.",
            choice(Estimator),
            default=Estimator.IDEAL,
        ),
    ]
