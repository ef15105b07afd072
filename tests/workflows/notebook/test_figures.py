"""Saved runs, drawn again, together, and for a paper."""

import csv
import re
from xml.dom import minidom

import matplotlib as mpl
import pytest
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import ldpc_aoi
from ldpc_aoi import Codebook
from workflows.render import _canvas

TABLE = Codebook.from_pairs({100: 0.5, 200: 0.0})  # Their ages are 250 and 300.


@pytest.mark.parametrize(
    "folder", ["version-1", "version-1-memory-and-grants/grant", "version-1-cells-and-requirements"]
)
def test_a_stored_run_loads_and_draws(root, folder):
    done = ldpc_aoi.load(root / "tests/stored" / folder)
    assert type(done) is (ldpc_aoi.Decisions if folder == "version-1" else ldpc_aoi.Grants)
    assert isinstance(done.plot("tail", 0), Axes)


@pytest.mark.usefixtures("blank_figures")
def test_a_saved_run_loads_as_it_was(tmp_path):
    for done in (ldpc_aoi.bler(k=32, p=0.1, n=64, frames=50), ldpc_aoi.optimize(TABLE)):
        done.save(tmp_path / "run")
        assert ldpc_aoi.load(tmp_path / "run/result.json") == done
    (tmp_path / "other.json").write_text("[1]", encoding="utf-8")
    with pytest.raises(ValueError, match="not a result that ldpc-aoi saved"):
        ldpc_aoi.load(tmp_path / "other.json")
    with pytest.raises(ValueError, match=r"writes a folder.*plot"):
        done.save(tmp_path / "figure.pdf")
    assert not (tmp_path / "figure.pdf").exists()


def test_two_runs_share_axes_and_their_unit():
    with mpl.rc_context({"axes.labelsize": 17}):
        axes = ldpc_aoi.optimize(TABLE, bit_rate=1e5).plot("age", label="slow")
    assert axes.yaxis.label.get_size() == 17
    assert ldpc_aoi.optimize(TABLE, bit_rate=1e7).plot("age", ax=axes, label="$fast") is axes
    ages = [list(line.get_ydata()) for line in axes.lines if line.get_marker() in ("o", "s")]
    assert ages == [pytest.approx([2.5, 3]), pytest.approx([0.025, 0.03])]
    assert axes.get_ylim()[0] < 0.025 < 3 < axes.get_ylim()[1]
    with pytest.raises(ValueError, match="Draw it on other axes"):
        ldpc_aoi.optimize(TABLE).plot("age", ax=axes)


def test_the_axes_still_serve_as_a_figure(tmp_path):
    done = ldpc_aoi.optimize(TABLE)
    assert isinstance(done.plot(), Figure)
    done.plot("age").savefig(tmp_path / "age.png")
    assert done.plot("age").axes[0].get_xlabel() == "blocklength n"


@pytest.mark.slow
def test_figures_for_a_paper_replace_only_our_own(cli, tmp_path):
    (tmp_path / "t.csv").write_text("n,epsilon\n100,0.5\n200,0\n", encoding="utf-8")
    cli("optimize t.csv --out a --figures pdf,svg")
    (data,) = (tmp_path / "a/figures").glob("*-age.csv")
    rows = list(csv.DictReader(data.read_text("utf-8").splitlines()))
    assert [(float(r["x"]), float(r["y"])) for r in rows[:2]] == [(100, 250), (200, 300)]
    assert re.search(rb"MediaBox \[ 0 0 252 ", data.with_suffix(".pdf").read_bytes())
    minidom.parse(str(data.with_suffix(".svg")))
    assert "ldpc-aoi optimize t.csv --out a" in (tmp_path / "a/report.html").read_text("utf-8")

    for suffix in (".csv", ".pdf"):
        data.with_name(f"mine{suffix}").write_bytes(data.with_suffix(suffix).read_bytes())
    cli("optimize t.csv --out a")
    left = {each.name for each in data.parent.iterdir() if each.suffix != ".png"}
    assert left == {"mine.csv", "mine.pdf"}
    cli("plot a a --kind tail --label one --label two --out both.csv")
    assert {"one", "two"} <= set(
        re.findall(r"^\w+", (tmp_path / "both.csv").read_text("utf-8"), re.M)
    )
    assert "End it in .pdf" in cli("plot a --out both", status=2).stderr


def test_python_is_told_keywords_and_takes_either_name_of_the_payload(cli):
    with pytest.raises(ValueError, match=r"Add fading='rayleigh', or"):
        ldpc_aoi.design(payload=32, snr=3, coherence=4)
    assert (
        "Add --fading rayleigh" in cli("design --payload 32 --snr 3 --coherence 4", status=2).stderr
    )


def test_a_deadline_that_runs_share_is_drawn_once():
    axes = None
    for label, deadline in (("a", 500), ("b", 500), ("c", 450)):
        axes = ldpc_aoi.optimize(TABLE, deadline=deadline).plot("tail", ax=axes, label=label)
    assert axes.get_legend_handles_labels()[1] == ["a", "deadline", "b", "c", "c: deadline"]


def test_one_condition_of_several_is_named():
    done = ldpc_aoi.design(k=32, p=[0.05, 0.1], n=[96, 128], frames=50)
    with pytest.warns(UserWarning, match=r"2 conditions.*shows one: p=0\.05.*--result 0") as told:
        done.plot("sawtooth")
    assert told[0].filename == __file__


def test_a_long_legend_takes_fewer_columns_to_fit():
    figure, axes = _canvas.start_figure("x", "y")
    for number in range(4):
        axes.plot([0, 1], label=f"a series whose name is rather long, number {number}")
    (legend,) = _canvas.finish_figure(figure).legends
    assert legend.get_window_extent().width < figure.bbox.width


def test_grids_do_not_share_a_plot(cli, root, tmp_path):
    run = root / "tests/stored/version-1-cells-and-requirements"
    assert "shows one run" in cli(f"plot {run} {run} --kind slot --out a.csv", status=2).stderr
    cli(f"plot {run} {run} --out a.csv")
    assert "an age above t" in (tmp_path / "a.csv").read_text("utf-8")
    assert "holds no saved run" in cli("plot . --out a.csv", status=2).stderr
