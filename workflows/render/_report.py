"""Sections as one self-contained HTML page, and its figures as files."""

import base64
import collections
from collections.abc import Sequence
from importlib import resources

import jinja2

from workflows.render._curves import Curves
from workflows.render._parts import Section
from workflows.render._report_figures import report_figures
from workflows.render._sections import sections_of
from workflows.results import (
    Decisions,
    GrantResult,
    Grants,
    GrantSweep,
    Measurement,
    Sweep,
    Tables,
)


def _kind(section: Section) -> str:
    if isinstance(section.subject, Measurement | GrantResult):
        return "condition"
    return "curves" if isinstance(section.subject, Curves) else "sweep"


def _page_order(document: Tables | Decisions | Grants, count: int) -> list[int]:
    """Return the indices of the `count` sections, with a sweep's conditions right after it."""
    sweeps: Sequence[Sweep | GrantSweep] = getattr(document, "sweeps", ())
    order = []
    for index, sweep in enumerate(sweeps):
        order += [index, *(len(sweeps) + row.result for row in sweep.lookup)]
    return list(dict.fromkeys([*order, *range(count)]))


def _anchors(sections: Sequence[Section]) -> list[str]:
    """Return each section's name in links, such as "sweep-2"."""
    counts = collections.Counter[str]()
    anchors = []
    for section in sections:
        counts[_kind(section)] += 1
        anchors.append(f"{_kind(section)}-{counts[_kind(section)]}")
    return anchors


def report_files(
    document: Tables | Decisions | Grants, formats: Sequence[str] = ("png",), command: str = ""
) -> dict[str, bytes]:
    """Return report.html and the files of its figures, by their paths in the export's folder."""
    sections = sections_of(document)
    anchors = _anchors(sections)
    order = _page_order(document, len(sections))
    figures = report_figures(document, formats)
    files = {name: content for figure in figures for name, content in figure.files.items()}
    source = (resources.files("workflows.render") / "report.html.jinja").read_text(encoding="utf-8")
    template = jinja2.Template(
        source, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    page = template.render(
        title="Block error rates" if isinstance(document, Tables) else "What to send",
        sections=[(anchors[index], sections[index]) for index in order],
        images=[(figure.caption, base64.b64encode(figure.image).decode()) for figure in figures],
        command=command,
        lacks_figures=len(document.results) > 1,
        versions=document.versions,
    )
    return files | {"report.html": page.encode()}
