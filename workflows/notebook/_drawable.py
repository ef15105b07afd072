"""What a result with a report can do: draw its figures, and be exported."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, cast, overload

from workflows import results
from workflows.notebook._shown import Shown
from workflows.render import (
    EXPORT_FILES,
    GRANT_FILES,
    MCS_TABLE_FILES,
    PLAN_FILES,
    Exportable,
    draw_on_axes,
    export,
    main_figure,
    prepare_folder,
)
from workflows.settings import FilePath, figure_formats, path

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FigureKind = Literal[
    "age", "violation", "bler", "tail", "n", "sawtooth", "pairwise", "stretch",
    "slot", "airtime", "cost", "devices", "comparison", "threshold",
]  # fmt: skip
# Whoever gives `save` a name that ends like this wants a figure, and not a folder.
_PICTURE_SUFFIXES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg")


class Drawable(Shown):
    """A result of `bler`, `design`, `grant` or their like, which has `plot` and `save`."""

    @property
    def _document(self) -> Exportable:
        """Return this very object, with the type that every subclass has too."""
        return cast("Exportable", self)

    @overload
    def plot(self, *, result: int | Iterable[int] | None = None) -> "Figure": ...

    @overload
    def plot(
        self,
        kind: FigureKind | None,
        result: int | Iterable[int] | None = None,
        *,
        ax: "Axes | None" = None,
        label: str | None = None,
    ) -> "Axes": ...

    def plot(
        self,
        kind: FigureKind | None = None,
        result: int | Iterable[int] | None = None,
        *,
        ax: "Axes | None" = None,
        label: str | None = None,
    ) -> "Figure | Axes":
        """Draw a figure of all conditions, each labelled by the settings in which it differs.

        A warning names any condition that the figure cannot show.

        Parameters
        ----------
        kind
            The figure to draw, such as "age", "bler" or "tail". The default is the main one.
        result
            An index into `results`, or a list of them, to draw only those conditions.
        ax
            The axes to draw on, beside any runs that are there. The default is new axes.
        label
            This run's name in the legend.

        Returns
        -------
        Axes or Figure
            The axes, drawn in your Matplotlib style. With no `kind`, `ax` or `label`, the main
            figure in the report's style.
        """
        if kind is None and ax is None and label is None:
            return main_figure(self._document, result)
        return draw_on_axes(self._document, kind, result, ax, label)

    def save(self, folder: FilePath, figures: str | Iterable[str] = "png") -> None:
        """Write the files that the job's keywords `out` and `figures` would have written.

        Parameters
        ----------
        folder
            The folder to write. `load` reads it back.
        figures
            The formats of the figures: any of "png", "pdf", "svg" and "csv". "tex" adds a table
            for LaTeX.
        """
        out = path("folder", folder)
        formats = figure_formats("figures", figures)
        if out.suffix.lower() in _PICTURE_SUFFIXES and not out.is_dir():
            raise ValueError(
                f"save writes a folder of results, and {out.name} is a picture's name. For one "
                f"figure, use plot(kind).figure.savefig({out.name!r})."
            )
        files = EXPORT_FILES
        if isinstance(self, results.Grants):
            files = GRANT_FILES
        elif isinstance(self, results.Plan):
            files = PLAN_FILES
        elif isinstance(self, results.McsTables):
            files = MCS_TABLE_FILES
        export(self._document, prepare_folder(out, files=files), formats)
