"""The shared options that say where a job runs, and where its results go."""

from collections.abc import Iterable
from typing import Annotated, TypedDict

from phy import Engine
from workflows.settings._declare import Group, Option
from workflows.settings._names import EngineName
from workflows.settings._values import choice, count, figure_formats, flag, path, text, word
from workflows.settings.options._types import FilePath, Number, Text

Name = Annotated[
    Text, Option(Group.OUTPUT, "", "A label for the results.", text, default="", has_flag=False)
]
Out = Annotated[
    FilePath | None,
    Option(Group.OUTPUT, "DIR", "Write the results and figures to this folder.", path),
]


class ExportOptions(TypedDict, total=False):
    """The files that a job writes."""

    out: Out
    figures: Annotated[
        str | Iterable[str] | None,
        Option(
            Group.OUTPUT,
            "LIST",
            "The formats in which --out writes each figure: png, pdf, svg, or csv for its data. "
            "tex adds the results' table for LaTeX.",
            figure_formats,
            default="png",
        ),
    ]


class EngineOptions(TypedDict, total=False):
    """What decodes the frames, and where their counts are kept."""

    engine: Annotated[
        EngineName,
        Option(
            Group.RUN,
            "NAME",
            f"What decodes the frames: {', '.join(Engine)}, or auto to go by the cache and "
            "--device.",
            choice(["auto", *Engine]),
            default="auto",
        ),
    ]
    device: Annotated[
        Text,
        Option(
            Group.RUN,
            "NAME",
            "The hardware to decode on: cpu, gpu, gpu:1 or all.",
            word,
            default="cpu",
        ),
    ]
    cache: Annotated[
        FilePath | None,
        Option(
            Group.RUN,
            "FILE",
            "The file that keeps simulated frames for later runs. Default: one in your cache "
            "folder.",
            path,
        ),
    ]
    progress: Annotated[
        bool,
        Option(
            Group.RUN, "", "Show progress on standard error.", flag, default=False, has_flag=False
        ),
    ]


class ResourceOptions(EngineOptions, total=False):
    """Where the work runs and is kept. `Resources` has a field for each of these."""

    workers: Annotated[
        Number,
        Option(
            Group.RUN, "N", "The threads of the fast engine. Default: one per core.", count(1, 1024)
        ),
    ]
    scheduler: Annotated[
        Text,
        Option(
            Group.RUN, "ADDRESS", "Run on the Dask cluster whose scheduler has this address.", text
        ),
    ]
    refresh: Annotated[
        bool, Option(Group.RUN, "", "Simulate again what is already cached.", flag, default=False)
    ]


class RunOptions(ResourceOptions, ExportOptions):
    """The keywords of `run_study`. A study file cannot set them."""
