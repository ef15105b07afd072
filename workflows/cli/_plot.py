"""The command that draws saved runs."""

from pathlib import Path
from typing import Annotated

import typer

from workflows.cli._console import guarded, say
from workflows.notebook import Verification, load
from workflows.render import EXPORT_FILES, GRANT_FILES, runs_together, write_files
from workflows.settings import FIGURE_FORMATS

_KINDS = (
    "age, violation, tail, bler, n, cost, airtime, slot, devices, sawtooth, stretch or pairwise"
)


def plot(
    runs: Annotated[list[str], typer.Argument(metavar="DIR...", help="Folders that --out wrote.")],
    out: Annotated[
        str, typer.Option(metavar="FILE", help="A .pdf, .svg or .png; or .csv for its data.")
    ],
    kind: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"{_KINDS}. Default: the report's first.")
    ] = None,
    label: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TEXT", help="A run's name in the legend; once for each. Default: its folder's."
        ),
    ] = None,
    result: Annotated[
        int | None,
        typer.Option(metavar="N", help="Draw this condition of each run, counted from 0."),
    ] = None,
) -> None:
    """Draw one saved run, or several together, at a journal's column width."""
    with guarded():
        file = Path(out).expanduser()
        if (suffix := file.suffix.lower()[1:]) not in FIGURE_FORMATS:
            raise ValueError(f"{out} is no name for a figure. End it in .pdf, .svg, .png or .csv.")
        if label and len(label) != len(runs):
            raise ValueError(
                f"There are {len(runs)} runs. Give --label once for each, or not at all."
            )
        documents = []
        for index, run in enumerate(runs):
            if isinstance(document := load(run), Verification):
                raise ValueError(
                    f"{run} is a check by verify. Name a run of design, grant or bler."
                )
            place = Path(run).expanduser().resolve()
            name = place.parent.name if place.is_file() else place.name
            documents.append((document, label[index] if label else name if runs[1:] else None))
        if file.name in EXPORT_FILES | GRANT_FILES:
            raise ValueError(f"An export has a file named {file.name}. Name another.")
        write_files(file.parent, {file.name: runs_together(documents, kind, result, suffix)})
        say(f"Wrote {out}.", aside=True)
