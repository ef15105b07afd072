"""Sections as one self-contained HTML page, and its figures as files."""

import base64
import collections
import re
from importlib import resources

import jinja2

from workflows.render._canvas import png
from workflows.render._curves import Curves
from workflows.render._parts import Section
from workflows.render._pictures import pictures_of
from workflows.render._sections import sections_of
from workflows.results import Decisions, GrantResult, Grants, Measurement, Tables, title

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


def report_files(document: Tables | Decisions | Grants) -> dict[str, bytes]:
    files, illustrated = {}, []
    counts = collections.Counter[str]()
    for section in sections_of(document):
        counts[_kind(section)] += 1
        number, images = counts[_kind(section)], []
        for kind, caption, draw in pictures_of(section) if number <= MAX_ILLUSTRATED else []:
            files[f"figures/{_stem(section, number)}-{kind}.png"] = image = png(draw())
            images.append((caption, base64.b64encode(image).decode()))
        illustrated.append((f"{_kind(section)}-{number}", section, images))
    source = (resources.files("workflows.render") / "report.html.jinja").read_text(encoding="utf-8")
    template = jinja2.Template(
        source, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    page = template.render(
        title="Block error rates" if isinstance(document, Tables) else "What to send",
        sections=illustrated,
        most=max(counts.values()),
        max_illustrated=MAX_ILLUSTRATED,
        versions=document.versions,
    )
    return files | {"report.html": page.encode()}
