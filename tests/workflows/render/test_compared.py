"""The text, the files and the figures of `design --compare`."""

import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

import ldpc_aoi
from workflows.render import render, sections_of
from workflows.render._comparison_tables import SCHEMES, condition_rows
from workflows.render._comparison_words import comparison_notes, meaning_text
from workflows.render._latex import latex_files
from workflows.results import Compared, Comparisons

STORED = Path(__file__).parents[2] / "stored/version-1-comparisons"
UNSURE = "nothing that the limits show"
NAME = "50% a_b & #1 {x} \\input ~^$ [é] 漢"


@pytest.fixture(scope="module")
def sweeps():
    return ldpc_aoi.load(STORED)


def alone(document, **fields):
    result = document.results[0].model_copy(update=fields)
    return document.model_copy(update={"results": [result], "sweeps": []})


def with_figures(document, values):
    """The first result with other ages, in the order of `Comparisons`. Simulated ones are ±1."""
    entries = dict(document.results[0].comparisons)
    for (name, entry), value in zip(entries.items(), values, strict=True):
        fields = {"age": value}
        if entry.age_low is not None:
            fields |= {"age_low": value - 1, "age_high": value + 1}
        entries[name] = Compared(**dict(entry) | fields)
    return document.results[0].model_copy(update={"comparisons": Comparisons(**entries)})


@pytest.mark.parametrize(
    ("early", "feedback", "achievable", "ending"),
    [
        (170, 160, 180, "so the receiver alone gives more than half of what feedback would."),
        (190, 160, 180, "so the receiver alone gives less than half of what feedback would."),
        (180, 160, 180, "about 10%, feedback about 20%, and the best code 9.5% to 26%."),
        (199, 201, 230, f"{UNSURE}, feedback {UNSURE}, and the best code at most 26%."),
        (170, 199, 180, f"about 15%, feedback {UNSURE}, and the best code 9.5% to 26%."),
    ],
)
def test_the_sentence_claims_only_what_the_limits_show(sweeps, early, feedback, achievable, ending):
    result = with_figures(sweeps, values=[160, achievable, 150, early, feedback, 200])
    assert meaning_text([result]).endswith(ending)


@pytest.mark.parametrize(("formula", "is_below"), [(149, True), (151, False)])
def test_a_formula_below_the_converse_is_pointed_out(sweeps, formula, is_below):
    result = with_figures(sweeps, values=[formula, 180, 150, 170, 160, 200])
    assert ("lies below the converse" in comparison_notes([result])[0]) == is_below


def test_bounds_are_rounded_outwards(sweeps):
    result = with_figures(sweeps, values=[160.06, 180.01, 150.09, 170, 160, 200])
    cells = [row[-1] for row in condition_rows(result, result.comparisons)]
    assert cells[-3:] == ["180.1", "150.0", "160.1"]


@pytest.mark.slow
def test_text_json_csv_latex_and_the_figure_agree(sweeps, tmp_path, blank_figures):
    sweeps.save(tmp_path, figures="csv,tex")
    lookup = pd.read_csv(tmp_path / "lookup.csv")
    drawn = pd.read_csv(tmp_path / "figures/sweep-01-comparison.csv")
    latex = (tmp_path / "figures/table.tex").read_text("utf-8")
    text = render(sections_of(sweeps))
    assert text.count("decoded once  early decoding") == len(sweeps.sweeps) == 2
    rows = [line.split() for line in text.splitlines() if line.startswith("  0.0")]
    printed = [row[2:] for row in rows if "to" not in row]
    for index, (result, cells) in enumerate(zip(sweeps.results, printed, strict=True)):
        assert " & ".join(cells) in latex
        for scheme, cell in zip(SCHEMES, cells, strict=True):
            age = getattr(result.comparisons, scheme.entry).age
            column = f"age_{scheme.entry}"
            is_series = drawn.series.str.fullmatch(f"k={result.k}: (5G, )?{scheme.name}", na=False)
            (point,) = drawn[is_series & (drawn.x == result.p)].y
            copies = [lookup[column][index], sweeps.to_pandas()[column][index], point]
            assert copies == pytest.approx([age] * 3)
            assert float(cell) == pytest.approx(age, rel=0.01)


def test_plot_names_each_curve_once_and_each_payload_in_place(sweeps):
    axes = sweeps.plot("comparison")
    assert len(axes.figure.legends[0].get_texts()) == len(SCHEMES)
    assert [text.get_text() for text in axes.texts] == ["k=24", "k=32"]
    points = {line.get_label(): line.get_xdata() for line in sweeps.plot("comparison", 0).lines}
    assert points["_5G, feedback"] == [sweeps.results[0].comparisons.feedback.age]


def test_the_table_for_latex_is_replaced_but_never_a_users_file(sweeps, tmp_path, blank_figures):
    table = tmp_path / "figures/table.tex"
    plain = alone(sweeps, comparisons=None)
    plain.save(tmp_path, figures="tex")
    assert f"24 & 0.03 & {plain.results[0].recommendation.schedule[0]} & " in table.read_text()
    assert list(tmp_path.glob("figures/*.png"))
    plain.save(tmp_path)
    assert not table.exists()
    table.write_text("mine")
    plain.save(tmp_path, figures="tex")
    assert table.read_text() == "mine"
    assert table.with_name("table-2.tex").exists()


def test_names_are_escaped_for_latex(sweeps):
    (table,) = latex_files(alone(sweeps, name=NAME)).values()
    expected = (
        r"50\% a\_b \& \#1 \{x\} \textbackslash{}input "
        r"\textasciitilde{}\textasciicircum{}\$ {[}é] ?"
    )
    assert expected in table.decode()


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")
def test_latex_compiles_the_tables_with_no_package(sweeps, tmp_path):
    results = [
        result.model_copy(update={"name": f"[{NAME}{result.k}"}) for result in sweeps.results
    ]
    documents = [
        sweeps.model_copy(update={"results": results}),
        alone(sweeps, name=NAME, bit_rate=1e7),
        alone(sweeps, comparisons=None),
        ldpc_aoi.load(STORED.with_name("version-1-plans") / "plan"),
        ldpc_aoi.load(STORED.with_name("version-1-still-devices")),
    ]
    body = ""
    for index, document in enumerate(documents):
        (table,) = latex_files(document).values()
        assert rb"\begin{tabular}" in table
        (tmp_path / f"table{index}.tex").write_bytes(table)
        body += rf"\begin{{table}}\input{{table{index}}}\end{{table}}"
    page = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "page.tex").write_text(page)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "page.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout


def test_shares_that_are_all_negligible_get_no_gain_and_no_figure():
    done = ldpc_aoi.design(k=32, p="0.02,0.05", n=70, frames=500, deadline=9000, compare=True)
    assert "is late for a negligible share of the time" in render(sections_of(done))
    with pytest.raises(ValueError, match="'comparison' is no figure of this result"):
        done.plot("comparison")
