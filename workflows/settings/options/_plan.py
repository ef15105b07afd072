"""The options of `plan`. Most are those of `grant`, some with the defaults of a real cell."""

from dataclasses import replace
from typing import Annotated

from phy import Estimator, Fading
from phy.nr import MOST_PRBS
from workflows.settings._declare import Group, Option, options_of
from workflows.settings._names import EstimatorName, FadingName
from workflows.settings._values import count, decibels, path
from workflows.settings.options._grant import GrantOptions
from workflows.settings.options._run import RunOptions
from workflows.settings.options._simulation import (
    ConfidenceOption,
    DecoderOptions,
    SeedOption,
    read_max_frames,
)
from workflows.settings.options._types import FilePath, Number, Numbers, Text

_OF_GRANT = options_of(GrantOptions)


def _in_the_list(metavar: str, meaning: str) -> Option:
    """Return an option that fills a missing column or an empty cell of the list."""
    return Option(Group.DEVICES, metavar, meaning)


class DeviceOptions(DecoderOptions, SeedOption, ConfidenceOption, total=False):
    """What a device has unless its row in the list says otherwise."""

    payload: Annotated[Number, _in_the_list("BITS", "The size of an update, as in 32B.")]
    deadline: Annotated[
        Number, _in_the_list("TIME", "The age that a device must keep within, such as 20ms.")
    ]
    reliability: Annotated[
        Number, _in_the_list("SHARE", "The share of the time within the deadline, such as 99.99%.")
    ]
    average_age: Annotated[
        Number, _in_the_list("TIME", "The most that a moving device's average age may be.")
    ]
    speed: Annotated[
        Number, _in_the_list("M/S", "The speed in m/s, or as in 30km/h. Default: standing still.")
    ]
    path_loss: Annotated[
        Number, _in_the_list("DB", "The path loss, with all antenna gains and shadowing.")
    ]
    snr: Annotated[
        Number, _in_the_list("DB", "In place of a path loss, the SNR on one PRB at full power.")
    ]
    power: Annotated[Number, _in_the_list("DBM", "A device's highest power. Default: 23 dBm.")]
    count: Annotated[Number, _in_the_list("N", "The devices that a row stands for. Default: 1.")]


class PlanOptions(DeviceOptions, RunOptions, total=False):
    """The keywords of `plan`."""

    bandwidth: Annotated[
        Number, replace(_OF_GRANT["bandwidth"], help="The carrier's bandwidth, such as 40MHz.")
    ]
    bwp: Annotated[Number, _OF_GRANT["bwp"]]
    scs: Annotated[Number, _OF_GRANT["scs"]]
    tdd: Annotated[Text, _OF_GRANT["tdd"]]
    special: Annotated[Numbers, _OF_GRANT["special"]]
    carrier: Annotated[
        Number,
        replace(
            _OF_GRANT["carrier"],
            group=Group.CELL,
            help="The carrier frequency, such as 3.7GHz. Devices that move need it.",
        ),
    ]
    reserve: Annotated[
        Number,
        Option(
            Group.CELL,
            "N",
            "Keep so many PRBs free at each edge of the band, for PUCCH and the like.",
            count(0, MOST_PRBS),
            default=0,
        ),
    ]
    target_snr: Annotated[
        Number,
        Option(
            Group.CELL,
            "DB",
            "The SNR that power control aims at.",
            decibels(-20, 50),
            default=20.0,
        ),
    ]
    per_slot: Annotated[
        Number,
        replace(
            _OF_GRANT["per_slot"],
            help="The most blocks that a device can send in a slot: 1, 2, 4 or 7.",
            default=1,
        ),
    ]
    release: Annotated[
        Number,
        replace(
            _OF_GRANT["release"], help="The 3GPP release. Release 16 has more periods.", default=15
        ),
    ]

    headers: Annotated[Number, replace(_OF_GRANT["headers"], default="5B")]
    mcs_table: Annotated[
        Numbers,
        replace(
            _OF_GRANT["mcs_table"],
            help="The MCS tables to use: 1 (64QAM), 2 (256QAM) or 3 (low rates). Only 1 is "
            "mandatory for devices.",
            default=1,
        ),
    ]
    mapping: Annotated[Text, _OF_GRANT["mapping"]]
    hopping: Annotated[
        Text,
        replace(
            _OF_GRANT["hopping"],
            help="Frequency hopping within a slot: off, on, or auto for where it is cheaper.",
            default="auto",
        ),
    ]
    hop_offset: Annotated[
        Number,
        replace(
            _OF_GRANT["hop_offset"],
            help="The PRBs between the hops. Default: half of those that are not reserved.",
        ),
    ]

    fading: Annotated[
        FadingName,
        replace(
            _OF_GRANT["fading"],
            help="The fading: tdl-a to tdl-e, rayleigh, rician, or awgn (none).",
            default=Fading.TDL_C,
        ),
    ]
    rice_k: Annotated[Number, _OF_GRANT["rice_k"]]
    delay_spread: Annotated[Number, _OF_GRANT["delay_spread"]]
    delay: Annotated[Number, _OF_GRANT["delay"]]

    antennas: Annotated[
        Number, replace(_OF_GRANT["antennas"], help="The base station's receive antennas.")
    ]
    estimator: Annotated[EstimatorName, replace(_OF_GRANT["estimator"], default=Estimator.LMMSE)]
    noise_figure: Annotated[
        Number,
        Option(Group.RECEIVER, "DB", "The base station's noise figure.", decibels(0, 40), 5.0),
    ]
    margin: Annotated[Number, replace(_OF_GRANT["margin"], default=3.0)]

    max_frames: Annotated[
        Number,
        Option(
            Group.ACCURACY,
            "N",
            "The most frames to spend on finding one grant. Default: up to 20 million.",
            read_max_frames,
        ),
    ]
    keep: Annotated[
        FilePath | None,
        Option(
            Group.OUTPUT,
            "DIR",
            "The folder of an earlier plan. Its devices keep their grants, and its cell is the "
            "default.",
            path,
        ),
    ]
