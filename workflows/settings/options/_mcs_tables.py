"""The options of `tables`."""

from typing import Annotated

from workflows.settings._declare import Group, Option
from workflows.settings._values import between
from workflows.settings.options._run import RunOptions
from workflows.settings.options._simulation import ConfidenceOption, DecoderOptions, SeedOption
from workflows.settings.options._types import Number, Numbers


class McsTableOptions(DecoderOptions, SeedOption, ConfidenceOption, RunOptions, total=False):
    """The keywords of `tables`."""

    mcs_table: Annotated[
        Numbers,
        Option(
            Group.BLOCKS,
            "LIST",
            "The MCS tables of TS 38.214: 1 (up to 64-QAM), 2 (256-QAM) or 3 (low rates), or a "
            "list such as 1,2.",
            default=1,
        ),
    ]
    mcs: Annotated[
        Numbers,
        Option(
            Group.BLOCKS,
            "LIST",
            "The MCS indices: 5, a list 5,10, or start:stop as in 0:9. Default: all.",
        ),
    ]
    k: Annotated[
        Numbers,
        Option(
            Group.BLOCKS,
            "LIST",
            "The sizes of the code block with its CRC: 12 to 8448 bits, or bytes as in 32B. "
            "Default: sizes from 40 bits up, between which a simulator can interpolate.",
        ),
    ]
    target_bler: Annotated[
        Number,
        Option(
            Group.ACCURACY,
            "RATE",
            "Measure each curve down to this block error rate. A tenth of it takes nearly ten "
            "times as long.",
            between(1e-10, 0.5, "1e-3"),
            default=1e-3,
        ),
    ]
