"""The cheapest grant that meets a requirement, and the devices that fit."""

import itertools
import re

import numpy as np
import pytest

from codebook import Codebook
from phy import Decoder, Radio, failed_frames
from phy.nr import Allocation
from workflows import design, evaluate, grant
from workflows.render._export import _grant_files
from workflows.render._pictures import pictures_of
from workflows.render._sections import sections_of

CELL = {"payload": 320, "bandwidth": "20MHz", "tdd": "DDDSU", "per_slot": 1}


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("requirement") / "counts.db"


def late_share(epsilon, length, period, deadline):
    whole, part = divmod((deadline - length) / period, 1)
    return epsilon**whole * (1 - part + part * epsilon)


@pytest.mark.parametrize(
    ("options", "cost"),
    [({"snr": 5, "release": 16}, 0.12381), ({"snr": 15, "fading": "rayleigh"}, 0.34286)],
)
def test_it_costs_no_more_than_the_best_of_an_enumeration(cache, options, cost):
    done = grant(**CELL, **options, deadline="10ms", reliability="99.99%", cache=cache)
    (result,), found = done.results, done.results[0].requirement
    (own,) = result.recommendation.grants
    assert (found.verdict, found.cost <= cost + 1e-5) == ("met", True)
    assert result.recommendation.violation_probability_high <= 1e-4
    channel = Radio(options["snr"], fading=options.get("fading", "none"))
    epsilon = failed_frames(own.allocation.link(channel, Decoder(), 30), range(20_000)).mean()
    assert late_share(epsilon, own.symbols, own.symbols * own.prbs / found.cost, 280) < 1.1e-4


def test_no_cheaper_grant_has_the_average_age(cache):
    """Against every allocation of two PRBs or less, at every period."""
    found = grant(payload=64, prbs=2, snr=2, average_age=30, mcs_table=1, cache=cache).results[0]
    least = np.inf
    for prbs, symbols, mcs in itertools.product((1, 2), range(2, 15), range(10)):
        if (own := Allocation(1, mcs, prbs, symbols, 1)).tbs >= 64:
            epsilon = failed_frames(own.link(Radio(2), Decoder(), 30), range(256)).mean()
            for period in (p for p in (7, 14, 28, 56) if p >= symbols and epsilon < 1):
                if symbols + period * (1 / (1 - epsilon) - 0.5) < 29.5:
                    least = min(least, prbs * symbols / period)
    assert found.requirement.verdict == "met"
    assert 0.8 * least < found.requirement.cost <= least + 1e-9


def test_a_moving_device_needs_more_than_fresh_fades_suggest(cache):
    asked = {
        "payload": 64,
        "prbs": 4,
        "snr": 20,
        "fading": "rayleigh",
        "mcs_table": 1,
        "cache": cache,
    }
    asked |= {"deadline": "2ms", "reliability": 0.99, "symbols": "4,14", "period": "14,28"}
    fresh, moving = (grant(**asked, **own).results[0] for own in ({}, {"doppler": 10}))
    assert fresh.requirement.verdict == moving.requirement.verdict == "met"
    assert moving.requirement.cost > 1.2 * fresh.requirement.cost


def test_what_is_not_met_says_what_is_reachable_and_that_is_met(cli, cache):
    line = f"grant --payload 40B --prbs 20 --tdd DDDSU --snr 5 --deadline 2ms --cache {cache}"
    done = cli(f"{line} --reliability 99.9%", status=3)
    said = done.stdout
    assert "Even with no block lost" in said  # DDDSU has no uplink for 1.93 ms at a time.
    assert "Not met: an age within 2 ms for 99.9% of the time." in said
    assert (
        "Met: "
        in cli(f"{line} --reliability {re.search(r'reliability of ([0-9.]+%)', said)[1]}").stdout
    )


def test_design_gives_each_verdict(cli):
    """The paper's n=350 has an age of 550.8."""
    line = "design --k 200 --p 0.05 --n 350 --frames 4000 --average-age"
    assert "Met: " in cli(f"{line} 570").stdout
    assert "Not met: " in cli(f"{line} 535", status=3).stdout
    assert re.search("Undecided: .* times the frames", cli(f"{line} 551", status=3).stdout)


def test_evaluate_judges_the_given_schedule():
    table = Codebook.from_pairs({100: 0.5, 200: 0.0})  # Their ages are 250 and 300.
    found = (evaluate(table, schedule=n, average_age=270).results[0] for n in (100, 200))
    assert [each.requirement.verdict for each in found] == ["met", "not met"]


def test_no_errors_show_no_more_than_their_frames_allow():
    link = {"k": 32, "p": 0.001, "n": 200, "deadline": 399, "frames": 2000}
    assert design(**link, reliability=0.99).results[0].requirement.verdict == "met"
    assert (
        design(**link | {"deadline": 400}, reliability=0.9999).results[0].requirement.verdict
        == "undecided"
    )


def test_a_tenth_of_a_decibel_below_the_lowest_snr_nothing_is_met(cache):
    asked = {"payload": 64, "prbs": 1, "average_age": 25, "mcs_table": 1, "cache": cache}
    found = grant(**asked, snr="lowest").results[0]
    assert (found.requirement.verdict, found.es_n0_db) == ("met", found.requirement.lowest_snr_db)
    assert grant(**asked, snr=found.es_n0_db - 0.2).results[0].requirement.verdict != "met"


def test_more_devices_may_take_a_dearer_grant(cache):
    """Eight symbols leave no room for a second block in the slot, and seven do."""
    asked = {"payload": 184, "bwp": 3, "snr": 5, "period": 14, "average_age": 16, "mcs_table": 1}
    asked |= {"symbols": "7,8", "mcs": "6,8", "cache": cache}
    own = grant(**asked).results[0].requirement
    assert (own.cost, own.devices) == (2 * 8 / 14, 1)
    assert (own.densest.cost, own.densest.devices) == (3 * 7 / 14, 2)
    done = grant(**asked, devices=2)
    assert [name for name in _grant_files(done) if "device" in name] == [
        "grant-device-000.json", "grant-device-001.json"
    ]  # fmt: skip
    pictures = {each.kind: each.draw() for each in pictures_of(sections_of(done)[0])}
    assert {"cost", "devices"} < pictures.keys()
    crowded = grant(**asked, devices=9).results[0]
    assert crowded.requirement.placements is None
    assert not crowded.requirement.is_fulfilled


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--deadline 10ms --reliability 1", r"no measurement rules out.*99\.999%"),
        ("--deadline 10ms --reliability 100%", "no measurement rules out"),
        ("--deadline 10ms --reliability 99.99", r"write --reliability 99\.99%"),
        ("--reliability 99%", "Add, say, --deadline"),
        ("--average-age 2ms --alpha 0.1", "does not go with --alpha"),
        ("--devices 4", "--devices needs a requirement"),
        ("--snr lowest --deadline 5ms", "--snr lowest needs a requirement"),
    ],
)
def test_a_bad_requirement_gets_the_cause_and_the_way_out(cli, options, message):
    snr = "--snr 0" * ("--snr" not in options)
    assert re.search(message, cli(f"grant --payload 32B --prbs 4 {snr} {options}", status=2).stderr)
