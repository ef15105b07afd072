"""What all figures share. Users' names stay out of them, and stand in the page as text."""

import io
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from phy import Modulation

# Okabe and Ito's palette, which colour-blind readers can tell apart. Shapes repeat its meaning.
BLUE, ORANGE, GREEN, SKY, VERMILION = "#0072B2", "#E69F00", "#009E73", "#56B4E9", "#D55E00"
YELLOW, GREY = "#F0E442", "#DDDDDD"
STYLES = [*zip((BLUE, GREEN, VERMILION, "#CC79A7", "black", ORANGE, SKY), "os^DvPX", strict=True)]
N_LABEL = "blocklength n"


def png(figure: Figure) -> bytes:
    """Call it in the `own_style` block that made the figure."""
    image = io.BytesIO()
    FigureCanvasAgg(figure)  # It becomes the figure's canvas, whatever the user's backend is.
    figure.savefig(image, format="png", dpi=120, metadata={"Software": "ldpc-aoi"})
    return image.getvalue()


def tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#EEEEEE")
    axes.set_axisbelow(True)


def plot(x_label: str, y_label: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.add_subplot(xlabel=x_label, ylabel=y_label)
    tidy(axes)
    return figure, axes


def finish(figure: Figure, columns: int = 3) -> Figure:
    figure.legend(loc="outside upper center", ncols=columns, frameon=False, fontsize=9)
    return figure


def by_modulation(
    labels: list[str | None], default: str
) -> list[tuple[list[bool], dict[str, Any]]]:
    """Points in groups: which belong to each, and its colour, marker and label."""
    known = [label if label in set(Modulation) else None for label in labels]
    if len(set(known)) == 1:
        return [([True] * len(known), {"color": BLUE, "marker": "o", "ls": "", "label": default})]
    return [
        (
            [each == kind for each in known],
            {"color": colour, "marker": marker, "ls": "", "label": (kind or "other").upper()},
        )
        for kind, (colour, marker) in zip([*Modulation, None], STYLES, strict=False)
        if kind in known
    ]
