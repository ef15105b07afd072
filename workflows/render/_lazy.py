"""Figures that other folders ask for. Matplotlib is slow to load, so it loads when one is drawn."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from workflows.goals import Goal
from workflows.render._style import import_matplotlib, own_style
from workflows.render._subjects import Exportable
from workflows.results import Verification

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def regions(n: tuple[int, int], goal: Goal) -> tuple["Figure", float, float]:
    """Return a map of the optimality regions, the share left undecided, and the largest gain."""
    with own_style():
        from workflows.render import _region_figures  # noqa: PLC0415

        return _region_figures.regions(n, goal)


def image_of(figure: "Figure") -> bytes:
    """Return one of our figures as a PNG file."""
    with own_style():
        from workflows.render._canvas import png  # noqa: PLC0415

        return png(figure)


def check_figure(document: Verification) -> "Figure":
    """Return a bar chart of what `verify` found beside its reference."""
    with own_style():
        from workflows.render._check_figures import side_by_side  # noqa: PLC0415

        return side_by_side(document)


def main_figure(document: Exportable, result: int | Iterable[int] | None) -> "Figure":
    """Return the main figure of these indices into `results`, or of all, in the report's style."""
    with own_style():
        from workflows.render._canvas import figure_of  # noqa: PLC0415
        from workflows.render._plotting import draw_run  # noqa: PLC0415

        return figure_of(draw_run(document, None, result, None, None))


def draw_on_axes(
    document: Exportable,
    kind: str | None,
    result: int | Iterable[int] | None,
    axes: "Axes | None",
    label: str | None,
) -> "Axes":
    """Draw a figure on `axes` or on new ones, in the user's style, and return the axes."""
    import_matplotlib()
    from workflows.render._plotting import draw_run  # noqa: PLC0415

    return draw_run(document, kind, result, axes, label)


def runs_together(
    runs: Sequence[tuple[Exportable, str | None]],
    kind: str | None,
    result: Sequence[int] | None,
    suffix: str,
) -> bytes:
    """Return a file with one figure of these labelled documents, at a journal's column width."""
    with own_style(column=True):
        from workflows.render._canvas import figure_of  # noqa: PLC0415
        from workflows.render._figure_files import figure_file  # noqa: PLC0415
        from workflows.render._plotting import default_kind, draw_run  # noqa: PLC0415

        (first_document, first_label), *other_runs = runs
        kind = kind or default_kind(first_document, result, has_rivals=bool(other_runs))
        axes = draw_run(first_document, kind, result, None, first_label)
        for document, label in other_runs:
            draw_run(document, kind, result, axes, label)
        return figure_file(figure_of(axes), suffix)
