"""Draws several figures on one axes: the conditions of a run, or several runs.

Each figure is one layer. Its function draws as if it were alone, and the layer then gets a colour,
a dash, a marker and a label. A function gives an artist one of these `gid`s to have it treated
otherwise.
"""

import contextlib
import textwrap
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

# A line or a text that would be clutter beside other layers, and is left out there.
ASIDE = "aside"
# A line, such as a deadline, that is drawn once if layers have it in common.
MARK = "mark"
# A symbol, such as that for no errors seen, that the legend explains once for all layers.
SYMBOL = "symbol"
# A line or a band whose look says what it is in every layer. The legend explains each line once,
# and the layer's name stands beside its first line.
KEYED = "keyed"

# Dashes and markers tell layers apart in grey too.
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "os^DvPX"
# Markers are this opaque inside, so that one shows through another at the same point.
_MARKER_OPACITY = 0.45
# A label is wrapped at this many characters, which fit a journal's column.
_LABEL_WIDTH = 50

_Limits = tuple[float, float]


class OtherAxesError(ValueError):
    """A figure shows other quantities than the axes that it was to be drawn on."""


@dataclass
class Overlay:
    """One axes, and what its layers must agree on."""

    axes: Axes
    usual_position: Bbox  # of the axes, before a legend took room
    usual_height: float  # of the figure in inches, before a legend took room
    axis_labels: tuple[str, str] | None = None
    # By the name of a time axis: its unit, and how many of that unit make a second.
    time_units: dict[str, tuple[str, float]] = field(default_factory=dict)
    layers: int = 0
    is_comparing: bool = False  # whether layers get a colour and a label

    @classmethod
    def of(cls, axes: Axes) -> "Overlay":
        """Return the overlay of these axes. It is kept on them, so that a later call can add."""
        height = axes.figure.bbox.height / axes.figure.dpi
        new = cls(axes, axes.get_position(), height)
        overlay: Overlay = vars(axes).setdefault("_ldpc_aoi", new)
        return overlay

    def begin_layer(self, x_label: str, y_label: str) -> None:
        """Label the axes. Raise OtherAxesError, and change nothing, if they have other labels."""
        if self.axis_labels is not None and self.axis_labels != (x_label, y_label):
            old_x_label, old_y_label = self.axis_labels
            raise OtherAxesError(
                f"One figure shows {old_y_label} against {old_x_label}, and the next "
                f"{y_label} against {x_label}. Draw it on other axes, or into a file of its own."
            )
        self.axis_labels = x_label, y_label
        self.axes.set(xlabel=x_label, ylabel=y_label)
        if self.layers:
            self.axes.autoscale()


# The overlay that figures go to. With none, each gets a new Figure.
current_overlay: ContextVar[Overlay | None] = ContextVar("current_overlay", default=None)


def is_comparing() -> bool:
    """Return whether the figure that is being drawn will be one labelled layer among others."""
    overlay = current_overlay.get()
    return overlay is not None and overlay.is_comparing


@contextlib.contextmanager
def new_layer(axes: Axes, label: str | None) -> Iterator[None]:
    """Send the figure that is made in this block to these axes, which widen to hold all layers.

    A first layer with no label keeps the look that its figure has alone.
    """
    overlay = Overlay.of(axes)
    overlay.is_comparing = label is not None or overlay.layers > 0
    earlier_artists = set(axes.get_children())
    earlier_x_limits = axes.get_xlim()
    earlier_y_limits = axes.get_ylim()
    token = current_overlay.set(overlay)
    try:
        yield
    finally:
        current_overlay.reset(token)
    if overlay.is_comparing:
        name = _legend_text(label or f"run {overlay.layers + 1}")
        keyed = [line for line in axes.lines if line.get_gid() == KEYED]
        new_keyed = [line for line in keyed if line not in earlier_artists]
        if new_keyed:
            _name_in_place(axes, new_keyed, name)
        else:
            _restyle_layer(axes, earlier_artists, overlay.layers, name)
    if overlay.layers:
        axes.set_xlim(_spanning(earlier_x_limits, axes.get_xlim()))
        axes.set_ylim(_spanning(earlier_y_limits, axes.get_ylim()))
    overlay.layers += 1


def legend_entries(axes: Axes) -> dict[str, Any]:
    """Return a legend's `handles` and `labels`. Layers come before the symbols that they share."""

    def is_shared(artist: Artist) -> bool:
        return artist.get_gid() in (MARK, SYMBOL) or isinstance(artist, Collection)

    handles, _ = axes.get_legend_handles_labels()
    if Overlay.of(axes).is_comparing:
        handles.sort(key=lambda handle: isinstance(handle, Artist) and is_shared(handle))
    return {"handles": handles, "labels": [handle.get_label() for handle in handles]}


def _legend_text(label: str) -> str:
    """Keep a label as text: Matplotlib hides one that starts with _, and takes $ for a formula."""
    return textwrap.fill(label.lstrip("_"), _LABEL_WIDTH).replace("$", r"\$")


def _spanning(earlier: _Limits, later: _Limits) -> _Limits:
    """Return the limits that hold both, and run in the direction of the earlier ones."""
    low = min(*earlier, *later)
    high = max(*earlier, *later)
    is_inverted = earlier[0] > earlier[1]
    return (high, low) if is_inverted else (low, high)


def _restyle_layer(axes: Axes, earlier_artists: set[Artist], layer: int, name: str) -> None:
    """Give the artists that are new on the axes the look and the name of this layer."""
    for artist in (*axes.lines, *axes.texts):
        if artist.get_gid() == ASIDE:
            artist.remove()
    colours = mpl.rcParams["axes.prop_cycle"].by_key().get("color", ["black"])
    colour = colours[layer % len(colours)]
    lines = [line for line in axes.lines if line not in earlier_artists]
    series = [line for line in lines if line.get_gid() not in (MARK, SYMBOL)]
    if not any(map(_is_in_legend, series)):  # The legend must still say whose the colour is.
        series += axes.plot([], [], "o", label=name)
    _restyle_series(series, layer, colour)
    _name_series(series, name)
    for collection in axes.collections:
        if collection not in earlier_artists:
            _restyle_limits(collection, layer, colour)
    earlier_marks = [
        line for line in axes.lines if line.get_gid() == MARK and line in earlier_artists
    ]
    for line in lines:
        if line.get_gid() == SYMBOL:
            _share_symbol(axes, line, colour, name)
        elif line.get_gid() == MARK:
            _share_mark(line, earlier_marks, name)


def _name_in_place(axes: Axes, lines: list[Line2D], name: str) -> None:
    """Write a layer's name above the middle of its first line, and keep its lines' own looks."""
    for line in lines:
        meaning = line.get_label()
        line.set_label(f"_{name}: {meaning}")
        if meaning not in [other.get_label() for other in axes.lines]:
            sample = Line2D([], [])
            sample.update_from(line)
            sample.set(gid=KEYED, label=meaning)
            axes.add_line(sample)
    points = np.asarray(lines[0].get_xydata())
    points = points[np.isfinite(points).all(axis=1)]
    if len(points):
        x, y = points[len(points) // 2]
        # The name goes on the side to which the line falls.
        side = "right" if points[-1, 1] > points[0, 1] else "left"
        axes.annotate(name, (x, y), (0, 4), textcoords="offset points", ha=side)


def _is_in_legend(line: Line2D) -> bool:
    return not str(line.get_label()).startswith("_")


def _has_several_markers(series: list[Line2D]) -> bool:
    """Return whether markers tell a layer's series apart, as they do its blocks or modulations."""
    return sum(_is_in_legend(line) and line.get_marker() != "None" for line in series) > 1


def _restyle_series(series: list[Line2D], layer: int, colour: str) -> None:
    keeps_markers = _has_several_markers(series)
    for line in series:
        line.set(color=colour, markerfacecolor=to_rgba(colour, _MARKER_OPACITY))
        if line.get_linestyle() == "-":
            line.set(linestyle=_DASHES[layer % len(_DASHES)])
        if line.get_marker() == "o" and not keeps_markers:
            line.set_marker(_MARKERS[layer % len(_MARKERS)])


def _name_series(series: list[Line2D], name: str) -> None:
    """Call the layer's main series by its name, and put that name before any other's label."""
    has_main_series = not _has_several_markers(series)
    for place, line in enumerate(filter(_is_in_legend, series)):
        if has_main_series and place == 0:
            line.set_label(name)
        else:
            line.set_label(f"{name}: {line.get_label()}")


def _restyle_limits(limits: Collection, layer: int, colour: str) -> None:
    """Tint bars or a band of confidence limits. The legend explains only the first layer's."""
    are_bars = isinstance(limits, LineCollection)
    limits.set(color=colour, alpha=0.6 if are_bars else 0.2)
    if layer > 0:
        limits.set_label("_limits")


def _share_symbol(axes: Axes, line: Line2D, colour: str, name: str) -> None:
    """Give a symbol its layer's colour, and one grey entry in the legend for all layers."""
    meaning = line.get_label()
    if meaning not in [other.get_label() for other in axes.lines if other is not line]:
        look: dict[str, Any] = {"marker": line.get_marker(), "ms": line.get_markersize()}
        is_hollow = line.get_markerfacecolor() in ("none", "white")
        face = "none" if is_hollow else "grey"
        axes.add_line(
            Line2D([], [], gid=SYMBOL, ls="", color="grey", mfc=face, label=meaning, **look)
        )
    line.set(color=colour, label=f"_{name}: {meaning}")


def _share_mark(mark: Line2D, earlier_marks: list[Line2D], name: str) -> None:
    """Remove a mark that is there already. One that differs gets its layer's name."""
    mark.set_linewidth(0.8)
    if any(np.allclose(mark.get_xydata(), other.get_xydata()) for other in earlier_marks):
        mark.remove()
    elif any(other.get_label() == mark.get_label() for other in earlier_marks):
        mark.set(label=f"{name}: {mark.get_label()}", linestyle=":")
