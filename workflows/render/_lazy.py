"""Figures that other folders ask for. Matplotlib loads only once one is drawn."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

from workflows.goals import Goal
from workflows.render._sections import sections_of
from workflows.render._style import own_style
from workflows.results import Decisions, GrantResult, Grants, Measurement, Tables, Verification

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from workflows.render._pictures import Picture

Drawn = Tables | Decisions | Grants
_ALONE = "stretch", "pairwise"  # They have several panels, or a legend of their own.
_OF_ONE_RUN = "slot", "devices"  # They fill their axes.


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


def _picture(document: Drawn, kind: str | None, result: int | None) -> tuple["Picture", str]:
    """The report's first of this kind, among all or among those of one condition.

    With it comes its condition, if it shows only one of several.
    """
    count = len(document.results)
    if result is not None and (not isinstance(result, int) or not 0 <= result < count):
        raise ValueError(f"result={result!r} is no index into results. Use 0 to {count - 1}.")
    with own_style():
        from workflows.render._pictures import pictures_of  # noqa: PLC0415

    if result is not None:
        document = document.model_copy(update={"results": [document.results[result]], "sweeps": []})
    pictures = [(each, own) for own in sections_of(document) for each in pictures_of(own)]
    if not pictures:
        raise ValueError("There is nothing to draw, as nothing was recommended.")
    for picture, section in pictures:
        if kind in (None, picture.kind):
            is_one = isinstance(section.subject, Measurement | GrantResult)
            return picture, section.heading * (is_one and len(document.results) > 1)
    kinds = ", ".join(dict.fromkeys(picture.kind for picture, _ in pictures))
    raise ValueError(f"{kind!r} is no figure of this result. Use one of: {kinds}.")


def report_figure(document: Drawn, result: int | None) -> "Figure":
    with own_style():
        return _picture(document, None, result)[0].draw()


def drawn_on(
    document: Drawn, kind: str | None, result: int | None, axes: "Axes | None", label: str | None
) -> "Axes":
    """With Matplotlib's settings as they are."""
    picture, condition = _picture(document, kind, result)
    if condition:
        warnings.warn(
            f"{label or 'The run'} has {len(document.results)} conditions, and this shows one: "
            f"{condition}. --result N (in Python, result=N) picks one, counted from 0.",
            stacklevel=3,
        )
    from workflows.render._canvas import new_axes  # noqa: PLC0415
    from workflows.render._overlay import drawing_on  # noqa: PLC0415

    if picture.kind in _ALONE:
        if axes is not None:
            raise ValueError(f"The figure {picture.kind!r} cannot share axes. Draw it on its own.")
        return picture.draw().axes[-1]
    if picture.kind in _OF_ONE_RUN:
        if axes is not None and axes.has_data():
            raise ValueError(
                f"The figure {picture.kind!r} shows one run. Draw each on its own, or compare them "
                "in 'tail'."
            )
        label = None
    with drawing_on(axes := axes or new_axes(), label):
        picture.draw()
    return axes


def runs_together(
    runs: Sequence[tuple[Drawn, str | None]], kind: str | None, result: int | None, suffix: str
) -> bytes:
    """One figure of documents with their labels, at a column's width."""
    with own_style(column=True):
        from workflows.render._figure_files import figure_file  # noqa: PLC0415

        first, axes = _picture(runs[0][0], kind, result)[0].kind, None
        kind = kind or ("tail" if runs[1:] and first in _OF_ONE_RUN else first)
        for document, label in runs:
            axes = drawn_on(document, kind, result, axes, label)
        return figure_file(cast("Figure", axes and axes.figure), suffix)
