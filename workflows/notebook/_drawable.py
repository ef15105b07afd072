"""What a result with a report can do: draw its figures, and be exported."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, cast, overload

from workflows import results
from workflows.notebook._shown import Shown
from workflows.render import (
    EXPORT_FILES,
    GRANT_FILES,
    drawn_on,
    export,
    prepare_folder,
    report_figure,
)
from workflows.settings import FilePath, figure_formats, path

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FigureKind = Literal[
    "age", "violation", "bler", "tail", "n", "sawtooth", "pairwise", "stretch",
    "slot", "airtime", "cost", "devices",
]  # fmt: skip
_PICTURES = ".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg"


class Drawable(Shown):
    @property
    def _document(self) -> results.Tables | results.Decisions | results.Grants:
        return cast("results.Tables | results.Decisions | results.Grants", self)

    @overload
    def plot(self, *, result: int | None = None) -> "Figure": ...

    @overload
    def plot(
        self,
        kind: FigureKind | None,
        result: int | None = None,
        *,
        ax: "Axes | None" = None,
        label: str | None = None,
    ) -> "Axes": ...

    def plot(
        self,
        kind: FigureKind | None = None,
        result: int | None = None,
        *,
        ax: "Axes | None" = None,
        label: str | None = None,
    ) -> "Figure | Axes":
        """Draw a figure on `ax` or on new axes, in your Matplotlib style, and return the axes.

        `result` is an index into `results`. `label` names this run in the legend. With no kind, ax
        or label, it returns the report's first figure.
        """
        if kind is None and ax is None and label is None:
            return report_figure(self._document, result)
        return drawn_on(self._document, kind, result, ax, label)

    def save(self, folder: FilePath, figures: str | Iterable[str] = "png") -> None:
        """Write what the keywords `out` and `figures` would have."""
        place, formats = path("folder", folder), figure_formats("figures", figures)
        if place.suffix.lower() in _PICTURES and not place.is_dir():
            raise ValueError(
                f"save writes a folder of results, and {place.name} is a picture's name. For one "
                f"figure, use plot(kind).figure.savefig({place.name!r})."
            )
        files = GRANT_FILES if isinstance(self, results.Grants) else EXPORT_FILES
        export(self._document, prepare_folder(place, files=files), formats)
