"""The command line's options. They arrive as text, and `_settings` validates them."""

from typing import Annotated, Any

import typer

_LINK, _SEARCH, _DECISION = "Link", "Sampling", "Decision"
_RUN, _OUTPUT = "Where it runs", "Output"
Text = str | None


def _option(name: str, metavar: str | None, panel: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, rich_help_panel=panel, help=text, show_default=False)


K = Annotated[str, _option("--k", "BITS", _LINK, "Payload with any CRC, 12 to 8448; or a list.")]
P = Annotated[
    str, _option("--p", "LIST", _LINK, "Bit-flip probabilities, 0 to 0.5: a,b or start:stop:step.")
]
N = Annotated[str, _option("--n", "LIST", _LINK, "Blocklengths: a,b,c or start:stop:step.")]
NOrAuto = Annotated[
    str,
    _option("--n", "LIST", _LINK, "Blocklengths: a,b,c or start:stop:step. Default: auto, all."),
]
Decoder = Annotated[
    Text, _option("--decoder", "RULE", _LINK, "sum-product (default), min-sum or offset-min-sum.")
]
DecoderSchedule = Annotated[
    Text, _option("--decoder-schedule", "ORDER", _LINK, "flooding (default) or layered.")
]
Iterations = Annotated[
    Text, _option("--iterations", "N", _LINK, "Decoder iterations. Default: 20.")
]

Frames = Annotated[
    Text, _option("--frames", "N", _SEARCH, "Frames per listed blocklength. Default: 200000.")
]
VerifyFrames = Annotated[
    Text, _option("--frames", "N", _SEARCH, "Frames per blocklength. Default: 20000.")
]
Step = Annotated[Text, _option("--step", "N", _SEARCH, "With --n auto, only multiples of N.")]
Tolerance = Annotated[
    Text,
    _option("--tolerance", "SHARE", _SEARCH, "Sample until this regret bound. For auto: 0.25%."),
]
MaxFrames = Annotated[
    Text, _option("--max-frames", "N", _SEARCH, "A search's budget per condition. Default: 2e8.")
]
Seed = Annotated[Text, _option("--seed", "N", _SEARCH, "Chooses the random frames. Default: 0.")]

Alpha = Annotated[
    Text, _option("--alpha", "A", _DECISION, "Minimise e^(A·age), and not the average age.")
]
Confidence = Annotated[
    Text, _option("--confidence", "LEVEL", _DECISION, "Of intervals and bounds. Default: 0.95.")
]
MaxPeriod = Annotated[Text, _option("--max-period", "N", _DECISION, "At most N blocks a period.")]
CodebookSize = Annotated[
    Text, _option("--codebook-size", "N", _DECISION, "At most N distinct blocklengths.")
]
BitRate = Annotated[
    Text, _option("--bit-rate", "R", _DECISION, "Channel bits a second, for ages in seconds.")
]
Schedule = Annotated[
    str, _option("--schedule", "LIST", _DECISION, "One period: 59,59,59,280 or 59x3,280.")
]

Engine = Annotated[Text, _option("--engine", "NAME", _RUN, "auto (default), fast or sionna.")]
Device = Annotated[Text, _option("--device", "NAME", _RUN, "cpu (default), gpu, gpu:1 or all.")]
Workers = Annotated[
    Text, _option("--workers", "N", _RUN, "Threads of the fast engine. Default: one per core.")
]
Scheduler = Annotated[Text, _option("--scheduler", "ADDRESS", _RUN, "Run on this Dask cluster.")]
Cache = Annotated[
    Text, _option("--cache", "FILE", _RUN, "The cache. Default: in the user's cache folder.")
]
Refresh = Annotated[bool, _option("--refresh", None, _RUN, "Simulate again what is cached.")]
Simulate = Annotated[bool, _option("--simulate", None, _RUN, "Measure the paper's five ε again.")]

Out = Annotated[Text, _option("--out", "DIR", _OUTPUT, "Write JSON, CSV and an HTML report here.")]
Folder = Annotated[str, _option("--out", "DIR", _OUTPUT, "Write the tables and figures here.")]
Json = Annotated[bool, _option("--json", None, _OUTPUT, "Print one JSON document.")]

TableFiles = Annotated[
    list[str],
    typer.Argument(metavar="TABLE...", help="CSV, .xlsx, export or AFF3CT files; - is stdin."),
]
