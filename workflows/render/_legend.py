"""Legends that cover no data."""

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.transforms import Bbox

_STYLE: dict[str, Any] = {"frameon": False, "fontsize": "small"}
# A legend may be this share of the width that there is, which leaves it a margin.
_MAX_WIDTH_SHARE = 0.98
# A legend may take this share of a figure's height. The figure grows by whatever it needs beyond.
_MAX_HEIGHT_SHARE = 0.2
# Axes that give room to their legend keep at least this share of their height.
_MIN_AXES_SHARE = 0.4


def _widest_that_fits(make_legend: Callable[[int], Legend], columns: int, width: float) -> Legend:
    """Return the legend with the most columns, up to `columns`, that fits a width in pixels."""
    for count in range(columns, 1, -1):
        legend = make_legend(count)
        if legend.get_window_extent().width < _MAX_WIDTH_SHARE * width:
            return legend
        legend.remove()
    return make_legend(1)


def legend_above_figure(figure: Figure, columns: int, **keywords: Any) -> Legend:
    """Put a legend above the axes of one of our figures. `keywords` go to `Figure.legend`."""

    def make_legend(count: int) -> Legend:
        return figure.legend(loc="outside upper center", ncols=count, **_STYLE, **keywords)

    return _widest_that_fits(make_legend, columns, figure.bbox.width)


def grow_for_legend(figure: Figure, legend: Legend, usual_height: float) -> None:
    """Make the figure taller than `usual_height` (inches) if the legend would squeeze its axes."""
    legend_height = legend.get_window_extent().height / figure.dpi
    excess = max(0.0, legend_height - _MAX_HEIGHT_SHARE * usual_height)
    figure.set_figheight(usual_height + excess)


def legend_for_users_axes(axes: Axes, columns: int, usual_position: Bbox, **keywords: Any) -> None:
    """Put a legend in a free part of the axes, or above them if no part is free.

    `usual_position` is where the axes stood before any legend, in fractions of their figure.
    `keywords` go to `Axes.legend`.
    """
    figure = axes.get_figure(root=True)
    assert figure is not None
    is_placed_by_hand = figure.get_layout_engine() is None
    if not _covers_data(axes.legend(loc="best", **_STYLE, **keywords), axes):
        return

    def make_legend(count: int) -> Legend:
        return axes.legend(
            loc="lower center", bbox_to_anchor=(0.5, 1), ncols=count, **_STYLE, **keywords
        )

    legend = _widest_that_fits(make_legend, columns, axes.bbox.width)
    if is_placed_by_hand:  # A layout engine would make the room itself.
        left, bottom, width, height = usual_position.bounds
        legend_height = legend.get_window_extent().height / figure.bbox.height
        height_left = max(height - legend_height, _MIN_AXES_SHARE * height)
        axes.set_position((left, bottom, width, height_left))


def _covers_data(legend: Legend, axes: Axes) -> bool:
    box = legend.get_window_extent()
    for line in axes.lines:
        path = line.get_transform().transform_path(line.get_path())
        if len(path) and path.intersects_bbox(box, filled=False):
            return True
    for collection in axes.collections:
        is_filled = not isinstance(collection, LineCollection)
        paths = map(collection.get_transform().transform_path, collection.get_paths())
        if any(path.intersects_bbox(box, filled=is_filled) for path in paths):
            return True
    return False
