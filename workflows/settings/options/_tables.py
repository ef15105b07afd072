"""The options of the jobs that decide from given tables: `optimize` and `evaluate`."""

from typing import Annotated, Literal, Required

from workflows.settings._declare import Group, Option
from workflows.settings._values import choice
from workflows.settings.options._channel import HistoryOptions
from workflows.settings.options._goal import GoalOptions
from workflows.settings.options._run import ExportOptions
from workflows.settings.options._simulation import SeedOption
from workflows.settings.options._types import Number, Numbers, Text


class OptimizeOptions(GoalOptions, HistoryOptions, SeedOption, ExportOptions, total=False):
    """The keywords of `optimize`."""

    snr: Annotated[
        Numbers,
        Option(
            Group.CHANNEL,
            "LIST",
            "For tables with error curves, the Es/N0 in dB at which to compare them. For a moving "
            "device or a log, it is the mean Es/N0.",
        ),
    ]
    column: Annotated[
        Text,
        Option(Group.TABLES, "NAME", "The heading of the column that holds the block error rates."),
    ]
    k: Annotated[Number, Option(Group.TABLES, "BITS", "The payload, for tables that state none.")]
    n: Annotated[
        Numbers,
        Option(
            Group.TABLES,
            "LIST",
            "The blocklength, in channel uses, of each file that has no column for it.",
        ),
    ]
    n_unit: Annotated[
        Literal["uses", "bits"] | None,
        Option(
            Group.TABLES,
            "UNIT",
            "What a table's blocklength counts: uses (channel uses) or bits (coded bits).",
            choice(("uses", "bits")),
        ),
    ]


class EvaluateOptions(OptimizeOptions):
    """The keywords of `evaluate`."""

    schedule: Required[
        Annotated[
            Numbers,
            Option(
                Group.BLOCKS,
                "LIST",
                "The blocklengths that you send in turn, as in 59,59,59,280 or 59x3,280.",
            ),
        ]
    ]
