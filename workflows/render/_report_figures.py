"""The figures of an export: all of a single condition's, or the few that compare several."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from matplotlib.figure import Figure

from workflows.render._canvas import figure_of, new_axes, png
from workflows.render._figure_files import figure_file
from workflows.render._ownership import FIGURES
from workflows.render._pictures import pictures_showing
from workflows.render._plotting import MAX_LAYERS, Layer, draw_layers, layers_of
from workflows.render._style import own_style
from workflows.render._subjects import Condition, DrawableDocument, Subject, labels_of, subjects_of
from workflows.results import GrantResult, McsTables, Plan, Tables, title

# The kinds that an export draws to compare the conditions of `design` or `grant`.
_COMPARING_KINDS = ("comparison", "age", "violation", "n", "cost", "tail")
# A file's name has so many characters of the condition's name, and so many of its channel.
_NAME_CHARACTERS = 30
_CHANNEL_CHARACTERS = 50
# File systems allow 255 bytes in a name. This leaves room for the number, kind and suffix.
_MAX_STEM_BYTES = 200


class ReportFigure(NamedTuple):
    """A figure as the report shows it, and as the export writes it."""

    caption: str
    image: bytes  # a PNG file
    files: dict[str, bytes]  # by their path in the export's folder


def report_figures(document: DrawableDocument, formats: Sequence[str]) -> list[ReportFigure]:
    """Draw the figures of an export. Call this in an `own_style` block.

    Sweeps are drawn together. So are the conditions that are in no sweep.
    """
    subjects = subjects_of(document)
    sweeps = [subject for subject in subjects if not subject.is_one_condition]
    swept = {index for sweep in sweeps for index in sweep.conditions}
    unswept = [subject for subject in subjects if swept.isdisjoint(subject.conditions)]
    labels = _labels_by_first_index([*sweeps, *unswept])
    figures = list(_comparisons(document, sweeps, labels, formats))
    if len(unswept) == 1:
        figures += _figures_of_condition(unswept[0], labels, formats)
    else:
        figures += _comparisons(document, unswept, labels, formats)
    return figures


def plan_figures(plan: Plan, formats: Sequence[str]) -> Iterator[ReportFigure]:
    """Draw the figures of a plan's export. Call this in an `own_style` block."""
    for kind, caption, draw in pictures_showing(plan):
        image = png(draw())
        yield ReportFigure(caption, image, _files(f"plan-{kind}", image, draw, formats))


def mcs_table_figures(document: McsTables, formats: Sequence[str]) -> Iterator[ReportFigure]:
    """Draw the figures of an export of `tables`. Call this in an `own_style` block."""
    for _, caption, draw in pictures_showing(document):
        image = png(draw())
        name = _slug(caption).lower()
        yield ReportFigure(caption, image, _files(name, image, draw, formats))


def _labels_by_first_index(subjects: Sequence[Subject]) -> dict[int, str]:
    """Return each subject's label, by its first index into `results`. A lone one needs none."""
    if len(subjects) == 1:
        return {}
    first_indices = [subject.first_index for subject in subjects]
    return dict(zip(first_indices, labels_of(subjects), strict=True))


def _figures_of_condition(
    subject: Subject, labels: dict[int, str], formats: Sequence[str]
) -> Iterator[ReportFigure]:
    """Yield every figure of one condition. If it has a label, that goes into their captions."""
    ((index, condition),) = subject.conditions.items()
    suffix = f": {labels[index]}" if labels else ""
    for kind, caption, draw in pictures_showing(subject.content):
        name = f"{index + 1:02}-{condition_stem(condition)}-{kind}"
        image = png(draw())
        yield ReportFigure(caption + suffix, image, _files(name, image, draw, formats))


def _comparisons(
    document: DrawableDocument,
    subjects: Sequence[Subject],
    labels: dict[int, str],
    formats: Sequence[str],
) -> Iterator[ReportFigure]:
    """Yield a figure of each comparing kind, and a further one for layers that need other axes."""
    layers = layers_of(subjects)
    kinds = ("bler",) if isinstance(document, Tables) else _COMPARING_KINDS
    for kind in kinds:
        of_kind = [layer for layer in layers if layer.picture.kind == kind]
        waiting = of_kind[:MAX_LAYERS]
        number = 1
        while waiting:
            layer_labels = [labels.get(layer.subject.first_index) for layer in waiting]
            axes = new_axes()
            drawn = draw_layers(axes, waiting, layer_labels)
            image = png(figure_of(axes))
            name = f"{_family_name(document, subjects[0])}-{number:02}-{kind}"
            files = _files(name, image, partial(_overlay, waiting, layer_labels), formats)
            caption = waiting[0].picture.caption
            if len(of_kind) > MAX_LAYERS:
                caption += f", for the first {MAX_LAYERS} of {len(of_kind)}"
            yield ReportFigure(caption, image, files)
            drawn_indices = {layer.subject.first_index for layer in drawn}
            waiting = [layer for layer in waiting if layer.subject.first_index not in drawn_indices]
            number += 1


def _overlay(layers: Sequence[Layer], labels: Sequence[str | None]) -> Figure:
    axes = new_axes()
    draw_layers(axes, layers, labels)
    return figure_of(axes)


def _family_name(document: DrawableDocument, subject: Subject) -> str:
    if subject.is_one_condition:
        return "conditions"
    return "curves" if isinstance(document, Tables) else "sweep"


def _files(
    name: str, image: bytes, draw: Callable[[], Figure], formats: Sequence[str]
) -> dict[str, bytes]:
    """Return a figure's files. One for a paper is drawn again, smaller, and comes with its CSV."""
    files = {}
    # A CSV file is recognised as ours by the picture beside it, so it never comes alone.
    if "png" in formats or set(formats) == {"csv"}:
        files[f"{FIGURES}/{name}.png"] = image
    other_formats = set(formats) - {"png"}
    if other_formats:
        with own_style(column=True):
            figure = draw()
            for suffix in sorted(other_formats | {"csv"}):
                files[f"{FIGURES}/{name}.{suffix}"] = figure_file(figure, suffix)
    return files


def condition_stem(condition: Condition) -> str:
    """Return a condition as part of a file's name. A long name leaves room for the channel."""
    if isinstance(condition, GrantResult):
        name = ""
        channel = f"grant {condition.es_n0_db:g} dB"
    else:
        name = condition.name
        channel = title(condition).removeprefix(name)
    parts = _slug(name)[:_NAME_CHARACTERS], _slug(channel)[:_CHANNEL_CHARACTERS]
    stem = "-".join(filter(None, parts))
    return stem.encode()[:_MAX_STEM_BYTES].decode(errors="ignore")


def _slug(text: str) -> str:
    """Return the words and numbers of a text, joined so that any file system takes them.

    >>> _slug("k=32, Es/N0=-2.0 dB")
    'k32-EsN0-minus2.0-dB'
    """
    text = re.sub(r"(?<!\w)[-−](?=\d)", "minus", text)
    text = text.replace("/N0=", "N0 ").replace("=", "")
    return "-".join(re.findall(r"\w+(?:\.\d+)?", text))
