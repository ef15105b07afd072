"""The command that draws saved runs."""

from pathlib import Path
from typing import Annotated, get_args

import typer

from workflows.cli._console import guarded, say
from workflows.notebook import (
    Decisions,
    FigureKind,
    Grants,
    McsTables,
    Plan,
    Tables,
    Verification,
    load,
)
from workflows.render import (
    EXPORT_FILES,
    GRANT_FILES,
    MCS_TABLE_FILES,
    PLAN_FILES,
    runs_together,
    write_files,
)
from workflows.settings import FIGURE_FORMATS, whole_numbers

_KINDS = ", ".join(get_args(FigureKind))


def plot(
    runs: Annotated[list[str], typer.Argument(metavar="DIR...", help="Folders that --out wrote.")],
    out: Annotated[
        str, typer.Option(metavar="FILE", help="A .pdf, .svg or .png; or .csv for its data.")
    ],
    kind: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"{_KINDS}. Default: the main one.")
    ] = None,
    label: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TEXT", help="A run's name in the legend; once for each. Default: its folder's."
        ),
    ] = None,
    result: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="Draw only these conditions of each run, counted from 0: 2, or 0,3,5, or 0:5.",
        ),
    ] = None,
) -> None:
    """Draw one saved run, or several together, at a journal's column width."""
    with guarded():
        file = Path(out).expanduser()
        suffix = file.suffix.lower().removeprefix(".")
        if suffix not in FIGURE_FORMATS:
            raise ValueError(f"{out} is no name for a figure. End it in .pdf, .svg, .png or .csv.")
        if file.name in EXPORT_FILES | GRANT_FILES | PLAN_FILES | MCS_TABLE_FILES:
            raise ValueError(f"An export has a file named {file.name}. Name another.")
        indices = None if result is None else whole_numbers("result", result)
        labelled_runs = list(zip(map(_load_run, runs), _run_labels(runs, label), strict=True))
        write_files(file.parent, {file.name: runs_together(labelled_runs, kind, indices, suffix)})
        say(f"Wrote {out}.", aside=True)


def _load_run(run: str) -> Decisions | Grants | McsTables | Plan | Tables:
    document = load(run)
    if isinstance(document, Verification):
        raise ValueError(f"{run} is a check by verify. Name a run of design, grant, plan or bler.")
    return document


def _run_labels(runs: list[str], given: list[str] | None) -> list[str | None]:
    """Return each run's name in the legend. A run that is drawn alone needs none."""
    if given and len(given) != len(runs):
        raise ValueError(f"There are {len(runs)} runs. Give --label once for each, or not at all.")
    if given:
        return list(given)
    if len(runs) == 1:
        return [None]
    return [_folder_name(run) for run in runs]


def _folder_name(run: str) -> str:
    path = Path(run).expanduser().resolve()
    return path.parent.name if path.is_file() else path.name
