"""Draws a run's figure on axes that the user holds, beside any other runs that are there."""

import contextlib
import itertools
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

ASIDE = "aside"  # the gid of a line or a text that is left out beside other runs
MARK = "mark"  # and of a line, such as a deadline, that runs may have in common
_DASHES, _MARKERS = ("-", "--", "-.", ":"), "os^DvPX"  # which tell runs apart in grey too


@dataclass
class Shared:
    """What the runs on one axes must agree on."""

    axes: Axes
    labels: tuple[str, str] | None = None
    units: dict[str, tuple[str, float]] = field(default_factory=dict)  # and how many in a second
    runs: int = 0

    def claim(self, x_label: str, y_label: str) -> None:
        if self.labels not in (None, (x_label, y_label)):
            raise ValueError(
                f"These axes show {' against '.join(reversed(self.labels or ()))}, and this figure "
                f"has {y_label} against {x_label}. Draw it on other axes."
            )
        self.labels = x_label, y_label
        self.axes.set(xlabel=x_label, ylabel=y_label)


target: ContextVar[Shared | None] = ContextVar("target", default=None)


def _mark_as_run(artists: list[Any], number: int, label: str) -> None:
    """One colour and dash for all of it. Its name leads the legend, and any further entries."""
    colours = mpl.rcParams["axes.prop_cycle"].by_key().get("color", ["black"])
    colour, lines = colours[number % len(colours)], [a for a in artists if isinstance(a, Line2D)]
    named = [each for each in lines if not str(each.get_label()).startswith("_")]
    for each in artists:
        if not isinstance(each, Line2D):
            each.set(color=colour, alpha=0.6 if isinstance(each, LineCollection) else 0.2)
            each.set_label(each.get_label() if number == 0 else "_limits")
            continue
        each.set_color(colour)
        if each.get_linestyle() == "-":
            each.set(linestyle=_DASHES[number % len(_DASHES)])
        if each.get_marker() == "o":
            each.set_marker(_MARKERS[number % len(_MARKERS)])
    is_several = sum(each.get_marker() != "None" for each in named) > 1
    for place, each in enumerate(named):
        each.set_label(f"{label}: {each.get_label()}" if is_several or place else label)


def _share_marks(marks: list[Line2D], before: set[Any], label: str) -> None:
    """A mark that is there already is not drawn again. One that differs gets its run's name."""
    old = [each for each in marks if each in before]
    for mark in (each for each in marks if each not in before):
        mark.set_linewidth(0.8)
        if any(np.allclose(mark.get_xydata(), each.get_xydata()) for each in old):
            mark.remove()
        elif any(each.get_label() == mark.get_label() for each in old):
            mark.set(label=f"{label}: {mark.get_label()}", linestyle=":")


@contextlib.contextmanager
def drawing_on(axes: Axes, label: str | None) -> Iterator[None]:
    """A figure that is made in this block goes to these axes, which widen to hold all runs."""
    shared = vars(axes).setdefault("_ldpc_aoi", Shared(axes))
    before, views = set(axes.get_children()), (axes.get_xlim(), axes.get_ylim())
    token = target.set(shared)
    try:
        if shared.runs:
            axes.autoscale()
        yield
    finally:
        target.reset(token)
    if label is not None or shared.runs:
        for each in [a for a in (*axes.lines, *axes.texts) if a.get_gid() == ASIDE]:
            each.remove()
        new = [each for each in (*axes.lines, *axes.collections) if each not in before]
        # A name stays text: Matplotlib hides one that starts with _, and takes $ for mathematics.
        name = (label or f"run {shared.runs + 1}").lstrip("_").replace("$", r"\$")
        _mark_as_run([each for each in new if each.get_gid() != MARK], shared.runs, name)
        _share_marks([each for each in axes.lines if each.get_gid() == MARK], before, name)
    for axis, view in zip("xy", views, strict=True) if shared.runs else ():
        ends = sorted(
            itertools.chain(view, getattr(axes, f"get_{axis}lim")()),
            reverse=bool(view[0] > view[1]),
        )
        axes.set(**{f"{axis}lim": (ends[0], ends[-1])})
    shared.runs += 1
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize="small", framealpha=0.7, markerscale=0.8)
