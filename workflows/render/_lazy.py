"""Figures that other folders ask for. Matplotlib loads only once one is drawn."""

from typing import TYPE_CHECKING

from workflows.goals import Goal
from workflows.render._sections import sections_of
from workflows.render._style import own_style
from workflows.results import Decisions, Grants, Tables, Verification

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def regions(n: tuple[int, int], goal: Goal) -> tuple["Figure", float, float]:
    """A map of the optimality regions, the share left undecided, and the largest gain."""
    with own_style():
        from workflows.render import _region_figures  # noqa: PLC0415

        return _region_figures.regions(n, goal)


def image_of(figure: "Figure") -> bytes:
    with own_style():
        from workflows.render._canvas import png  # noqa: PLC0415

        return png(figure)


def check_figure(document: Verification) -> "Figure":
    with own_style():
        from workflows.render._check_figures import side_by_side  # noqa: PLC0415

        return side_by_side(document)


def report_figure(
    document: Tables | Decisions | Grants, kind: str | None, result: int | None
) -> "Figure":
    """The report's first figure of this kind, among all or among those of one condition."""
    count = len(document.results)
    if result is not None and (not isinstance(result, int) or not 0 <= result < count):
        raise ValueError(f"result={result!r} is no index into results. Use 0 to {count - 1}.")
    with own_style():
        from workflows.render._pictures import pictures_of  # noqa: PLC0415

        if result is not None:
            alone = {"results": [document.results[result]], "sweeps": []}
            document = document.model_copy(update=alone)
        pictures = [each for section in sections_of(document) for each in pictures_of(section)]
        for picture in pictures:
            if kind in (None, picture.kind):
                return picture.draw()
    if not pictures:
        raise ValueError("There is nothing to draw, as nothing was recommended.")
    kinds = ", ".join(dict.fromkeys(picture.kind for picture in pictures))
    raise ValueError(f"{kind!r} is no figure of this result. Use one of: {kinds}.")
