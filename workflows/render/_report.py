"""One self-contained HTML page, and its figures as files."""

import base64
import re
from importlib import resources

import jinja2

from workflows.render._canvas import png
from workflows.render._sections import MAX_ILLUSTRATED, Section, sections
from workflows.results import Decisions, Grants, Tables


def _slug(text: str) -> str:
    """Safe as a file name anywhere."""
    signed = re.sub(r"(?<!\w)[-−](?=\d)", "minus", text)
    return "-".join(re.findall(r"\w+(?:\.\d+)?", signed.replace("/N0=", "N0 ").replace("=", "")))


def _stem(section: Section) -> str:
    """Name and channel are cut apart, so that a long name leaves the SNR. Short in any script."""
    name, channel = map(_slug, section.names)
    stem = "-".join(filter(None, [name[:30], channel[:50]])).encode()[:200].decode(errors="ignore")
    return f"{section.kind}-{section.number:02}" if section.kind else f"{section.number:02}-{stem}"


def report_files(document: Tables | Decisions | Grants) -> dict[str, bytes]:
    files = {}

    def pictures(section: Section) -> list[tuple[str, str]]:
        embedded = []
        for kind, caption, draw in section.pictures if section.number <= MAX_ILLUSTRATED else []:
            files[f"figures/{_stem(section)}-{kind}.png"] = image = png(draw())
            embedded.append((caption, base64.b64encode(image).decode()))
        return embedded

    source = (resources.files("workflows.render") / "report.html.jinja").read_text(encoding="utf-8")
    template = jinja2.Template(
        source, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    every, sweeps = sections(document), getattr(document, "sweeps", [])
    swept = {row.result + 1 for sweep in sweeps for row in sweep.lookup}
    page = template.render(
        title="Block error rates" if isinstance(document, Tables) else "What to send",
        sections=every,
        answers=[each for each in every if each.answer and (each.kind or each.number not in swept)],
        swept=swept,
        pictures=pictures,
        max_illustrated=MAX_ILLUSTRATED,
        versions=document.versions,
    )
    return files | {"report.html": page.encode()}
