"""Sections as one self-contained HTML page, and its figures as files."""

import base64
import collections
import re
from collections.abc import Callable, Sequence
from importlib import resources

import jinja2
from matplotlib.figure import Figure

from workflows.render._canvas import png
from workflows.render._curves import Curves
from workflows.render._figure_files import figure_file
from workflows.render._parts import Section
from workflows.render._pictures import pictures_of
from workflows.render._sections import sections_of
from workflows.render._style import own_style
from workflows.results import (
    Decisions,
    GrantResult,
    Grants,
    GrantSweep,
    Measurement,
    Sweep,
    Tables,
    title,
)

_SHORT_SWEEP = 4
MAX_ILLUSTRATED = 20  # sections of a kind; each takes about a second to draw


def _slug(text: str) -> str:
    """Safe as a file name anywhere."""
    signed = re.sub(r"(?<!\w)[-−](?=\d)", "minus", text)
    return "-".join(re.findall(r"\w+(?:\.\d+)?", signed.replace("/N0=", "N0 ").replace("=", "")))


def _kind(section: Section) -> str:
    if isinstance(section.subject, Measurement | GrantResult):
        return "condition"
    return "curves" if isinstance(section.subject, Curves) else "sweep"


def _stem(section: Section, number: int) -> str:
    """Name and channel are cut apart, so that a long name leaves the SNR. Short in any script."""
    match subject := section.subject:
        case Measurement():
            name, channel = subject.name, title(subject).removeprefix(subject.name)
        case GrantResult():
            name, channel = "", f"grant {subject.es_n0_db:g} dB"
        case _:
            return f"{_kind(section)}-{number:02}"
    stem = "-".join(filter(None, [_slug(name)[:30], _slug(channel)[:50]]))
    return f"{number:02}-{stem.encode()[:200].decode(errors='ignore')}"


def _layout(document: Tables | Decisions | Grants, count: int) -> dict[int, bool]:
    """The sections in the page's order, and whether each has figures.

    A sweep's conditions follow it. Of a long sweep's, only the first and the last are drawn.
    """
    sweeps: Sequence[Sweep | GrantSweep] = getattr(document, "sweeps", ())
    found: dict[int, bool] = {}
    for index, sweep in enumerate(sweeps):
        own = [len(sweeps) + row.result for row in sweep.lookup]
        drawn = own if len(own) <= _SHORT_SWEEP else (own[0], own[-1])
        found |= {index: True} | {each: each in drawn for each in own}
    return found | {index: True for index in range(count) if index not in found}


def _files(name: str, draw: Callable[[], Figure], formats: Sequence[str]) -> dict[str, bytes]:
    """Besides the page's picture. A figure for a paper comes with its numbers."""
    if not (further := set(formats) - {"png"}):
        return {}
    with own_style(column=True):
        figure = draw()
        return {f"{name}.{each}": figure_file(figure, each) for each in sorted(further | {"csv"})}


def report_files(
    document: Tables | Decisions | Grants, formats: Sequence[str] = ("png",), command: str = ""
) -> dict[str, bytes]:
    sections, files, illustrated = sections_of(document), dict[str, bytes](), []
    counts, drawn, numbers = collections.Counter[str](), collections.Counter[str](), []
    for section in sections:
        counts[_kind(section)] += 1
        numbers.append(counts[_kind(section)])
    for index, is_drawn in _layout(document, len(sections)).items():
        section, number, images = sections[index], numbers[index], []
        drawn[_kind(section)] += is_drawn
        wanted = is_drawn and drawn[_kind(section)] <= MAX_ILLUSTRATED
        for kind, caption, draw in pictures_of(section) if wanted else []:
            name, image = f"figures/{_stem(section, number)}-{kind}", png(draw())
            files |= {f"{name}.png": image} if "png" in formats or {"csv"} == {*formats} else {}
            files |= _files(name, draw, formats)
            images.append((caption, base64.b64encode(image).decode()))
        illustrated.append((f"{_kind(section)}-{number}", section, images))
    source = (resources.files("workflows.render") / "report.html.jinja").read_text(encoding="utf-8")
    template = jinja2.Template(
        source, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    page = template.render(
        title="Block error rates" if isinstance(document, Tables) else "What to send",
        sections=illustrated,
        command=command,
        lacks_figures=drawn != counts or max(drawn.values()) > MAX_ILLUSTRATED,
        versions=document.versions,
    )
    return files | {"report.html": page.encode()}
