"""What `plot` draws: every condition that fits one figure, with a warning about the others."""

import numbers
import warnings
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes

from workflows.render import _mcs_table_figures
from workflows.render._canvas import finish_overlay, new_axes
from workflows.render._mcs_table_views import by_table
from workflows.render._overlay import OtherAxesError, new_layer
from workflows.render._pictures import (
    GRID_KINDS,
    ONE_CONDITION_KINDS,
    WHOLE_FIGURE_KINDS,
    Picture,
    pictures_showing,
)
from workflows.render._subjects import DrawableDocument, Exportable, Subject, labels_of, subjects_of
from workflows.results import McsTables, Plan

# More layers than this cannot be told apart, so a figure has more only if they are listed.
MAX_LAYERS = 24
# A warning lists at most so many indices.
_MAX_LISTED = 12
# A warning points at the user's call, which is so many frames up from `warnings.warn`.
_USERS_FRAME = 5

ResultChoice = int | Iterable[int] | None  # indices into `results`; None is all of them


class Layer(NamedTuple):
    """One picture, with what it shows."""

    subject: Subject
    picture: Picture


def layers_of(subjects: Iterable[Subject]) -> list[Layer]:
    """Return every picture of these subjects, in their order."""
    return [
        Layer(subject, picture)
        for subject in subjects
        for picture in pictures_showing(subject.content, subject.conditions.values())
    ]


def draw_layers(axes: Axes, layers: Sequence[Layer], labels: Sequence[str | None]) -> list[Layer]:
    """Draw the first layer and all that have the same axis labels, and return those drawn."""
    drawn: list[Layer] = []
    for layer, label in zip(layers, labels, strict=True):
        try:
            with new_layer(axes, label):
                layer.picture.draw()
        except OtherAxesError:
            if not drawn:
                raise
        else:
            drawn.append(layer)
    finish_overlay(axes)
    return drawn


def default_kind(document: Exportable, result: ResultChoice, *, has_rivals: bool) -> str:
    """Return the kind of the main figure. `has_rivals` says that other runs will share its axes."""
    if isinstance(document, Plan):
        return "cost" if has_rivals else "devices"
    if isinstance(document, McsTables):
        return "bler"
    layers = _all_layers(document, _chosen_indices(document, result))
    kind = layers[0].picture.kind
    is_comparison = has_rivals or len(_layers_of_kind(layers, kind)) > 1
    return "tail" if is_comparison and kind in GRID_KINDS else kind


def draw_run(
    document: Exportable,
    kind: str | None,
    result: ResultChoice,
    axes: Axes | None,
    label: str | None,
) -> Axes:
    """Draw the chosen conditions on `axes` or on new ones, and return the axes."""
    if isinstance(document, Plan):
        if result is not None:
            raise ValueError("A plan has no conditions to choose from. Leave out result.")
        kind = kind or default_kind(document, None, has_rivals=False)
        return _draw_plan(document, kind, axes, label)
    chosen = _chosen_indices(document, result)
    if isinstance(document, McsTables):
        return _draw_mcs_tables(document, kind or "bler", chosen, axes, label)
    kind = kind or default_kind(document, chosen, has_rivals=False)
    layers = _layers_of_kind(_all_layers(document, chosen), kind)
    wanted = range(len(document.results)) if chosen is None else chosen
    if kind in ONE_CONDITION_KINDS:
        axes = _draw_one_condition(layers[0], axes, label)
        if len(wanted) > 1:
            _warn(_one_condition_text(document, layers[0], label))
        return axes
    axes = axes or new_axes()
    fitting = layers[:MAX_LAYERS] if chosen is None else layers
    drawn = draw_layers(axes, fitting, _layer_labels(fitting, label))
    left_out = {
        f"no figure of the kind {kind!r}": set(wanted) - _indices_in(layers),
        f"room for only {MAX_LAYERS}": _indices_in(layers) - _indices_in(fitting),
        "other quantities on the axes": _indices_in(fitting) - _indices_in(drawn),
    }
    for reason, indices in left_out.items():
        if indices:
            _warn(_left_out_text(indices, reason, label))
    return axes


def _draw_plan(plan: Plan, kind: str, axes: Axes | None, label: str | None) -> Axes:
    pictures = {picture.kind: picture for picture in pictures_showing(plan)}
    if not pictures:
        raise ValueError("There is nothing to draw, as no device has a grant.")
    if kind not in pictures:
        raise ValueError(f"{kind!r} is no figure of a plan. Use one of: {', '.join(pictures)}.")
    if kind in GRID_KINDS:
        if axes is not None and axes.has_data():
            raise ValueError(
                f"The figure {kind!r} shows one plan. Draw each on its own, or compare them "
                "in 'cost'."
            )
        label = None  # A label would give the whole grid one colour.
    axes = axes or new_axes()
    with new_layer(axes, label):
        pictures[kind].draw()
    finish_overlay(axes)
    return axes


def _draw_mcs_tables(
    document: McsTables, kind: str, chosen: list[int] | None, axes: Axes | None, label: str | None
) -> Axes:
    """Draw the chosen curves. With no choice, they are some of the first table's."""
    if kind not in ("bler", "threshold"):
        raise ValueError(f"{kind!r} is no figure of these tables. Use one of: bler, threshold.")
    first_table, *_ = by_table(document.results).values()
    curves = first_table if chosen is None else [document.results[index] for index in chosen]
    axes = axes or new_axes()
    with new_layer(axes, label):
        if kind == "threshold":
            _mcs_table_figures.thresholds(curves, document.target_bler)
        elif chosen is None:
            next(pictures_showing(document)).draw()
        else:
            _mcs_table_figures.error_curves(curves)
    finish_overlay(axes)
    return axes


def _chosen_indices(
    document: DrawableDocument | McsTables, result: ResultChoice
) -> list[int] | None:
    """Return the distinct indices that the user gave, or None for all conditions."""
    if result is None:
        return None
    given: list[object] = [result]
    if isinstance(result, Iterable) and not isinstance(result, str):
        given = list(result)
    count = len(document.results)
    if not given:
        raise ValueError(f"result is empty. List indices from 0 to {count - 1}, or leave it out.")
    indices = []
    for index in given:
        if not isinstance(index, numbers.Integral) or not 0 <= int(index) < count:
            raise ValueError(f"result={index!r} is no index into results. Use 0 to {count - 1}.")
        indices.append(int(index))
    return list(dict.fromkeys(indices))


def _all_layers(document: DrawableDocument, chosen: list[int] | None) -> list[Layer]:
    layers = layers_of(subjects_of(document, chosen))
    if not layers:
        raise ValueError("There is nothing to draw, as nothing was recommended.")
    return layers


def _layers_of_kind(layers: list[Layer], kind: str) -> list[Layer]:
    """Return the layers of this kind, without those of conditions that a sweep's layer shows."""
    matching = [layer for layer in layers if layer.picture.kind == kind]
    if not matching:
        kinds = ", ".join(dict.fromkeys(layer.picture.kind for layer in layers))
        raise ValueError(f"{kind!r} is no figure of this result. Use one of: {kinds}.")
    sweeps = [layer for layer in matching if not layer.subject.is_one_condition]
    swept = _indices_in(sweeps)
    return sweeps + [layer for layer in matching if swept.isdisjoint(layer.subject.conditions)]


def _indices_in(layers: Iterable[Layer]) -> set[int]:
    return {index for layer in layers for index in layer.subject.conditions}


def _layer_labels(layers: Sequence[Layer], run_label: str | None) -> Sequence[str | None]:
    if len(layers) == 1:
        return [run_label]
    differences = labels_of([layer.subject for layer in layers])
    if run_label is None:
        return differences
    return [f"{run_label}, {difference}" for difference in differences]


def _draw_one_condition(layer: Layer, axes: Axes | None, label: str | None) -> Axes:
    kind = layer.picture.kind
    if kind in WHOLE_FIGURE_KINDS:
        if axes is not None:
            raise ValueError(f"The figure {kind!r} cannot share axes. Draw it on its own.")
        return layer.picture.draw().axes[-1]
    if kind in GRID_KINDS:
        if axes is not None and axes.has_data():
            raise ValueError(
                f"The figure {kind!r} shows one run. Draw each on its own, or compare them "
                "in 'tail'."
            )
        label = None  # A label would give the whole grid one colour.
    axes = axes or new_axes()
    draw_layers(axes, [layer], [label])
    return axes


def _one_condition_text(document: DrawableDocument, layer: Layer, label: str | None) -> str:
    (index,) = layer.subject.conditions
    singles = [subject for subject in subjects_of(document) if subject.is_one_condition]
    return (
        f"{label or 'The run'} has {len(document.results)} conditions, and "
        f"{layer.picture.kind!r} shows one: {labels_of(singles)[index]}. That is --result {index} "
        f"(in Python, result={index}). Give a number from 0 to {len(singles) - 1} for another."
    )


def _left_out_text(indices: set[int], reason: str, label: str | None) -> str:
    listed = ", ".join(map(str, sorted(indices)[:_MAX_LISTED]))
    if len(indices) > _MAX_LISTED:
        listed += f" and {len(indices) - _MAX_LISTED} more"
    noun = "result" if len(indices) == 1 else "results"
    return (
        f"The figure of {label or 'the run'} leaves out {noun} {listed} ({reason}). Choose what "
        "to draw with --result (in Python, result=) and the kind."
    )


def _warn(text: str) -> None:
    warnings.warn(text, stacklevel=_USERS_FRAME)
