"""The terminal, a notebook and the report say the same."""

import html
import re

import pytest

import ldpc_aoi
from workflows.render import _report, render, sections_of, text_lines


def words(page):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


@pytest.mark.parametrize(
    ("kind", "folder"),
    [
        (ldpc_aoi.Decisions, "version-1-additions"),
        (ldpc_aoi.Decisions, "version-1-memory-and-grants"),
        (ldpc_aoi.Grants, "version-1-memory-and-grants/grant"),
    ],
)
def test_every_output_has_the_terminals_lines(root, monkeypatch, kind, folder):
    monkeypatch.setattr(_report, "report_figures", lambda *_: [])
    done = kind.model_validate_json((root / "tests/stored" / folder / "result.json").read_bytes())
    sections = sections_of(done)
    assert " ".join(render(sections).split()) in words(done._repr_html_())
    report = words(_report.report_files(done)["report.html"].decode())
    for line in text_lines(sections, verbose=True):
        if not line.text.startswith("  ... and"):  # The report has all rows.
            assert " ".join(line.text.split()).removesuffix(":") in report


def test_a_name_that_looks_like_a_table_stays_a_paragraph():
    done = ldpc_aoi.bler(k=32, p=0.2, n=64, frames=10)
    named = [each.model_copy(update={"name": "  two  columns"}) for each in done.results]
    page = done.model_copy(update={"results": named})._repr_html_()
    assert "<p>  two  columns: k=32" in page
    assert page.count("<table>") == 1
