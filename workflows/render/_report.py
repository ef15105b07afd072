"""One self-contained HTML page, and its figures as files."""

import base64
import re
from collections.abc import Iterator
from importlib import resources
from typing import Any

import jinja2
from matplotlib.figure import Figure

from workflows.goals import goal_of
from workflows.render import _figures as figures
from workflows.render import _memory_figures as along
from workflows.render import _sweep_figures as across
from workflows.render import _tail_figures as tails
from workflows.render import _words as words
from workflows.render._canvas import png
from workflows.render._curves import Curves, curves_of
from workflows.results import (
    Decisions,
    Measurement,
    Memory,
    Recommendation,
    Result,
    Sweep,
    Tables,
    title,
)

MAX_ILLUSTRATED = 20  # conditions; each takes about a second to draw
Picture = tuple[str, str, Figure]  # kind, caption, figure


def _memory_pictures(result: Result, best: Recommendation, memory: Memory) -> Iterator[Picture]:
    name = goal_of(result).value_name
    caption = f"{name.capitalize()} against blocklength, beside independent fades"
    yield name, caption, along.beside_independent(result, best)
    yield "stretch", "A deep fade, and the age under it", along.stretch(result, best, memory)
    yield "tail", "How often the age is exceeded", along.exceedance(result, memory)


def _condition_pictures(result: Measurement) -> Iterator[Picture]:
    if isinstance(result, Result) and result.recommendation and result.memory:
        yield from _memory_pictures(result, result.recommendation, result.memory)
        return
    yield "bler", "Block error rate against blocklength", figures.error_rates(result)
    if not isinstance(result, Result) or (best := result.recommendation) is None:
        return
    goal = goal_of(result)
    if goal.is_an_age:
        yield "age", "Age against blocklength", figures.ages(result, best)
    else:
        yield "violation", "Violation against blocklength", tails.violations(result, best)
    yield "tail", "How often the age is exceeded", tails.exceedance(result, best)
    check = result.pairwise_check
    if goal.is_an_age and check.matrix and len(check.matrix) > 1:
        yield (
            "pairwise",
            "The paper's pairwise check",
            figures.matrix(check.blocklengths, check.matrix),
        )
    yield "sawtooth", "A sample of the age under the schedule", figures.sawtooth(result, best)


def _sweep_pictures(sweep: Sweep) -> Iterator[Picture]:
    if any(row.schedule for row in sweep.lookup):
        yield (
            "n",
            f"Best blocklength against {words.swept(sweep).word}",
            across.sweep_lengths(sweep),
        )
        what = "Least age" if goal_of(sweep).is_an_age else "Its average age"
        yield "age", f"{what} against {words.swept(sweep).word}", across.sweep_ages(sweep)


def _slug(text: str) -> str:
    """Safe as a file name anywhere."""
    signed = re.sub(r"(?<!\w)[-−](?=\d)", "minus", text)
    return "-".join(re.findall(r"\w+(?:\.\d+)?", signed.replace("/N0=", "N0 ").replace("=", "")))


def _stem(result: Measurement) -> str:
    """Name and channel are cut apart, so that a long name leaves the SNR. Short in any script."""
    name, channel = result.name or "", title(result).removeprefix(result.name or "")
    stem = "-".join(filter(None, [_slug(name)[:30], _slug(channel)[:50]]))
    return stem.encode()[:200].decode(errors="ignore")


def report_files(document: Tables | Decisions) -> dict[str, bytes]:
    files = {}

    def embed(prefix: str, pictures: Iterator[Picture]) -> list[tuple[str, str]]:
        embedded = []
        for kind, caption, figure in pictures:
            files[f"figures/{prefix}-{kind}.png"] = image = png(figure)
            embedded.append((caption, base64.b64encode(image).decode()))
        return embedded

    def pictures(item: Any, number: int) -> list[tuple[str, str]]:
        if number > MAX_ILLUSTRATED:
            return []
        if isinstance(item, Curves):
            picture = "bler", "Block error rate against SNR", across.error_curves(item)
            return embed(f"curves-{number:02}", iter([picture]))
        if isinstance(item, Sweep):
            return embed(f"sweep-{number:02}", _sweep_pictures(item))
        return embed(f"{number:02}-{_stem(item)}", _condition_pictures(item))

    source = (resources.files("workflows.render") / "report.html.jinja").read_text(encoding="utf-8")
    template = jinja2.Template(
        source, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    page = template.render(
        document=document,
        decided=isinstance(document, Decisions),
        families=curves_of(document),
        words=words,
        pictures=pictures,
        max_illustrated=MAX_ILLUSTRATED,
    )
    return files | {"report.html": page.encode()}
