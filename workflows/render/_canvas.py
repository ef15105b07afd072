"""What all figures share: colours, axes and their units, and the legend."""

import io
from typing import Any, cast

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, LogFormatterSciNotation, LogLocator, NullFormatter

from phy import Modulation
from workflows.goals import Goal
from workflows.render._legend import grow_for_legend, legend_above_figure, legend_for_users_axes
from workflows.render._overlay import Overlay, current_overlay, legend_entries
from workflows.render._style import own_style
from workflows.results import time_unit

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
SKY = "#56B4E9"
VERMILION = "#D55E00"
PURPLE = "#CC79A7"
YELLOW = "#F0E442"
GREY = "#DDDDDD"

# A colour and a marker for each series in turn. The marker repeats what the colour says.
SERIES_STYLES = [
    (BLUE, "o"),
    (GREEN, "s"),
    (VERMILION, "^"),
    (PURPLE, "D"),
    ("black", "v"),
    (ORANGE, "P"),
    (SKY, "X"),
]
# A modulation looks the same in every figure. Orange is kept for what is recommended.
MODULATION_STYLES: dict[str | None, tuple[str, str]] = {
    Modulation.BPSK: ("black", "v"),
    Modulation.QPSK: (BLUE, "o"),
    Modulation.QAM16: (GREEN, "s"),
    Modulation.QAM64: (VERMILION, "^"),
    Modulation.QAM256: (PURPLE, "D"),
    None: (SKY, "P"),
}
N_LABEL = "blocklength n"
BLER_LABEL = "block error rate ε"

# Dots an inch, for a picture in the report and for one in a notebook.
REPORT_DPI = 120
_NOTEBOOK_DPI = 96
# A legend has this many columns if they fit, unless its figure asks for more.
_LEGEND_COLUMNS = 3
# A log axis has plain numbers if its ends are within this ratio, and its lower end in this range.
_MAX_PLAIN_RATIO = 2000
_PLAIN_RANGE = (1e-3, 1e5)
# Such an axis has the ticks, in each decade, of the first of these ratios that its ends exceed.
_TICK_STEPS = ((15, (1, 2, 5)), (5, (1, 1.5, 2, 3, 5, 7)), (0, (1, 1.2, 1.5, 2, 3, 4, 5, 6, 8)))

# For each group of points: whether each point belongs to it, and its keywords for `Axes.plot`.
PointGroups = list[tuple[list[bool], dict[str, Any]]]

# The ticks of such an axis show reliabilities, but its data are the shares past the deadline.
RELIABILITY_LABEL = "reliability: share of time within the deadline, at least"


def png(figure: Figure, dpi: int = REPORT_DPI) -> bytes:
    """Return the figure as a PNG file. Call this in the `own_style` block that made the figure."""
    image = io.BytesIO()
    FigureCanvasAgg(figure)  # It becomes the figure's canvas, whatever the user's backend is.
    figure.savefig(image, format="png", dpi=dpi, metadata={"Software": "ldpc-aoi"})
    return image.getvalue()


class ShownFigure(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        with own_style():
            return png(self, dpi=_NOTEBOOK_DPI)


class ShownAxes(Axes):
    """Axes that also answer for their figure: they have `savefig`, and a notebook shows them."""

    def __getattr__(self, name: str) -> Any:
        if name == "_repr_png_" or (not name.startswith("_") and hasattr(Figure, name)):
            return getattr(self.figure, name)
        raise AttributeError(f"'Axes' object has no attribute {name!r}")

    def __getitem__(self, index: int) -> Axes:
        """Return one of the figure's axes, so that `.axes[0]` reads as it does on a figure."""
        return self.figure.axes[index]


def tidy(axes: Axes) -> None:
    """Give the axes an open frame and a faint grid."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#888888", alpha=0.15)
    axes.set_axisbelow(True)


def new_figure() -> Figure:
    return ShownFigure(layout="constrained")


def new_axes() -> Axes:
    """Return the only axes of a new figure."""
    axes = new_figure().add_subplot(axes_class=ShownAxes)
    tidy(axes)
    return axes


def figure_of(axes: Axes) -> Figure:
    return cast(Figure, axes.figure)


def start_figure(x_label: str, y_label: str) -> tuple[Figure, Axes]:
    """Return the figure and the labelled axes to draw on: the current overlay's, or new ones."""
    overlay = current_overlay.get() or Overlay.of(new_axes())
    overlay.begin_layer(x_label, y_label)
    return figure_of(overlay.axes), overlay.axes


def finish_figure(figure: Figure, columns: int = _LEGEND_COLUMNS, **keywords: Any) -> Figure:
    """Add the legend, unless the figure is a layer. `keywords` go to `Figure.legend`."""
    if current_overlay.get() is None:
        legend_above_figure(figure, columns, **keywords)
    return figure


def finish_overlay(axes: Axes) -> None:
    """Fit the ticks to all layers on these axes, and add a legend in place of any earlier one."""
    for axis in (axes.xaxis, axes.yaxis):
        if isinstance(axis.get_major_formatter(), _PlainFormatter):
            plain_ticks(axis)
    entries = legend_entries(axes)
    if not entries["handles"]:
        return
    overlay = Overlay.of(axes)
    if not isinstance(axes, ShownAxes):
        legend_for_users_axes(axes, _LEGEND_COLUMNS, overlay.usual_position, **entries)
        return
    figure = figure_of(axes)
    figure.legends.clear()
    legend = legend_above_figure(figure, _LEGEND_COLUMNS, markerscale=0.8, **entries)
    grow_for_legend(figure, legend, overlay.usual_height)


def time_axis(name: str, typical_uses: float, rate: float | None) -> tuple[str, float]:
    """Return the label of a time axis, and the factor from channel uses to its unit.

    The unit suits `typical_uses` channel uses at `rate` a second. Layers keep the first one's.
    """
    unit, scale = time_unit(typical_uses, rate)
    overlay = current_overlay.get()
    if rate and overlay is not None:
        unit, per_second = overlay.time_units.setdefault(name, (unit, scale * rate))
        scale = per_second / rate
    return f"{name} ({unit})", scale


def value_axis(goal: Goal, typical: float, *, age: bool = False) -> tuple[str, float]:
    """Return the label of an axis for the goal's value, and the factor from that to its unit.

    With `age` the axis is for the goal's age, even if the value is a share of time.
    """
    name = goal.age_label if age else goal.value_label
    is_a_time = goal.time_field == "age" and (age or goal.is_an_age)
    if is_a_time:
        return time_axis(name, typical, goal.bit_rate)
    return name, 1.0


class _PlainFormatter(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:,g}"


def plain_ticks(axis: Axis) -> None:
    """Write 0.5 and 20, not powers of ten, on a log axis of few decades."""
    low, high = axis.get_view_interval()
    if high < _MAX_PLAIN_RATIO * low and _PLAIN_RANGE[0] < low < _PLAIN_RANGE[1]:
        steps = next(steps for ratio, steps in _TICK_STEPS if high > ratio * low)
        axis.set_major_locator(LogLocator(subs=steps))
        axis.set_major_formatter(_PlainFormatter())
        axis.set_minor_formatter(NullFormatter())
    elif isinstance(axis.get_major_formatter(), _PlainFormatter):  # It has widened since.
        axis.set_major_locator(LogLocator())
        axis.set_major_formatter(LogFormatterSciNotation())


def by_modulation(modulations: list[str | None], default_label: str) -> PointGroups:
    """Group points by their modulation. If none has one of ours, they form a single group."""
    ours = [name if name in set(Modulation) else None for name in modulations]
    if set(ours) == {None}:
        style = {"color": BLUE, "marker": "o", "ls": "", "label": default_label}
        return [([True] * len(ours), style)]
    groups: PointGroups = []
    for modulation, (colour, marker) in MODULATION_STYLES.items():
        if modulation in ours:
            label = (modulation or "other").upper()
            style = {"color": colour, "marker": marker, "ls": "", "label": label}
            groups.append(([name == modulation for name in ours], style))
    return groups
