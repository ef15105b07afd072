"""The options of `grant`."""

from typing import Annotated, Literal, Required

from phy.nr import MOST_GRANTS, MOST_PRBS
from workflows.settings._declare import Group, Option
from workflows.settings._values import choice, count, hertz, margin, one_of, path
from workflows.settings.options._channel import HistoryOptions, PuschOptions
from workflows.settings.options._goal import SharedGoalOptions
from workflows.settings.options._run import Name, RunOptions
from workflows.settings.options._simulation import (
    DecoderOptions,
    SeedOption,
    Tolerance,
    read_frames,
    read_max_frames,
)
from workflows.settings.options._types import FilePath, Number, Numbers, Text


class GrantConditionOptions(
    HistoryOptions, PuschOptions, DecoderOptions, SeedOption, SharedGoalOptions, total=False
):
    """What `grant` is to decide on. These are also the keys of a study of grants."""

    payload: Required[
        Annotated[
            Number,
            Option(
                Group.ALLOCATION,
                "BITS",
                "The size of an update: 256 bits, or bytes as in 32B. The CRC is added for you.",
                count(1, 10**9),
            ),
        ]
    ]
    headers: Annotated[
        Number,
        Option(
            Group.ALLOCATION,
            "BITS",
            "Headers to add to the payload, as in 5B. MAC, RLC and PDCP take at least that.",
            count(0, 10**9),
            default=0,
        ),
    ]
    margin: Annotated[
        Number,
        Option(
            Group.RECEIVER,
            "DB",
            "Taken off the SNR, for what the model leaves out, such as 3dB for a base station "
            "that barely conforms.",
            margin,
            default=0.0,
        ),
    ]
    snr: Annotated[
        Numbers,
        Option(
            Group.CHANNEL,
            "LIST",
            "Es/N0 per resource element in dB: 0, a list 0,3,6, or start:stop:step as in -6:12:3. "
            "Give lowest to find the least that meets the requirement.",
        ),
    ]
    coherence: Annotated[
        Number,
        Option(
            Group.CHANNEL,
            "N",
            "The resource elements that one fade lasts. Default: a whole block.",
            count(1, 10**9),
        ),
    ]

    deadline: Annotated[
        Number,
        Option(
            Group.GOAL,
            "TIME",
            "Minimise the share of the time in which the age exceeds this, and not the average "
            "age. As in 10ms, or in OFDM symbols.",
        ),
    ]
    average_age: Annotated[
        Number, Option(Group.GOAL, "TIME", "Require an average age of at most this, such as 2ms.")
    ]
    devices: Annotated[
        Number,
        Option(
            Group.GOAL,
            "N",
            "Export grants for N devices that share the cell. Needs --reliability or "
            "--average-age.",
            count(1, 10**6),
        ),
    ]

    bandwidth: Annotated[
        Number,
        Option(
            Group.CELL,
            "HZ",
            "The carrier's bandwidth, such as 20MHz. Give this, --prbs, or both.",
            hertz,
        ),
    ]
    prbs: Annotated[
        Number,
        Option(
            Group.CELL,
            "N",
            "The most resource blocks (PRBs) that a grant may take. Default: all of the band.",
            count(1, MOST_PRBS),
        ),
    ]
    tdd: Annotated[
        Text,
        Option(
            Group.CELL,
            "SLOTS",
            "The TDD pattern of downlink, special and uplink slots, such as DDDSU or 7D1S2U. "
            "Default: all uplink.",
        ),
    ]
    special: Annotated[
        Numbers,
        Option(
            Group.CELL,
            "D:G:U",
            "The downlink, guard and uplink symbols of the TDD pattern's S slots. Default: 10:2:2.",
        ),
    ]
    bwp: Annotated[
        Number,
        Option(
            Group.CELL,
            "N",
            "The PRBs of the bandwidth part. Default: those of the carrier.",
            count(1, MOST_PRBS),
        ),
    ]
    first_prb: Annotated[
        Number,
        Option(
            Group.CELL,
            "N",
            "The PRB of the bandwidth part at which the grant starts.",
            count(0, 10**6),
            default=0,
        ),
    ]
    per_slot: Annotated[
        Number,
        Option(
            Group.CELL,
            "N",
            "The most blocks that the device can send in a slot: 1, 2, 4 or 7. Default: any.",
            one_of(1, 2, 4, 7),
        ),
    ]
    grants: Annotated[
        Number,
        Option(
            Group.CELL,
            "N",
            "The most configured grants that the device may use at once.",
            count(1, MOST_GRANTS),
            default=1,
        ),
    ]
    release: Annotated[
        Number,
        Option(
            Group.CELL,
            "15|16",
            "The 3GPP release. Release 16 has more periods, and several grants at once. Default: "
            "15, unless --grants or --period needs 16.",
            one_of(15, 16),
        ),
    ]

    mcs: Annotated[
        Numbers, Option(Group.ALLOCATION, "LIST", "Consider only these MCS indices. Default: all.")
    ]
    symbols: Annotated[
        Numbers,
        Option(
            Group.ALLOCATION,
            "LIST",
            "Consider only blocks of so many OFDM symbols, with their DMRS. Default: all.",
        ),
    ]
    min_prbs: Annotated[
        Number,
        Option(
            Group.ALLOCATION,
            "N",
            "Consider only allocations of at least N PRBs.",
            count(1, MOST_PRBS),
            default=1,
        ),
    ]
    hopping: Annotated[
        Literal["off", "on", "auto"] | None,
        Option(
            Group.ALLOCATION,
            "off|on|auto",
            "Intra-slot frequency hopping: a block's second half goes on other PRBs. With auto "
            "the search decides. Default: off.",
            choice(["off", "on", "auto"]),
        ),
    ]
    hop_offset: Annotated[
        Number,
        Option(
            Group.ALLOCATION,
            "N",
            "The PRBs between the two hops. It turns hopping on, unless --hopping is auto. "
            "Default: half the bandwidth part.",
            count(1, MOST_PRBS - 1),
        ),
    ]

    period: Annotated[
        Numbers,
        Option(
            Group.TIMING,
            "LIST",
            "Consider only these periods of a grant, as in 2.5ms or in OFDM symbols. Default: all "
            "of Release 15.",
        ),
    ]
    delay: Annotated[
        Number,
        Option(
            Group.TIMING,
            "TIME",
            "The time from a block's end to its delivery, as in 1ms or in OFDM symbols.",
            default=0,
        ),
    ]

    tolerance: Tolerance
    max_frames: Annotated[
        Number,
        Option(
            Group.ACCURACY,
            "N",
            "The most frames to spend on one condition. Default: 20 million, or fewer for wide "
            "allocations.",
            read_max_frames,
        ),
    ]
    frames: Annotated[
        Number,
        Option(
            Group.ACCURACY,
            "N",
            "For a moving device or a log, the frames for each point of an error curve. Default: "
            "as many as --tolerance needs.",
            read_frames,
        ),
    ]

    merge: Annotated[
        FilePath | None,
        Option(
            Group.OUTPUT,
            "FILE",
            "The device's present configuration as JSON, from a BWP-UplinkDedicated up to an "
            "RRCReconfiguration. The export adds the grants to it.",
            path,
        ),
    ]
    name: Name


class GrantOptions(GrantConditionOptions, RunOptions):
    """The keywords of `grant`."""
