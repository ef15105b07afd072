import csv
import dataclasses
import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import jsonschema
import numpy as np
import pytest

import workflows
from aoi import AverageAge, Certificate, check_certificate
from codebook import Codebook, read_tables
from phy import Radio
from phy.channels import ChannelFacts

NAME = '=cmd|"<img src=x>"; ../$\\frac{室内}'
BROWSER = shutil.which("chromium") or shutil.which("google-chrome")


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    options = {"name": NAME, "tolerance": "3%", "step": 4, "cache": folder / "cache.sqlite"}
    return workflows.design(k=32, p=[0.02, 0.05], out=folder / "out", **options), folder / "out"


@pytest.mark.sionna
def test_documents_match_the_published_schemas(cli, root, exported, spawn, tmp_path):
    # In a new process, as Pydantic's schema of a dataclass depends on which model it built first.
    (tmp_path / "schema").mkdir()
    spawn("-m", "workflows.jobs._schema", "schema").communicate()
    published, current = (
        {path.name: path.read_bytes() for path in (folder / "schema").iterdir()}
        for folder in (root / "docs", tmp_path)
    )
    assert published == current, "run: make schema"
    small = "--k 32 --p 0.05,0.5 --n 64 --frames 50 --json"
    for kind, document in (
        ("decisions", json.loads((exported[1] / "result.json").read_bytes())),
        ("decisions", cli(f"design {small} --alpha 0.01 --max-period 2", status=3)),
        ("decisions", cli("evaluate - --schedule 5 --json", stdin="5,0.5")),
        ("tables", cli(f"bler {small}")),
        ("verification", cli(f"verify {small}")),
    ):
        schema = json.loads(published[f"{kind}.schema.json"])
        jsonschema.validate(document, schema)
        del document["results"][0]["p"]
        assert not jsonschema.Draft202012Validator(schema).is_valid(document)


def test_the_exported_certificate_checks_against_the_exported_table(exported):
    for result in json.loads((exported[1] / "result.json").read_bytes())["results"]:
        table = Codebook.from_pairs((row["n"], row["epsilon"]) for row in result["table"])
        certificate = Certificate(**result["recommendation"]["certificate"])
        assert check_certificate(table, AverageAge(), certificate)
        assert certificate.lower_bound == pytest.approx(result["recommendation"]["age"], rel=1e-6)


@pytest.mark.parametrize("file", ["table.csv", "result.json"])
def test_exports_read_back_whole(exported, file):
    original, folder = exported
    for again, first in zip(
        workflows.optimize(folder / file).results, original.results, strict=True
    ):
        assert (again.name, again.k, again.p, again.table) == (NAME, 32, first.p, first.table)
        assert again.recommendation.schedule == first.recommendation.schedule


def test_names_stay_text(exported, tmp_path):
    folder = exported[1]
    for file in ("table.csv", "lookup.csv"):
        with (folder / file).open(encoding="utf-8", newline="") as rows:
            assert {row["name"] for row in csv.DictReader(rows)} == {"'" + NAME}
    single = exported[0].model_copy(update={"results": exported[0].results[:1], "sweeps": []})
    single.save(tmp_path)
    figures = [path.name for path in (tmp_path / "figures").iterdir()]
    assert len(figures) == 5
    assert all(re.fullmatch(r"[\w.-]+", name) for name in figures)
    assert "01-cmd-img-srcx-frac-室内-k32-p0.02-bler.png" in figures


def test_a_failed_export_leaves_the_old_one_whole(tmp_path, monkeypatch):
    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    workflows.optimize(Codebook.from_pairs({5: 0.5}), out=tmp_path)
    before, room = contents(), iter(range(2))

    def filling_disk(_):
        if next(room, None) is None:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", filling_disk)
    with pytest.raises(ValueError, match="No space left"):
        workflows.optimize(Codebook.from_pairs({7: 0.0}), out=tmp_path)
    assert contents() == before


def test_nothing_stale_is_left_in_a_reused_folder(exported, tmp_path):
    folder = shutil.copytree(exported[1], tmp_path / "out")
    (folder / "figures/mine.png").touch()
    workflows.bler(k=32, p=0.2, n=64, frames=10, out=folder)
    assert len((folder / "lookup.csv").read_text().splitlines()) == 1
    left = {path.name for path in (folder / "figures").iterdir()}
    assert left == {"mine.png", "01-k32-p0.2-bler.png"}


def test_an_export_never_overwrites_its_input(cli, tmp_path):
    (tmp_path / "table.csv").write_text("n,epsilon,notes\n5,0.5,mine")
    assert "overwrite the input" in cli("optimize table.csv --out .", status=2).stderr
    assert read_tables(tmp_path / "table.csv")[0].table == Codebook.from_pairs({5: 0.5})


def test_a_report_of_800_rows(tmp_path):
    n = np.arange(211, 1011)
    workflows.optimize(Codebook(n, 1 / (1 + np.exp((n - 310) / 15))), out=tmp_path)
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<tr>") == 801
    assert len(list((tmp_path / "figures").iterdir())) == 5


PROBE = """<script>onload = () => { document.body.textContent = JSON.stringify({
  first: document.querySelector("h1 + *").innerText,
  widths: [...document.images].map(image => image.naturalWidth),
  overflow: document.documentElement.scrollWidth > innerWidth }) }</script>"""


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium on PATH")
def test_the_report_in_a_browser(exported, tmp_path):
    document, folder = exported
    # A copy away from its figures, with a script that the page's own policy would block.
    page = re.sub("<meta http-equiv.*", PROBE, (folder / "report.html").read_text(encoding="utf-8"))
    (tmp_path / "page.html").write_text(page, encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update", "--dump-dom"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        BROWSER,
        *flags,
        f"--user-data-dir={tmp_path}/profile",
        Path(tmp_path, "page.html").as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", dom)[1]))
    assert seen["first"].startswith(NAME)
    for result in document.results:
        assert f"{result.p} {result.recommendation.schedule[0]} " in " ".join(seen["first"].split())
    assert len(seen["widths"]) == 2
    assert min(seen["widths"]) > 0
    assert not seen["overflow"]


def test_every_field_of_a_channel_is_in_the_json_and_the_csv(exported):
    fields = set(vars(ChannelFacts()))
    assert fields >= {field.name for field in dataclasses.fields(Radio)} - {"modulation"}
    assert fields <= set(json.loads((exported[1] / "result.json").read_bytes())["results"][0])
    assert fields <= set((exported[1] / "table.csv").read_text("utf-8").split("\n")[0].split(","))
