"""Sections as one self-contained HTML page, and its figures as files."""

import base64
import collections
from collections.abc import Sequence
from importlib import resources
from pathlib import PurePath

import jinja2

from workflows.render._curves import Curves
from workflows.render._mcs_table_files import mcs_table_guide
from workflows.render._parts import Paragraph, Section
from workflows.render._plan_overview import overview
from workflows.render._report_figures import (
    ReportFigure,
    mcs_table_figures,
    plan_figures,
    report_figures,
)
from workflows.render._sections import sections_of
from workflows.render._subjects import Exportable
from workflows.results import (
    Decisions,
    GrantResult,
    Grants,
    GrantSweep,
    McsTables,
    Measurement,
    Plan,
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


def _page(figures: Sequence[ReportFigure], **values: object) -> dict[str, bytes]:
    """Return report.html, from these values of its template, and the files of its figures."""
    source = (resources.files("workflows.render") / "report.html.jinja").read_text(encoding="utf-8")
    template = jinja2.Template(
        source, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    images = [(figure.caption, base64.b64encode(figure.image).decode()) for figure in figures]
    files = {name: content for figure in figures for name, content in figure.files.items()}
    return files | {"report.html": template.render(images=images, **values).encode()}


def report_files(
    document: Exportable,
    formats: Sequence[str] = ("png",),
    command: str = "",
) -> dict[str, bytes]:
    """Return report.html and the files of its figures, by their paths in the export's folder."""
    sections = sections_of(document)
    if isinstance(document, Plan):
        return _page(
            list(plan_figures(document, formats)),
            overview=overview(document),
            sections=[("plan", section) for section in sections],
            command=command,
            lacks_figures=False,
            versions=document.versions,
        )
    if isinstance(document, McsTables):
        guide = Paragraph(mcs_table_guide(document, PurePath()))
        return _page(
            list(mcs_table_figures(document, formats)),
            overview=None,
            title="Block error rates by MCS and size",
            sections=[
                ("files", Section("The files", details=lambda: [guide])),
                ("tables", sections[0]),
            ],
            command=command,
            lacks_figures=len(document.results) > 1,
            has_ages=False,
            versions=document.versions,
        )
    anchors = _anchors(sections)
    order = _page_order(document, len(sections))
    return _page(
        report_figures(document, formats),
        overview=None,
        title="Block error rates" if isinstance(document, Tables) else "What to send",
        sections=[(anchors[index], sections[index]) for index in order],
        command=command,
        lacks_figures=len(document.results) > 1,
        versions=document.versions,
    )
