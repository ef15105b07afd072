"""Intra-slot frequency hopping: in the options, the searches, the packing and the exports."""

import csv
import io
import itertools
import json

import numpy as np
import pytest
from replay import through_uper, told

from ldpc_aoi import bler, grant, load
from phy import Decoder
from phy.nr import (
    ALL_UPLINK,
    Allocation,
    Grant,
    OcuduSetup,
    Packing,
    Tdd,
    capabilities,
    copies_in_band,
    holds_dmrs,
    ocudu_obstacle,
    uplink_configuration,
)
from workflows.grants._candidates import Candidates
from workflows.grants._sweep import families
from workflows.render import sionna_note
from workflows.render._export import grant_files
from workflows.render._subjects import labels_of, subjects_of
from workflows.settings import read_study, sent_grants
from workflows.settings._grants import grant_conditions

SENSOR = {"payload": "8B", "snr": 10, "bwp": 24, "fading": "tdl-c"}
REQUIREMENT = {"deadline": "10ms", "reliability": "99%"}


def condition(**options):
    (only,) = grant_conditions(SENSOR | options)
    return only


@pytest.mark.parametrize(
    ("options", "hops"),
    [
        ({}, (0,)),
        ({"hopping": "on"}, (12,)),
        ({"hopping": "auto"}, (0, 12)),
        ({"hop_offset": 5}, (5,)),
        ({"hop_offset": 20, "hopping": "auto"}, (0, 20)),
        ({"hopping": "auto", "fading": "rayleigh"}, (0,)),
        ({"hopping": "on", "first_prb": 9}, (12,)),
    ],
)
def test_the_hops_on_offer_lie_apart_and_within_the_band(options, hops):
    asked = condition(**options)
    assert asked.allocations.hops == hops
    offered = asked.allocations.offered
    assert {allocation.hop_prbs for allocation in offered} == set(hops)
    # The ideal receiver needs one DMRS in each hop.
    assert all(each.dmrs_symbols == (2 if each.hop_prbs else 1) for each in offered)
    if distance := hops[-1]:
        widest = max(allocation.prbs for allocation in offered if allocation.hop_prbs)
        assert widest == min(distance, 24 - asked.cell.first_prb - distance)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hopping": "off", "hop_offset": 5}, "does not go with --hopping off"),
        ({"hop_offset": 24}, "Use --hop-offset 1 to 23"),
        ({"hop_offset": 2, "min_prbs": 3}, "Use --hop-offset 3 to 21"),
        ({"hopping": "on", "first_prb": 12}, "12 PRBs from PRB 12. Use --hop-offset 1 to 11"),
        ({"hopping": "on", "bwp": 1}, "Give a band of 2 PRBs or more"),
        ({"hopping": "on", "dmrs_symbols": 1}, "each hop has its own DMRS"),
        ({"hopping": "on", "symbols": 3}, "Use 4 to 14"),
        ({"hopping": "on", "period": 2}, "hopping block .* at least 4 symbols"),
        ({"hop_offset": 1, "payload": "200B"}, "up to 1 PRBs.* two hops of 3 PRBs or more"),
    ],
)
def test_a_grant_that_cannot_hop_is_refused_with_the_way_out(options, message):
    with pytest.raises(ValueError, match=message):
        condition(**options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hop_offset": 3}, "Use hop_offset=4 to 271"),
        ({"hop_offset": 9, "dmrs_symbols": 4}, "4 of DMRS in two hops. Use 10 to 14"),
    ],
)
def test_an_allocation_that_cannot_hop_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        bler(mcs=4, prbs=4, symbols=8, snr=3, **options)


def test_a_study_inherits_only_the_hopping_that_a_condition_allows(tmp_path):
    study = tmp_path / "study.toml"
    for default, own, hops in (
        ("hop_offset = 7", 'hopping = "off"', (0,)),
        ('hopping = "off"', "hop_offset = 7", (7,)),
        ('hopping = "auto"', "hop_offset = 7", (0, 7)),
    ):
        cell = 'payload = 64\nbwp = 12\nsnr = 3\nfading = "tdl-a"\nsymbols = 14'
        study.write_text(f"{cell}\n{default}\n[[condition]]\n{own}\n", encoding="utf-8")
        assert read_study(study)[0].allocations.hops == hops


@pytest.mark.parametrize("hopping", [{"hopping": "on"}, {"hop_offset": 9}])
def test_a_remedy_of_more_prbs_is_what_the_option_would_give(hopping):
    wider = condition(bwp=None, prbs=6, **hopping).with_prbs(12)
    typed = condition(bwp=None, prbs=12, **hopping)
    assert (wider.cell, wider.allocations) == (typed.cell, typed.allocations)


def test_four_dmrs_symbols_need_no_capability_in_two_hops():
    offered = (
        condition(hopping="auto", estimator="lmmse").without_capabilities().allocations.offered
    )
    with_four = [allocation for allocation in offered if allocation.dmrs_symbols == 4]
    assert {allocation.hop_prbs for allocation in with_four} == {12}
    assert capabilities([Grant(with_four[0], 0, 14)], ALL_UPLINK, 30) == []


def test_conditions_that_hop_differently_are_no_sweep():
    assert families([condition(), condition(snr=5, hopping="auto")]) == []
    assert families([condition(hopping="auto"), condition(snr=5, hopping="auto")]) == [[1, 0]]


def test_a_choice_of_hopping_keeps_the_contenders_of_both_kinds():
    def contenders(hopping):
        space = condition(hopping=hopping, estimator="lmmse", full_power_prbs=2).allocations
        return {space.offered[row] for row in space.contenders}

    assert contenders("auto") == contenders("off") | contenders("on")


def test_a_failure_without_hopping_rules_out_nothing_that_hops_and_wins_ties():
    asked = condition(hopping="auto", dmrs_symbols=2, symbols=14, period=14, **REQUIREMENT)
    candidates = Candidates(asked)
    allocations = [asked.allocations.offered[row] for row in candidates.row]
    hops = np.array([allocation.hop_prbs > 0 for allocation in allocations])
    plain, hopping = (
        next(i for i, each in enumerate(allocations) if (each.prbs, each.hop_prbs) == (8, hop))
        for hop in (0, 12)
    )
    ruled_out = candidates.ruled_out_by_rate(plain, 0.999)
    assert ruled_out[~hops].sum() > 1
    assert not ruled_out[hops].any()
    assert candidates.ruled_out_by_rate(hopping, 0.999)[plain]
    assert candidates.cost[plain] == candidates.cost[hopping]
    assert candidates.order[plain] < candidates.order[hopping]


def test_as_many_hop_side_by_side_as_a_search_of_all_pairs_of_ranges_finds():
    def most_pairs(width, distance, band, lowest=0, taken=frozenset()):
        best = 0
        for lower in range(lowest, band - distance - width + 1):
            prbs = {first + prb for first in (lower, lower + distance) for prb in range(width)}
            if not prbs & taken:
                best = max(best, 1 + most_pairs(width, distance, band, lower + 1, taken | prbs))
        return best

    for width, distance, band in itertools.product((1, 2, 3), range(3, 9), (9, 12, 15)):
        assert copies_in_band(width, distance, band) == 2 * most_pairs(width, distance, band)


def test_shifts_are_all_the_starts_with_the_same_gaps():
    every_other_pattern = Grant(Allocation(1, 5, 2, 12), 14 * 4, 14 * 10)
    shifts = list(Packing((every_other_pattern,), Tdd("DDDSU"), 2).shifts())
    starts = [14 * slot + symbol for slot in (4, 9) for symbol in range(3)]
    assert [shift.grants[0].start for shift in shifts] == starts
    assert [shift.claims for shift in shifts] == [((start,),) for start in starts]


@pytest.mark.parametrize("mapping", ["a", "b"])
def test_the_rrc_of_every_hopping_shape_replays_as_that_shape(mapping):
    shapes = [
        (symbols, dmrs)
        for symbols, dmrs in itertools.product(range(1, 15), range(1, 5))
        if holds_dmrs(symbols, dmrs, mapping, hops=True)
    ]
    assert {dmrs for _, dmrs in shapes} == {2, 3, 4}
    for (symbols, dmrs), hops_down in itertools.product(shapes, (False, True)):
        allocation = Allocation(1, 5, 3, symbols, dmrs, mapping, hop_prbs=20)
        sent = Grant(allocation, 0, 14, first_prb=22, hops_down=hops_down)
        (config,) = told(through_uper(json.dumps(uplink_configuration([sent], 51, 30))), 51, 14)
        assert (config.allocation, config.first_prb) == (allocation, 22)
        assert config.hop_prb == (2 if hops_down else 42)


def test_ocudu_gets_no_grant_that_hops():
    def obstacle(hop_prbs):
        sent = Grant(Allocation(1, 9, 2, 14, 3, "a", hop_prbs), 0, 140)
        return ocudu_obstacle(OcuduSetup([sent], ALL_UPLINK, 30, 20e6, 51, Decoder()))

    assert obstacle(0) is None
    assert obstacle(25).options == {"hopping": "off"}


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("hopping") / "cache.sqlite"


@pytest.fixture(scope="module")
def hopped(cache):
    """In fades that one PRB cannot survive, so that only hopping meets the requirement."""
    narrow = {"prbs": 1, "symbols": 14, "period": 28, "mcs_table": 1, "delay_spread": "300ns"}
    options = SENSOR | narrow | {"deadline": 42, "reliability": "97%", "hopping": "auto"}
    return grant(**options, first_prb=2, devices=40, cache=cache)


@pytest.mark.kernels
def test_devices_hop_where_that_meets_the_requirement_and_their_files_say_so(hopped):
    (result,) = hopped.results
    (best,) = result.recommendation.grants
    assert (result.requirement.verdict, best.first_prb, best.hop_prb) == ("met", 2, 14)
    assert "hopping by 12" in result.advice
    assert "free to hop by 12" in str(hopped)
    # Ten pairs of PRBs, each with a device that hops up and one down, in either of two slots.
    assert result.requirement.devices == 40

    files = grant_files(hopped)
    used = np.zeros((28, 24), int)
    for number, placement in enumerate(result.requirement.placements):
        (config,) = told(through_uper(files[f"grant-device-{number:03}.json"].decode()), 24, 28)
        assert config.hop_prb == placement.grants[0].hop_prb
        for hop in config.elements(config.starts[0]):
            used[hop] += 1
    assert (used.max(), used.sum(), used[:, :2].sum()) == (1, 40 * 14, 0)

    (row,) = csv.DictReader(io.StringIO(files["lookup.csv"].decode()))
    assert list(row.items())[-2:] == [("hop_prbs", "12"), ("hop_prb", "14")]
    assert "sionna.json" not in files
    assert "no sionna.json" in sionna_note(hopped)


@pytest.mark.kernels
def test_a_stored_result_keeps_its_hops(hopped, tmp_path):
    path = tmp_path / "result.json"
    path.write_text(hopped.model_dump_json(), encoding="utf-8")
    (best,) = hopped.results[0].recommendation.grants
    (sent,) = sent_grants({"grant": path})
    assert sent.grants == (best.grant,)
    assert sent.link(0).grid.hop_prbs == 12
    assert load(path).to_pandas()["hop_prbs"][0] == [12]


@pytest.mark.kernels
def test_the_figure_of_the_grid_has_both_hops(hopped):
    axes = hopped.plot("slot").axes[0]
    (data,) = [bars for bars in axes.collections if bars.get_label() == "data"]
    (more_data,) = [bars for bars in axes.collections if bars.get_label() == "_data"]
    boxes = [bars.get_paths()[0].get_extents().bounds for bars in (data, more_data)]
    assert boxes == [(0, 2, 7, 1), (7, 14, 7, 1)]


@pytest.mark.kernels
def test_the_lowest_age_hops_only_if_that_is_better(cache):
    narrow = {"prbs": 1, "symbols": 14, "period": 14, "mcs_table": 1, "tolerance": "1%"}
    for snr, hop_prbs in ((50, 0), (5, 12)):
        options = SENSOR | narrow | {"snr": snr, "delay_spread": "300ns"}
        done = grant(**options, hopping="auto", max_frames=100_000, cache=cache)
        assert done.results[0].recommendation.grants[0].hop_prbs == hop_prbs


@pytest.mark.kernels
def test_bler_tells_allocations_apart_by_their_hop(cache):
    link = {"mcs": 4, "prbs": 1, "symbols": 14, "fading": "tdl-c", "delay_spread": "300ns"}
    done = bler(**link, dmrs_symbols=2, hop_offset="0,40", snr=10, frames=2000, cache=cache)
    plain, hopping = (result.table[0] for result in done.results)
    assert hopping.epsilon_high < plain.epsilon_low
    assert list(done.to_pandas()["hop_prbs"]) == [0, 40]
    assert labels_of(subjects_of(done))[1] == "hopping by 40"
