"""What all figures share. Users' names stay out of them, and stand in the page as text."""

import io
from typing import Any, cast

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from phy import Modulation
from workflows.goals import Goal
from workflows.render._overlay import Shared, target
from workflows.render._style import own_style
from workflows.results import time_unit

# Okabe and Ito's palette, which colour-blind readers can tell apart. Shapes repeat its meaning.
BLUE, ORANGE, GREEN, SKY, VERMILION = "#0072B2", "#E69F00", "#009E73", "#56B4E9", "#D55E00"
YELLOW, GREY = "#F0E442", "#DDDDDD"
STYLES = [*zip((BLUE, GREEN, VERMILION, "#CC79A7", "black", ORANGE, SKY), "os^DvPX", strict=True)]
# A modulation looks the same in every figure. Orange is kept for what is recommended.
MODULATION_STYLES: dict[str | None, tuple[str, str]] = {
    Modulation.BPSK: ("black", "v"),
    Modulation.QPSK: (BLUE, "o"),
    Modulation.QAM16: (GREEN, "s"),
    Modulation.QAM64: (VERMILION, "^"),
    Modulation.QAM256: ("#CC79A7", "D"),
    None: (SKY, "P"),
}
N_LABEL = "blocklength n"
Groups = list[tuple[list[bool], dict[str, Any]]]


def png(figure: Figure, dpi: int = 120) -> bytes:
    """Call it in the `own_style` block that made the figure."""
    image = io.BytesIO()
    FigureCanvasAgg(figure)  # It becomes the figure's canvas, whatever the user's backend is.
    figure.savefig(image, format="png", dpi=dpi, metadata={"Software": "ldpc-aoi"})
    return image.getvalue()


class ShownFigure(Figure):
    """A notebook shows it without pyplot."""

    def _repr_png_(self) -> bytes:
        with own_style():
            return png(self, dpi=96)


def tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#888888", alpha=0.15)
    axes.set_axisbelow(True)


class ShownAxes(Axes):
    """It also answers for its figure: `savefig` works on it, and a notebook shows it."""

    def __getattr__(self, name: str) -> Any:
        if name == "_repr_png_" or (not name.startswith("_") and hasattr(Figure, name)):
            return getattr(self.figure, name)
        raise AttributeError(f"'Axes' object has no attribute {name!r}")

    def __getitem__(self, index: int) -> Axes:
        """So that `.axes[0]` reads as it does on a figure."""
        return self.figure.axes[index]


def new_figure() -> Figure:
    return ShownFigure(layout="constrained")


def new_axes() -> Axes:
    axes = new_figure().add_subplot(axes_class=ShownAxes)
    tidy(axes)
    return axes


def plot(x_label: str, y_label: str) -> tuple[Figure, Axes]:
    shared = target.get() or Shared(new_axes())
    shared.claim(x_label, y_label)
    return cast(Figure, shared.axes.figure), shared.axes


def time_axis(name: str, uses: float, rate: float | None) -> tuple[str, float]:
    """The label of an axis for about so many channel uses, and what to multiply them by."""
    unit, scale = time_unit(uses, rate)
    if rate and (shared := target.get()) is not None:
        unit, per_second = shared.units.setdefault(name, (unit, scale * rate))
        scale = per_second / rate
    return f"{name} ({unit})", scale


def value_axis(goal: Goal, usual: float, *, age: bool = False) -> tuple[str, float]:
    """The same for the goal's value, or with `age` for its metric."""
    name = goal.age_label if age else goal.value_label
    is_a_time = goal.time_field == "age" and (age or goal.is_an_age)
    return time_axis(name, usual, goal.bit_rate) if is_a_time else (name, 1.0)


def plain_ticks(axis: Axis) -> None:
    """On a log axis of few decades, 0.5 and 20 read better than powers of ten."""
    low, high = axis.get_view_interval()
    if high < 2000 * low and 1e-3 < low < 1e5:
        steps = (1, 2, 5) if high > 5 * low else (1, 1.2, 1.5, 2, 3, 4, 5, 6, 8)
        axis.set_major_locator(LogLocator(subs=steps))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
        axis.set_minor_formatter(NullFormatter())


def finish(figure: Figure, columns: int = 3, **entries: Any) -> Figure:
    if target.get() is None:
        style: dict[str, Any] = {"frameon": False, "fontsize": "small", **entries}
        for count in range(columns, 0, -1):  # As many columns as fit.
            legend = figure.legend(loc="outside upper center", ncols=count, **style)
            if count == 1 or legend.get_window_extent().width < 0.98 * figure.bbox.width:
                break
            legend.remove()
    return figure


def by_modulation(labels: list[str | None], default: str) -> Groups:
    """Points in groups: which belong to each, and its colour, marker and label."""
    known = [label if label in set(Modulation) else None for label in labels]
    if set(known) == {None}:
        return [([True] * len(known), {"color": BLUE, "marker": "o", "ls": "", "label": default})]
    return [
        (
            [each == kind for each in known],
            {"color": colour, "marker": marker, "ls": "", "label": (kind or "other").upper()},
        )
        for kind, (colour, marker) in MODULATION_STYLES.items()
        if kind in known
    ]
