"""`verify --grant` on a plan that is written by hand, and on copies that were tampered with."""

import json
import math
import shutil

import plans
import pytest

import ldpc_aoi
from workflows.checking import _plan
from workflows.checking._plan_decoding import tightest

pytestmark = pytest.mark.usefixtures("blank_figures")

SNRS = {"snr_db": 40, "received_snr_db": 20, "confirmed_snr_db": 20}


def device(name, grant, **changes):
    return plans.device(name, grant, **SNRS | changes)


def full_plan(**cell):
    """Neighbours in time and frequency, so that any move is an overlap. One device is left out."""
    devices = [
        device("a", plans.grant(3)),
        device("b", plans.grant(5)),
        device("c", plans.grant(3, slot=9)),
        device("up", hopping(20, 70), kind="vehicle"),
        device("down", hopping(70, 20), kind="vehicle"),
        # With this period, it may come to lie in any U slot.
        device("odd", plans.grant(40, period=210)),
        plans.device("far"),
    ]
    return plans.plan(devices, **cell)


def hopping(first_prb, hop_prb):
    grant = plans.grant(first_prb, 5, period=70, hop_prb=hop_prb)
    return grant.model_copy(update={"dmrs_symbols": 2})


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    from workflows.render._plan_files import plan_files  # noqa: PLC0415

    folder = tmp_path_factory.mktemp("plan")
    (folder / "devices").mkdir()
    plan = full_plan()
    for name, content in plan_files(plan).items():
        (folder / name).write_bytes(content)
    (folder / "result.json").write_text(plan.model_dump_json())
    return folder


@pytest.fixture
def folder(export, tmp_path, monkeypatch):
    """A copy of the export, at "cell". No device of it is decoded."""
    monkeypatch.setattr(_plan, "tightest", lambda _: [])
    return shutil.copytree(export, tmp_path / "cell")


def edit_file(folder, name, config=(), **grant):
    file = folder / "devices" / f"{name}.json"
    dedicated = json.loads(file.read_text())
    setup = dedicated["configuredGrantConfig"]["setup"]
    setup.update(config)
    setup["rrc-ConfiguredUplinkGrant"].update(grant)
    file.write_text(json.dumps(dedicated))


def edit_record(folder, name=None, grant=(), **fields):
    """Changes a device's record, or with no name the cell's."""
    plan = json.loads((folder / "result.json").read_text())
    if name is None:
        plan["cell"].update(fields)
    else:
        (record,) = (each for each in plan["devices"] if each["name"] == name)
        record.update(fields)
        record["grants"][0].update(grant)
    (folder / "result.json").write_text(json.dumps(plan))


def riv(first, prbs):
    return f"{(106 * (prbs - 1) + first) << 6:06X}"


def problems(cli):
    found = cli("verify --grant cell --json", 3)["plan"]["problems"]
    return {(each["kind"], *each["devices"]): each["text"] for each in found}


def test_an_untouched_export_passes(cli, folder):
    (folder / "devices/notes.json").write_text("{}")
    text = " ".join(cli("verify --grant cell").stdout.split())
    assert text.startswith("The plan passes its check. Replayed from 6 device files")
    assert "1 device not met" in text
    assert cli("verify --grant cell/result.json --json")["plan"]["problems"] == []


@pytest.mark.parametrize(
    ("name", "config", "grant", "words", "further"),
    [
        ("a", {}, {"mcsAndTBS": 10}, "the MCS is 10, not 9", []),
        ("a", {}, {"mcsAndTBS": 2}, "the MCS is 2, not 9", [("size", "a")]),
        ("a", {"mcs-Table": "qam256"}, {}, "the MCS table is 2, not 1", []),
        ("a", {"cg-DMRS-Configuration": {}}, {}, "DMRS symbols is 3, not 1", []),
        ("a", {}, {"timeDomainOffset": 9}, "slot offset is 9, not 4", [("overlap", "a", "c")]),
        ("a", {"periodicity": "sym5x14"}, {}, "is 70, not 140", [("overlap", "a", "c")]),
        ("a", {}, {"timeDomainAllocation": 1}, "symbols is 12, not 14", []),
        ("a", {}, {"frequencyDomainAllocation": riv(3, 3)}, "is 3, not 2", [("overlap", "a", "b")]),
        ("a", {}, {"frequencyDomainAllocation": riv(2, 2)}, "PRB is 2, not 3", [("band", "a")]),
        ("up", {}, {"frequencyHoppingOffset": 79}, "is 99, not 70", [("band", "up")]),
        ("up", {}, {"frequencyHoppingOffset": 83}, "is 103, not 70", [("band", "up")]),
        ("up", {}, {"frequencyHoppingOffset": 78}, "is 98, not 70", []),
        ("up", {}, {"frequencyHoppingOffset": 4}, "is 24, not 70", [("overlap", "down", "up")]),
    ],
)
def test_an_edited_file_is_caught(cli, folder, name, config, grant, words, further):
    edit_file(folder, name, config, **grant)
    found = problems(cli)
    assert list(found) == [("changed", name), *further]
    assert words in found["changed", name]


def test_an_overlap_that_the_record_shares_is_named_with_its_place(cli, folder):
    edit_file(folder, "c", frequencyDomainAllocation=riv(24, 2))
    edit_record(folder, "c", {"first_prb": 24})
    edit_file(folder, "b", frequencyDomainAllocation=riv(40, 2), timeDomainOffset=9)
    edit_record(folder, "b", {"first_prb": 40, "slot_offset": 9})
    assert set(problems(cli).values()) == {
        "c and up both send on PRB 24 in symbol 0 of slot 9.",
        "c and down both send on PRB 24 in symbol 7 of slot 9.",
        "b and odd may both send on PRBs 40 to 41 in symbol 0 of slot 9, by when each is "
        "configured.",
    }
    assert cli("verify --grant cell", 3).stdout.startswith("The plan fails its check, with 3 prob")


def test_files_that_are_missing_damaged_foreign_or_further(cli, folder):
    files = folder / "devices"
    (files / "a.json").rename(files / "old.json")
    (files / "b.json").write_text((files / "b.json").read_text()[:300])
    (files / "c.json").write_text('{"name": "c"}')
    (files / "up.json").write_bytes(bytes(range(128)))
    edit_file(folder, "down", {"repK": "n4"})
    edit_record(folder, "odd", file="../cell/devices/odd.json")
    found = cli("verify --grant cell --json", 3)["plan"]
    assert found["replayed"] == 0
    causes = ["not in the", "not valid JSON", "no configuredGrantConfig", "cannot be read", "repK"]
    causes += ["not in the", "devices/odd.json configures", "devices/old.json configures"]
    for problem, cause in zip(found["problems"], causes, strict=True):
        assert cause in problem["text"]


@pytest.mark.parametrize(
    ("name", "fields", "kind", "words"),
    [
        ("a", {"payload": 400}, "size", "holds 408 bits, but its payload and headers take 440"),
        ("a", {"snr_db": 22}, "snr", "for 20.00 dB, but on its PRBs it reaches 18.99 dB"),
        # The age rises from 14 to 154 symbols, so it is past 140 for a tenth of the time.
        ("a", {"deadline": 140}, "gaps", "past its deadline for 0.1 of the time"),
        ("a", {"age_high": 83}, "gaps", "average age is 3 ms"),
        ("a", {"cost": 0.4}, "gaps", "take 0.2 PRBs on average"),
    ],
)
def test_claims_that_the_grant_cannot_bear_out(cli, folder, name, fields, kind, words):
    edit_record(folder, name, **fields)
    ((key, text),) = problems(cli).items()
    assert key == (kind, name)
    assert words in text


def test_a_block_on_symbols_that_are_not_uplink(cli, folder):
    edit_file(folder, "a", timeDomainOffset=3)
    edit_record(folder, "a", {"slot_offset": 3})
    assert problems(cli) == {
        ("gaps", "a"): "a: none of its occasions lies on uplink symbols alone."
    }


@pytest.mark.parametrize("option", ["--snr 5", "--antennas 1", "--deadline 5ms", "--engine sionna"])
def test_options_that_would_change_the_plan_are_refused(cli, folder, option):
    error = cli(f"verify --grant cell {option}", 2).stderr
    assert f"{option.split()[0]} does not go with" in error


def test_a_damaged_record_is_bad_input(cli, folder):
    (folder / "result.json").write_text((folder / "result.json").read_text()[:-20])
    assert "plan" in cli("verify --grant cell", 2).stderr


def test_the_tightest_have_distinct_links_and_cover_the_large_kinds():
    def stated(name, high, prbs, **changes):
        return device(name, plans.grant(prbs=prbs), violation_probability_high=high, **changes)

    alike = [stated(f"alike-{i}", 9.9e-5, 2, received_snr_db=20.4 - i / 10) for i in range(4)]
    others = [stated(f"other-{prbs}", 9e-5 - prbs * 1e-6, prbs) for prbs in range(3, 12)]
    roomy = [stated(f"roomy-{i}", i * 1e-6, 2 + i, kind="roomy") for i in (1, 2)]
    chosen = [each.name for each in tightest([*roomy, *alike, *others])]
    assert chosen == ["alike-3", "other-3", "other-4", "other-5", "other-6", "roomy-2"]


def one_sensor(tmp_path, snr_db, changes=(), **cell):
    """Exports a plan of one device on 2 PRBs, at this SNR less the margin of 3 dB."""
    snrs = {"received_snr_db": snr_db, "confirmed_snr_db": snr_db}
    claims = {"reliability": 0.9, "violation_probability_high": 0.08}
    sensor = device("sensor", plans.grant(), **snrs | claims | dict(changes))
    plans.plan([sensor], **{"antennas": 1, "estimator": "ideal"} | cell).save(tmp_path / "cell")
    return tmp_path / "cell"


# On AWGN at 2.8 dB, `bler` loses 84% of these blocks, and so half of all runs of four, which pass
# the deadline. A still device in flat Rayleigh fading is late about where its fade is below that.
def outage(snr_db):
    return 1 - math.exp(-(10 ** ((2.8 - snr_db) / 10)))


FLAT = {"fading": "rayleigh", "delay_spread_s": None}


@pytest.mark.slow
def test_decoding_bears_out_a_true_claim_and_refutes_false_ones(cli, tmp_path):
    folder = one_sensor(tmp_path, 20, **FLAT)
    found = ldpc_aoi.verify(grant=folder, frames=30_000, cache=tmp_path / "cache.sqlite")
    (figure,) = found.plan.decoded
    assert found.plan.problems == []
    assert figure.snr_db == 17
    assert figure.decoded == pytest.approx(outage(17), rel=0.08)
    assert figure.is_confirmed
    assert 15_000 < figure.frames <= 30_000
    assert list(found.to_pandas()["name"]) == ["sensor"]
    assert found.plot().axes[0].patches[1].get_height() == pytest.approx(figure.decoded / 0.1)
    found.save(folder)
    assert ldpc_aoi.load(folder / "verification.json").plan == found.plan

    def refuted(options=""):
        return cli(f"verify --grant cell --frames 3000 --json {options}", 3)["plan"]

    edit_record(folder, "sensor", violation_probability_high=0.01)
    check = refuted()
    assert "where at most 0.01 is stated" in check["problems"][0]["text"]
    assert refuted("--seed 5")["decoded"] != check["decoded"]
    edit_record(folder, "sensor", reliability=0.99)
    assert "where at most 0.01 is required" in refuted()["problems"][0]["text"]


def test_without_fading_an_average_age_is_checked_by_counting(cli, tmp_path):
    claims = {"reliability": None, "deadline": None, "average_age": 100, "age": 84, "age_high": 85}
    one_sensor(tmp_path, 12, claims, fading="none", delay_spread_s=None)
    (figure,) = cli("verify --grant cell --frames 1000 --json")["plan"]["decoded"]
    assert figure["decoded"] == pytest.approx(14 + 140 / 2)
    assert 84 < figure["decoded_high"] < 85
    one_sensor(tmp_path, 6.5, claims, fading="none", delay_spread_s=None)
    text = " ".join(cli("verify --grant cell --frames 1000", 3).stdout.split())
    assert "sensor: decoded, its average age is" in text
    assert "where at most 3.57" in text
