"""A figure as a file: a picture, or the numbers that it shows."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workflows.render._canvas import RELIABILITY_LABEL, REPORT_DPI, png
from workflows.render._csv import Record, csv_bytes
from workflows.render._records import FIGURE_COLUMNS

# With no date in it, a figure's file is the same every time.
_UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
# A figure up to this wide, in inches, is for a journal's column, and gets the dots of print.
_MAX_COLUMN_WIDTH = 4
_PRINT_DPI = 300


def _parts(axes: Axes) -> Iterator[tuple[Artist, Any]]:
    """Yield each line, bar of limits or outline, with its points in an array (points, 2)."""
    for line in axes.lines:
        yield line, np.column_stack([line.get_xdata(), line.get_ydata()])
    for collection in axes.collections:
        for path in collection.get_paths():
            yield collection, path.vertices


def _series_name(artist: Artist) -> str:
    """Return an artist's label, even if the legend hides it, or nothing if it was given none."""
    label = str(artist.get_label())
    return "" if label.startswith("_child") else label.lstrip("_")


def _point_records(axes: Axes) -> Iterator[Record]:
    """Yield a record for each point. A rule across the axes has only its x, or only its y."""
    x_label = axes.get_xlabel()
    if x_label == RELIABILITY_LABEL:
        x_label = "share of time past the deadline, at most"
    labels = {"x_label": x_label, "y_label": axes.get_ylabel(), "format_version": 1}
    for part, (artist, points) in enumerate(_parts(axes)):
        x_is_data, y_is_data = artist.get_transform().contains_branch_seperately(axes.transData)
        series = _series_name(artist)
        for x, y in np.asarray(points, float).tolist():
            yield labels | {
                "series": series,
                "part": part,
                "x": x if x_is_data and np.isfinite(x) else None,
                "y": y if y_is_data and np.isfinite(y) else None,
            }


def figure_file(figure: Figure, suffix: str) -> bytes:
    """Return a "png", "pdf", "svg" or "csv" file. Call this in the figure's `own_style` block."""
    if suffix == "png":
        is_for_print = figure.get_figwidth() <= _MAX_COLUMN_WIDTH
        return png(figure, dpi=_PRINT_DPI if is_for_print else REPORT_DPI)
    if suffix == "csv":
        records = (record for axes in figure.axes for record in _point_records(axes))
        return csv_bytes(FIGURE_COLUMNS, records)
    image = io.BytesIO()
    figure.savefig(image, format=suffix, metadata=_UNDATED[suffix])
    return image.getvalue()
