"""An export leaves the user's files and Matplotlib settings alone, and does not depend on them."""

import base64
import io
import json
import os
import shutil

import matplotlib
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

import workflows
from codebook import Codebook
from workflows.jobs import _reproduce
from workflows.render import ExportError, _records, _report_figures

JOB = "bler --k 32 --p 0.2 --n 64 --frames 10"
FIGURE = "01-k32-p0.2-bler.png"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def picture(size=1):
    """A PNG as Matplotlib writes it for a user, and wrote it for version 0.2.0."""
    Figure(figsize=(size, 1)).savefig(image := io.BytesIO())
    return image.getvalue()


@pytest.mark.parametrize(
    ("command", "name", "text"),
    [
        (JOB, "table.csv", "n,epsilon\n5,0.5\n"),
        (JOB, "table.csv", ",".join([*_records.TABLE_COLUMNS, "notes"])),
        (JOB, "lookup.csv", ""),
        (JOB, "curves.csv", "n,modulation\n"),
        (JOB, "result.json", '{"results": []}'),
        (JOB, "report.html", "<title>My thesis</title>"),
        (JOB, "figures", "not a folder"),
        ("reproduce --simulate", "reproduction.txt", "My notes"),
        ("reproduce --simulate", "reproduction.json", "[]"),
        ("reproduce --simulate", "regions-average-50.png", "mine"),
    ],
)
def test_a_users_file_is_refused_before_simulating(cli, tmp_path, command, name, text):
    (tmp_path / name).write_text(text)
    assert name in cli(f"{command} --out .", status=2).stderr
    assert contents(tmp_path) == {name: text.encode()}


def test_only_exported_figures_are_replaced_or_removed(cli, tmp_path):
    figures = tmp_path / "out/figures"
    cli(f"{JOB.replace('0.2', '0.3')} --out out")
    (exported,) = contents(figures).values()
    mine = {"01-thesis-age.png": picture(), FIGURE: picture(2), "01-copy-bler.png": exported}
    for name, content in mine.items():
        (figures / name).write_bytes(content)
    for _ in range(2):
        cli(f"{JOB} --out out")
        left = contents(figures)
        assert imread(io.BytesIO(left.pop("01-k32-p0.2-bler-2.png"))).shape[:2] == (504, 768)
        assert left == mine


@pytest.mark.parametrize("version", ["version-1", "version-1-additions"])
def test_an_earlier_versions_export_is_replaced(cli, root, tmp_path, version):
    folder = shutil.copytree(root / "tests/stored" / version, tmp_path / "out")
    (folder / "figures").mkdir()
    (folder / "figures/01-old-age.png").write_bytes(old := picture())
    (folder / "figures/01-thesis-age.png").write_bytes(picture(2))
    page = b"<title>ldpc-aoi report</title><img src='data:image/png;base64,%s'>"
    (folder / "report.html").write_bytes(page % base64.b64encode(old))
    cli(f"{JOB} --out out")
    assert set(contents(folder / "figures")) == {FIGURE, "01-thesis-age.png"}


def test_a_reproduction_replaces_its_own_files(cli, tmp_path, monkeypatch):
    image = picture()
    monkeypatch.setattr(_reproduce, "regions", lambda *_: (None, 0.1, 0.1))
    monkeypatch.setattr(_reproduce, "image_of", lambda _: image)
    cli("reproduce --out .")
    first = contents(tmp_path)
    (tmp_path / "regions-average-50.png").write_bytes(image)  # unsigned, as by version 0.2.0
    cli("reproduce --out .")
    assert contents(tmp_path) == first


def test_a_figures_name_keeps_the_snr_and_its_sign():
    done = workflows.bler(k=32, snr=[-2, 2], n=64, frames=10)
    named = [each.model_copy(update={"name": "long" * 20}) for each in done.results]
    for results in (done.results, named):
        below, above = map(_report_figures.condition_stem, results)
        assert "minus2.0-dB" in below
        assert below.replace("minus", "") == above


def test_settings_of_a_notebook_are_ignored_and_kept(cli, tmp_path):
    cli(f"{JOB} --out plain")
    theirs = {"text.usetex": True, "font.family": "Absent", "savefig.bbox": "tight"}
    with matplotlib.rc_context(theirs):
        before = dict(dict.items(matplotlib.rcParams))  # Reading the backend would choose one.
        cli(f"{JOB} --out styled")
        assert dict(dict.items(matplotlib.rcParams)) == before
    assert contents(tmp_path / "styled/figures") == contents(tmp_path / "plain/figures")


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["module://matplotlib_inline.backend_inline", "pgf"])
def test_settings_of_the_environment_are_ignored_and_kept(cli, spawn, tmp_path, backend):
    cli(f"{JOB} --out plain")
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\nfont.family: Absent\nno.such: 1\n")
    program = f"""import os, workflows
workflows.bler(k=32, p=0.2, n=64, frames=10, out="styled")
import matplotlib
assert matplotlib.rcParams["text.usetex"] and os.environ["MPLBACKEND"] == {backend!r}
assert {backend!r} != "pgf" or matplotlib.get_backend() == "pgf"
"""
    process = spawn("-c", program, env=os.environ | {"MPLBACKEND": backend})
    assert (process.communicate()[1], process.returncode) == ("", 0)
    assert contents(tmp_path / "styled/figures") == contents(tmp_path / "plain/figures")


def test_a_failed_export_still_gives_the_result(cli, tmp_path, monkeypatch):
    def broken(_):
        raise RuntimeError("no fonts")

    monkeypatch.setattr(_report_figures, "png", broken)
    failed = cli(f"{JOB} --out out --json", status=2)
    assert json.loads(failed.stdout)["results"] == cli(f"{JOB} --json")["results"]
    assert "no fonts" in failed.stderr
    assert "Wrote" not in failed.stderr
    with pytest.raises(ExportError) as caught:
        workflows.optimize(Codebook.from_pairs({5: 0.5}), out=tmp_path / "out")
    assert caught.value.result.results[0].recommendation.schedule == [5]
