"""`plan` as a whole, on a small cell with a flat channel, whose truth is easy to find."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ldpc_aoi
from phy import Decoder, Radio, failed_frames
from workflows.planning import PlanRequest, _offers
from workflows.settings import ListedDevice, PlanSettings, Traffic

pytestmark = pytest.mark.usefixtures("shared_frames", "blank_figures")
CELL = {"bwp": 4, "tdd": "DDDSU", "fading": "rayleigh", "estimator": "ideal", "antennas": 2}
TRAFFIC = {"payload": "8B", "headers": 0, "deadline": "10ms", "reliability": "99%"}
FLAGS = " ".join(f"--{name} {value}" for name, value in (CELL | TRAFFIC).items())


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("plans") / "cache.sqlite"


@pytest.fixture
def plan(cache):
    def run(rows, **options):
        return ldpc_aoi.plan(pd.DataFrame(rows), **CELL | TRAFFIC | {"cache": cache} | options)

    return run


def true_share_late(device, cell):
    """Averages over the Gamma-distributed gain what plain frames on AWGN say of lost blocks."""
    (grant,) = device.grants
    snrs = np.arange(-12, 20.1, 0.5)
    links = [grant.allocation.link(Radio(snr), Decoder()) for snr in snrs]
    epsilon = [failed_frames(link, range(512), seed=9).mean() for link in links]
    gains_db = 10 * np.log10(stats.gamma(cell.antennas).ppf((np.arange(200_000) + 0.5) / 200_000))
    lost = np.interp(device.received_snr_db - cell.margin_db + gains_db, snrs, epsilon)
    # At each time in a period, all the blocks that started within the deadline must be lost.
    since_the_end = np.arange(grant.period_symbols) + 0.5
    blocks = (device.deadline - grant.symbols - since_the_end) // grant.period_symbols + 1
    counts, times = np.unique(blocks, return_counts=True)
    return np.average([np.mean(lost**count) for count in counts], weights=times)


@pytest.mark.slow
def test_each_device_meets_its_requirement_at_the_snr_of_its_link_budget(plan):
    done = plan({"name": ["near", "far"], "path loss": [80, 124.2], "power": [23, 23]})
    near, far = done.devices
    assert done.verdict == "met"
    assert far.snr_db == pytest.approx(23 - 124.2 + 113.4, abs=0.05)
    assert near.received_snr_db == near.confirmed_snr_db == 20
    spread_db = 10 * math.log10(far.grants[0].prbs)
    assert far.received_snr_db == pytest.approx(far.snr_db - spread_db)
    assert far.confirmed_snr_db == pytest.approx(12 - spread_db)
    assert far.cost > near.cost
    for device in done.devices:
        truth = true_share_late(device, done.cell)
        assert (
            device.violation_probability_low <= truth <= device.violation_probability_high <= 0.01
        )
        assert device.violation_probability_high < 2 * truth
    elements = sum(
        grant.prbs * grant.symbols / grant.period_symbols
        for device in done.devices
        for grant in device.grants
    )
    assert done.used == done.used_bound == pytest.approx(elements / (4 * 16 / 70))


def test_the_defaults_are_those_of_a_real_cell():
    cell = PlanSettings.parse({"bandwidth": "40MHz", "reserve": 10}).cell
    assert (cell.fading, cell.estimator, cell.hopping, cell.hop_prbs) == (
        "tdl-c",
        "lmmse",
        "auto",
        43,
    )
    assert (cell.header_bits, cell.margin_db, cell.per_slot, cell.mcs_tables) == (40, 3, 1, [1])
    assert (cell.target_snr_db, cell.noise_dbm) == (20, pytest.approx(-113.4, abs=0.05))


@pytest.mark.parametrize("snr_db", [-3.3, 19.9, 20, 24.5, 60])
def test_a_devices_links_have_the_snr_of_the_formula(snr_db):
    settings = PlanSettings.parse({"bwp": 8, "fading": "awgn", "margin": 2})
    condition = settings.condition(Traffic(64, 0, 0.01, 0.99, None), snr_db)
    for row, allocation in enumerate(condition.allocations.offered):
        expected = min(20, snr_db - 10 * math.log10(allocation.prbs)) - 2
        assert condition.link(row).channel.es_n0_db == pytest.approx(expected)


@pytest.mark.parametrize("kinds", [1, 40])
def test_the_risks_of_all_searches_that_a_plan_may_need_add_up_to_its_own(kinds):
    settings = PlanSettings.parse({"bwp": 100, "confidence": 0.9})
    devices = [
        ListedDevice(f"{kind} {snr}", "", Traffic(64 + kind, 0, 0.01, 0.99, None), snr)
        for kind in range(kinds)
        for snr in range(10, 40)
    ]
    offers = _offers.Offers(None, PlanRequest(settings, devices))
    searches = kinds * 31 * len(_offers.Lengths)
    assert 0.1 / 4 <= searches * (1 - offers._confidence) <= 0.1


@pytest.mark.slow
def test_an_interrupted_plan_resumes_and_a_finished_one_needs_no_frames(
    plan, tmp_path, monkeypatch
):
    rows = {"name": ["near", "far"], "snr": [40, 9]}
    cache = tmp_path / "own.sqlite"
    work_out = _offers.Offers._work_out
    asked = []

    def interrupted(offers, *question):
        asked.append(question)
        if len(asked) == 2:
            raise KeyboardInterrupt
        return work_out(offers, *question)

    monkeypatch.setattr(_offers.Offers, "_work_out", interrupted)
    with pytest.raises(KeyboardInterrupt):
        plan(rows, cache=cache)
    first = plan(rows, cache=cache)
    assert asked.count(asked[0]) == 1
    again = plan(rows, cache=cache)
    assert first.frames_simulated > again.frames_simulated == 0
    assert again.devices == first.devices
    other = plan(rows | {"snr": [40, 40]}, cache=cache, margin=12)
    assert other.devices[0].violation_probability != first.devices[0].violation_probability


@pytest.mark.slow
def test_those_that_do_not_fit_are_named_and_each_remedy_holds(cli, plan, cache, tmp_path):
    (tmp_path / "list.csv").write_text("name,snr,count\npump,40,60\n", encoding="utf-8")
    document = cli(f"plan list.csv {FLAGS} --cache {cache} --out o --json", status=3)
    left_out = [device for device in document["devices"] if device["verdict"] != "met"]
    assert document["verdict"] == "not met"
    assert 0.85 < document["used"] <= 1 < document["needed"]
    assert left_out == document["devices"][-len(left_out) :]
    assert all(not d["grants"] and d["file"] is None and "no room" in d["advice"] for d in left_out)
    assert len(list((tmp_path / "o/devices").iterdir())) == 60 - len(left_out)
    assert document["kinds"][0]["more"] == 0

    remedies = {remedy["option"]: remedy for remedy in document["remedies"]}
    assert {"bandwidth", "tdd", "deadline"} <= remedies.keys()
    changes = {
        "bandwidth": {"bandwidth": remedies["bandwidth"]["value"], "bwp": None},
        "tdd": {"tdd": remedies["tdd"]["value"]},
        "deadline": {"deadline": f"{10 * remedies['deadline']['value']}ms"},
    }
    for option, change in changes.items():
        assert remedies[option]["met"] == 60
        assert plan({"name": ["pump"], "snr": [40], "count": [60]}, **change).verdict == "met"


@pytest.mark.slow
def test_a_device_that_nothing_serves_is_told_the_power_that_it_needs(plan, monkeypatch):
    monkeypatch.setattr("workflows.planning._remedies._SEARCHES_AT_LEAST", 1)
    rows = {"name": ["near", "far", "hasty"], "snr": [40, 0, 40], "deadline": [None, None, "1ms"]}
    done = plan(rows)
    near, far, hasty = done.devices
    assert [device.left_out for device in done.devices] == [None, "no grant", "no grant"]
    assert near.verdict == "met"
    assert "Even with no block lost" in hasty.advice
    (power,) = [remedy for remedy in done.remedies if remedy.option == "power"]
    assert (power.devices, power.met) == (["far"], 2)
    assert f"{power.value:g} dB more power" in far.advice
    assert plan({"snr": [power.value]}).verdict == "met"


@pytest.mark.slow
def test_new_devices_join_those_that_are_deployed_and_as_many_fit_as_was_said(plan, tmp_path):
    out = tmp_path / "cell"
    first = plan({"name": ["old"], "snr": [40], "count": [3]}, out=out)
    files = {path: path.read_bytes() for path in (out / "devices").iterdir()}
    rows = pd.DataFrame({"name": ["new"], "snr": [40], "count": [first.kinds[0].more]})
    traffic = {name: value for name, value in TRAFFIC.items() if name != "headers"}
    second = ldpc_aoi.plan(rows, keep=out, out=out, **traffic)  # The cell is the kept plan's.
    assert (second.verdict, second.cell, second.kinds[0].more) == ("met", first.cell, 0)
    kept = [device for device in second.devices if device.kept]
    assert [device.grants for device in kept] == [device.grants for device in first.devices]
    assert files == {path: path.read_bytes() for path in files}
    assert len(list((out / "devices").iterdir())) == len(second.devices)


@pytest.mark.slow
def test_a_deployed_grant_stays_but_is_judged_again_for_a_device_that_changed(
    plan, tmp_path, monkeypatch
):
    monkeypatch.setattr("workflows.planning._report.remedies", lambda *_: [])
    rows = {"name": ["moved", "grown", "gone", "same"], "snr": [40, 40, 40, 40]}
    first = plan(rows, out=tmp_path / "cell")
    changed = {"name": ["moved", "grown", "same"], "snr": [8, 40, 40], "payload": [64, 200, 64]}
    second = plan(changed, keep=tmp_path / "cell")
    verdicts = {device.name: device.verdict for device in second.devices}
    assert verdicts == {"moved": "not met", "grown": "not met", "same": "met", "gone": "met"}
    before = {device.name: device.grants[0].grant for device in first.devices}
    assert {device.name: device.grants[0].grant for device in second.devices} == before
    assert any("'gone'" in warning for warning in second.warnings)
    for change in ({"tdd": "DDSUU"}, {"bwp": 8}, {"scs": 15}):
        with pytest.raises(ValueError, match="another cell"):
            plan(changed, keep=tmp_path / "cell", **change)
    with pytest.raises(ValueError, match="'moved' lies outside"):
        plan(changed, keep=tmp_path / "cell", reserve=1)


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ("a,8B,2m/s,,10ms,99%", "--bwp 4", r"line 2, 'a': it moves.*--carrier"),
        ("a,8B,0,5ms,,", "--bwp 4", r"line 2, 'a': it stands still.*deadline"),
        ("a,900B,0,,10ms,99%", "--bwp 4", r"line 2, 'a': 7240 bits fit no allocation"),
        ("a,8B,0,,10ms,99%", "", "band is missing"),
        ("a,8B,0,,10ms,99%", "--bwp 4 --reserve 2", "leaves none.*Use 1 or less"),
        ("a,8B,0,,10ms,99%", "--bwp 4 --hop-offset 4", "do not fit the 4"),
        ("a,8B,0,,10ms,99%", "--bwp 4 --keep nowhere", "There is no nowhere"),
        ("a,8B,0,,10ms,99%", "--bwp 4 --keep list.csv", "is not a plan"),
    ],
)
def test_what_cannot_be_planned_is_refused_with_its_cause(cli, tmp_path, row, options, message):
    heading = "name,payload,speed,average age,deadline,reliability"
    (tmp_path / "list.csv").write_text(f"{heading}\n{row}\n", encoding="utf-8")
    problem = " ".join(cli(f"plan list.csv --snr 20 {options}", status=2).stderr.split())
    assert re.search(message, problem), problem


def test_release_16_fits_no_fewer_devices_than_release_15(plan):
    rows = {"snr": [40], "deadline": ["300ms"]}
    old, new = (plan(rows, fading="awgn", release=release) for release in (15, 16))
    assert 10.24 / new.devices[0].grants[0].period_seconds % 1 == pytest.approx(0, abs=1e-9)
    assert new.kinds[0].more >= old.kinds[0].more > 100


def test_too_few_frames_are_named_and_a_later_plan_recalls_who_was_left_out(
    plan, tmp_path, monkeypatch
):
    monkeypatch.setattr("workflows.planning._report.remedies", lambda *_: [])
    first = plan({"name": ["old"], "snr": [40]}, fading="awgn", max_frames=16, out=tmp_path / "o")
    assert "within the 16 frames" in first.devices[0].advice
    second = plan({"name": ["new"], "snr": [40]}, fading="awgn", keep=tmp_path / "o")
    assert second.verdict == "met"
    assert any("left out 1 device" in text and "'old'" in text for text in second.warnings)


def test_a_crowded_cell_counts_further_devices_with_the_lengths_that_it_placed(plan, monkeypatch):
    monkeypatch.setattr("workflows.planning._report.remedies", lambda *_: [])

    def with_count(count):
        rows = {"snr": [40], "deadline": ["100ms"], "count": [count]}
        return plan(rows, fading="awgn", tdd="DDDSU", special="6:4:4", payload="32B")

    most = with_count(1000).kinds[0].met
    assert with_count(most - 1).kinds[0].more >= 1
