"""A figure as a file: a picture, or the numbers that it shows."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workflows.render._canvas import png
from workflows.render._csv import Record, csv_bytes
from workflows.render._records import FIGURE_COLUMNS

_UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def _series(axes: Axes) -> Iterator[tuple[Any, Any]]:
    """Each line, bar of limits or outline, with its points."""
    for line in axes.lines:
        yield line, np.column_stack([line.get_xdata(), line.get_ydata()])
    for each in axes.collections:
        yield from ((each, path.vertices) for path in each.get_paths())


def _points(axes: Axes) -> Iterator[Record]:
    """A rule across the axes has only its x, or only its y."""
    labels = {"x_label": axes.get_xlabel(), "y_label": axes.get_ylabel(), "format_version": 1}
    for part, (artist, points) in enumerate(_series(axes)):
        known = artist.get_transform().contains_branch_seperately(axes.transData)
        name = str(artist.get_label())
        own = {"series": "" if name.startswith("_child") else name.lstrip("_"), "part": part}
        for point in np.asarray(points, float).tolist():
            values = zip("xy", point, known, strict=True)
            yield own | labels | {axis: v for axis, v, real in values if real and np.isfinite(v)}


def figure_file(figure: Figure, suffix: str) -> bytes:
    """Call it in the `own_style` block that made the figure."""
    if suffix == "png":
        return png(figure, dpi=120 if figure.get_figwidth() > 4 else 300)
    if suffix == "csv":
        return csv_bytes(FIGURE_COLUMNS, (each for axes in figure.axes for each in _points(axes)))
    image = io.BytesIO()
    figure.savefig(image, format=suffix, metadata=_UNDATED[suffix])
    return image.getvalue()
