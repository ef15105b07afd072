"""A plan's export: its files' names, their content, and what writing again may touch."""

import csv
import json
import os
import random
import re
import unicodedata
from pathlib import PureWindowsPath

import jsonschema
import pytest
from plans import device, factory, grant, plan
from replay import through_uper, told

from workflows.notebook import Plan, load
from workflows.render import (
    GRANT_FILES,
    PLAN_FILES,
    ExportError,
    _report,
    device_files,
    plan_kinds,
    prepare_folder,
)

AWKWARD = [
    *("../x", "/etc/x", "a\\b", "C:x", "CON", "con.txt", "Lpt1", "COM¹", "nul ", ".hidden", "-rf"),
    *("dot.", "..", "", " ", "tab\there", "\x00", "a*?<>|\"", "x" * 300, "x" * 301, "界" * 200),
    *("Pump", "pump", "PUMP", "pump-2", "\u00e9", "e\u0301", "ß", "SS", "ı", "I", "\u202egnp"),
]  # fmt: skip


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes most of an export's time."""
    monkeypatch.setattr(_report, "plan_figures", lambda *_: [])


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file()
    }


def two(*names):
    return plan([device(name, grant(3 + 2 * index)) for index, name in enumerate(names)])


def test_any_names_give_distinct_files_that_every_system_takes():
    draws = random.Random(0)
    mixed = ["".join(draws.choices(AWKWARD[:18] + AWKWARD[21:], k=3)) for _ in range(500)]
    names = list(dict.fromkeys(AWKWARD + mixed))
    files = device_files(names)
    for file in files:
        folder, name = file.split("/")
        assert folder == "devices"
        assert re.fullmatch(r'[^-.\x00-\x20\\:*?"<>|][^\x00-\x20\\:*?"<>|]*\.json', name)
        assert name.isprintable()
        assert not PureWindowsPath(name).is_reserved()
        assert len(unicodedata.normalize("NFD", name).encode()) <= 255
    for compared in (str.upper, str.casefold):
        assert len({compared(unicodedata.normalize("NFD", file)) for file in files}) == len(names)
    assert device_files(names[::-1], dict(zip(names, files, strict=True))) == files[::-1]


def test_plain_names_stay_and_an_earlier_plan_keeps_its_files():
    assert device_files(["Förder-1.2", "AGV 7"]) == [
        "devices/Förder-1.2.json",
        "devices/AGV_7.json",
    ]
    taken = {"a b": "devices/a_b.json", "gone": "devices/c.json", "edited": "../../x.json"}
    stems = ["a_b-2", "a_b", "C-2", "edited"]
    files = device_files(["a_b", "a b", "C", "edited"], taken)
    assert files == [f"devices/{stem}.json" for stem in stems]


@pytest.mark.slow
def test_the_export_has_each_grant_one_table_and_a_report(tmp_path, root):
    document = factory(left_out=2)
    document.save(tmp_path)
    served = [each for each in document.devices if each.grants]
    assert set(contents(tmp_path)) == {
        *("result.json", "devices.csv", "report.html"),
        *("figures/plan-devices.png", "figures/plan-cost.png"),
        *(f"devices/{each.name}.json" for each in served),
    }
    for each in served[:3]:
        (replayed,) = told(through_uper((tmp_path / each.file).read_text()), 106, 280)
        (granted,) = each.grants
        assert replayed.first_prb == granted.first_prb
        assert replayed.starts == range(14 * granted.slot_offset, 280, 140)

    rows = list(csv.DictReader((tmp_path / "devices.csv").read_text().splitlines()))
    assert [row["name"] for row in rows] == [each.name for each in document.devices]
    fields = "first_prb", "hop_prb", "deadline_seconds", "left_out", "file"
    assert [rows[13][field] for field in fields] == ["70", "20", "0.02", "", served[13].file]
    assert [rows[14][field] for field in fields] == ["", "", "0.02", "no room", ""]
    assert float(rows[13]["used"]) == pytest.approx(5 * 14 / (100 * 16))

    schema = json.loads((root / "docs/schema/plan.schema.json").read_bytes())
    jsonschema.validate(json.loads((tmp_path / "result.json").read_bytes()), schema)
    loaded = load(tmp_path)
    assert isinstance(loaded, Plan)
    assert loaded == document
    assert list(loaded.to_pandas()["name"]) == [row["name"] for row in rows]

    first_screen = re.search("<header.*</header>", (tmp_path / "report.html").read_text(), re.S)[0]
    for words in ("Only 14 of 16", "sensor-13 and sensor-14", "19.2%", "17 more like sensor-12"):
        assert words in first_screen
    assert not re.search("PRB|SNR|MCS|grant|slot", first_screen)


def test_names_stay_text_in_the_table_and_the_page(tmp_path, no_figures):
    two("=1+1", "<img src=x>").save(tmp_path)
    assert (tmp_path / "devices.csv").read_text().splitlines()[1].startswith("'=1+1,")
    page = (tmp_path / "report.html").read_text()
    assert "<img src=x>" not in page
    assert "&lt;img src=x&gt;" in page


def test_writing_again_removes_stale_configurations_and_nothing_else(tmp_path, no_figures):
    two("stays", "goes", "dropped", "replaced").save(tmp_path)
    devices = tmp_path / "devices"
    (devices / "backup.json").write_bytes((devices / "goes.json").read_bytes())
    (devices / "notes.json").write_text("{}")
    (devices / "replaced.json").write_text("my own")
    with pytest.warns(UserWarning, match="also holds backup.json, which this plan did not write"):
        plan([device("stays", grant()), device("dropped")]).save(tmp_path)
    assert set(contents(devices)) == {"stays.json", "backup.json", "notes.json", "replaced.json"}


def test_a_users_file_under_a_devices_name_stops_the_export(tmp_path, no_figures):
    two("a").save(tmp_path)
    (tmp_path / "devices/b.json").write_text("{}")
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=r"b\.json, which ldpc-aoi did not write"):
        prepare_folder(tmp_path, files=plan_kinds(device_files(["b"])))
    with pytest.raises(ExportError, match=r"b\.json, which ldpc-aoi did not write"):
        two("b").save(tmp_path)
    assert contents(tmp_path) == before


def test_the_users_list_is_safe_even_under_the_name_of_our_table(tmp_path):
    listed = tmp_path / "devices.csv"
    listed.write_text("name,payload\na,32B\n")
    with pytest.raises(ValueError, match="would overwrite the input"):
        prepare_folder(tmp_path, [listed], PLAN_FILES)
    with pytest.raises(ValueError, match=r"devices\.csv, which ldpc-aoi did not write"):
        two("a").save(tmp_path)
    assert contents(tmp_path) == {"devices.csv": b"name,payload\na,32B\n"}


def test_a_file_in_place_of_the_devices_folder_is_found_before_the_work(tmp_path):
    (tmp_path / "devices").write_text("mine")
    with pytest.raises(ValueError, match="cannot be written"):
        prepare_folder(tmp_path, files=PLAN_FILES)


def test_another_job_does_not_replace_a_plan(tmp_path, no_figures):
    two("a").save(tmp_path)
    with pytest.raises(ValueError, match="holds a plan"):
        prepare_folder(tmp_path, files=GRANT_FILES)


def test_a_full_disk_leaves_the_earlier_plan_whole(tmp_path, monkeypatch, no_figures):
    two("a", "b").save(tmp_path)
    before = contents(tmp_path)
    synced = []

    def fill_up(descriptor):
        synced.append(descriptor)
        if len(synced) > 2:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(ExportError, match="No space left"):
        two("c", "a").save(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("file", ["../outside.json", "devices/../../outside.json"])
def test_an_edited_plan_reaches_no_file_outside_its_folder(tmp_path, no_figures, file):
    folder = tmp_path / "cell"
    two("a").save(folder)
    outside = tmp_path / "outside.json"
    outside.write_text('{"pusch-Config": 1}')
    saved = folder / "result.json"
    saved.write_text(saved.read_text().replace("devices/a.json", file))
    with pytest.raises(ExportError, match="not a name of its own"):
        load(folder).save(folder)
    two("a").save(folder)
    assert outside.read_text() == '{"pusch-Config": 1}'
