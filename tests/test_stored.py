"""Files stored by each format version. Add to tests/stored, and never rewrite what is there."""

import json
import shutil

import pandas as pd
import pytest

import ldpc_aoi
from phy import Link
from workflows import Decisions, Grants
from workflows.render._export import grant_files
from workflows.running import Simulator, Source
from workflows.settings import Resources


@pytest.fixture
def stored(root, tmp_path):
    shutil.copytree(root / "tests/stored/version-1", tmp_path, dirs_exist_ok=True)
    return json.loads((tmp_path / "result.json").read_bytes())


def essence(document):
    return [
        (
            (result["name"], result["k"], result["p"], result["recommendation"]["schedule"]),
            [(entry["n"], entry["frames"], entry["errors"]) for entry in result["table"]],
        )
        for result in document["results"]
    ]


def test_the_study_runs_from_the_cache(cli, stored):
    again = cli("run study.toml --cache counts.db --json")
    assert (essence(again), again["frames_simulated"]) == (essence(stored), 0)


def test_new_frames_continue_the_cached_ones(cli, stored):
    assert essence(cli("run study.toml --json")) == essence(stored)


@pytest.mark.parametrize("file", ["result.json", "table.csv"])
def test_exports_open(cli, stored, file):
    assert essence(cli(f"optimize {file} --json")) == essence(stored)
    assert Decisions.model_validate(stored).results[0].recommendation.certificate.lower_bound > 0


def test_radio_links_deadlines_and_searches_open(cli, root, tmp_path):
    """A later search may ask for other frames, but those of listed blocklengths must serve."""
    shutil.copytree(root / "tests/stored/version-1-additions", tmp_path, dirs_exist_ok=True)
    stored = json.loads((tmp_path / "result.json").read_bytes())
    entries = cli("cache list --cache counts.db --json")["entries"]
    assert sum(each["frames"] for each in entries) == stored["frames_simulated"]
    again = cli("run study.toml --cache counts.db --json")
    assert essence(again)[:2] == essence(stored)[:2]
    listed = [each for each in entries if each["stream"] == "listed"]
    assert [
        each
        for each in cli("cache list --cache counts.db --json")["entries"]
        if each["stream"] == "listed"
    ] == listed
    assert again["results"][2]["deadline"] == Decisions.model_validate(stored).results[2].deadline
    for file in ("result.json", "table.csv"):
        assert essence(cli(f"optimize {file} --overhead 10 --json"))[:2] == essence(stored)[:2]


@pytest.mark.slow
@pytest.mark.kernels
def test_memory_the_fixed_point_decoder_and_grants_open(cli, root, tmp_path):
    shutil.copytree(root / "tests/stored/version-1-memory-and-grants", tmp_path, dirs_exist_ok=True)
    stored = json.loads((tmp_path / "result.json").read_bytes())
    again = cli("run study.toml --cache counts.db --out . --json")
    assert (essence(again)[1:3], again["frames_simulated"]) == (essence(stored)[1:3], 0)
    assert again["results"][0]["curves"] == stored["results"][0]["curves"]
    assert Decisions.model_validate(stored).results[3].trace == "log.csv"

    granted = Grants.model_validate_json((tmp_path / "grant/result.json").read_bytes())
    configuration = (tmp_path / "grant/grant.json").read_bytes()
    granted.save(tmp_path / "grant")
    assert json.loads((tmp_path / "grant/grant.json").read_bytes()) == json.loads(configuration)


def test_cells_requirements_and_weighted_frames_open(cli, root, tmp_path):
    folder = root / "tests/stored/version-1-cells-and-requirements"
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    stored = Grants.model_validate_json((folder / "result.json").read_bytes())
    again = cli("run study.toml --cache counts.db --json")
    (old,), (new,) = stored.results, again["results"]
    assert (again["frames_simulated"], new["requirement"]["cost"]) == (0, old.requirement.cost)
    late = new["recommendation"]["violation_probability"]
    assert late == pytest.approx(old.recommendation.violation_probability)
    name = "grant-device-001.json"
    assert json.loads(grant_files(stored)[name]) == json.loads((folder / name).read_bytes())


def test_verdicts_and_remedies_open(cli, root, tmp_path):
    folder = root / "tests/stored/version-1-verdicts-and-remedies"
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    stored = Grants.model_validate_json((folder / "result.json").read_bytes())
    again = cli("run study.toml --cache counts.db --out again --json", 3)
    assert again["frames_simulated"] == 0
    for old, new in zip(stored.results, Grants.model_validate(again).results, strict=True):
        assert new.requirement.remedies == old.requirement.remedies
        assert new.exceedance.share == pytest.approx(old.exceedance.share)
    assert stored.results[1].requirement.remedies

    old_rows = pd.read_csv(folder / "lookup.csv")
    new_rows = pd.read_csv(tmp_path / "again/lookup.csv")
    assert list(old_rows.verdict) == ["met", "not met"]
    pd.testing.assert_frame_equal(new_rows[old_rows.columns], old_rows)


@pytest.mark.slow
def test_still_devices_headers_and_margins_open(cli, root, tmp_path):
    folder = root / "tests/stored/version-1-still-devices"
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    stored = Grants.model_validate_json((folder / "result.json").read_bytes())
    (old,) = stored.results
    assert (old.header_bits, old.margin_db, old.recommendation.age) == (40, 3, None)
    assert (old.doppler_hz, old.recommendation.median_age.value) == (0, pytest.approx(84, rel=0.02))

    (new,) = Grants.model_validate(cli("run study.toml --cache counts.db --json")).results
    assert new.requirement.cost == old.requirement.cost
    late = new.recommendation.violation_probability
    assert late == pytest.approx(old.recommendation.violation_probability, rel=0.2)
    exported = json.loads(grant_files(stored)["grant.json"])
    assert exported == json.loads((folder / "grant.json").read_bytes())


@pytest.mark.slow
def test_a_plan_opens_passes_its_check_and_can_be_added_to(cli, root, tmp_path, blank_figures):
    shutil.copytree(root / "tests/stored/version-1-plans", tmp_path, dirs_exist_ok=True)
    stored = ldpc_aoi.load("plan")
    assert [device.name for device in stored.devices] == ["valve-01", "valve-02", "far"]
    assert all(device.grants[0].hop_prb is not None for device in stored.devices)
    assert "passes its check" in cli("verify --grant plan --frames 4000").stdout

    files = {path: path.read_bytes() for path in (tmp_path / "plan/devices").iterdir()}
    old_rows = pd.read_csv("plan/devices.csv")
    assert cli("plan list.csv --keep plan --out plan --cache counts.db --json")["verdict"] == "met"
    assert files == {path: path.read_bytes() for path in files}
    places = ["name", "slot_offset", "start_symbol", "first_prb", "hop_prb", "file"]
    pd.testing.assert_frame_equal(pd.read_csv("plan/devices.csv")[places], old_rows[places])


def test_cached_tries_serve_and_new_ones_continue_them(root, tmp_path):
    shutil.copytree(root / "tests/stored/version-1-early-decoding", tmp_path, dirs_exist_ok=True)
    stored = json.loads((tmp_path / "times.json").read_bytes())
    links = [Link.from_key(entry["link"]) for entry in stored]
    for cache, simulates in (("counts.db", False), ("empty.db", True)):
        with Simulator(Resources.parse({"cache": tmp_path / cache})) as simulator:
            times = Source(simulator, 0, links[0]).decoding_times(links, [100] * len(links))
        assert [each.tolist() for each in times] == [entry["times"] for entry in stored]
        assert bool(simulator.progress.done) == simulates


def test_comparisons_open_and_come_again_from_the_cache(cli, root, tmp_path):
    shutil.copytree(root / "tests/stored/version-1-comparisons", tmp_path, dirs_exist_ok=True)
    stored = ldpc_aoi.load(".")
    again = Decisions.model_validate(cli("run study.toml --cache counts.db --json"))
    old_rows = pd.read_csv("lookup.csv")
    for name, _ in stored.results[0].comparisons:
        ages = list(old_rows[f"age_{name}"])
        assert list(stored.to_pandas()[f"age_{name}"]) == pytest.approx(ages)
        assert list(again.to_pandas()[f"age_{name}"]) == pytest.approx(ages, rel=0.03)


def test_bler_tables_open_come_again_from_the_cache_and_can_be_replaced(
    cli, root, tmp_path, blank_figures
):
    shutil.copytree(root / "tests/stored/version-1-bler-tables", tmp_path, dirs_exist_ok=True)
    stored = ldpc_aoi.load("tables")
    old_rows = pd.read_csv("tables/thresholds.csv")
    assert list(stored.to_pandas("thresholds").es_n0_db) == list(old_rows.es_n0_db)

    job = "tables --mcs 5 --k 1000,2000 --target-bler 0.1 --decoder fixed-point"
    again = cli(f"{job} --cache counts.db --out tables --json")
    assert again["frames_simulated"] < stored.frames_simulated
    new_rows = pd.read_csv("tables/thresholds.csv")
    assert list(new_rows.es_n0_db) == pytest.approx(list(old_rows.es_n0_db), abs=0.05)
