"""The cheapest grant that meets a requirement, and the devices that fit."""

import functools
import itertools
import math
import re

import numpy as np
import pytest

from codebook import Codebook
from phy import Decoder, Radio, failed_frames
from phy.nr import MCS_TABLES, Allocation
from workflows import design, evaluate, grant
from workflows.render._export import grant_files
from workflows.render._pictures import pictures_showing

CELL = {"payload": 320, "bandwidth": "20MHz", "tdd": "DDDSU", "per_slot": 1}


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("requirement") / "counts.db"


def late_share(epsilon, length, interval, deadline):
    """The share of time past the deadline, for a block of this length in every interval."""
    whole, part = divmod((deadline - length) / interval, 1)
    return epsilon**whole * (1 - part + part * epsilon)


@functools.cache
def error_rate(allocation, channel, frames, decoder="sum-product"):
    return failed_frames(allocation.link(channel, Decoder(decoder), 30), range(frames)).mean()


def most_robust_allocation(payload, prbs, symbols, tables=MCS_TABLES):
    """Of the MCSs that carry the payload: the lowest modulation, and then the smallest block."""
    allocations = (
        Allocation(table, mcs, prbs, symbols)
        for table in tables
        for mcs in range(len(MCS_TABLES[table]))
    )
    carrying = [a for a in allocations if a.tbs >= payload and a.k <= 0.95 * a.coded_bits]
    return min(carrying, key=lambda a: (a.coded_bits, a.tbs), default=None)


def cheapest_by_enumeration(channel, decoder, max_violation):
    """Return the least cost in PRBs at which CELL is past 10 ms for at most this share of the time.

    DDDSU has one uplink slot in 70 symbols, so a grant sends every 70, 140 or 210 symbols. Less
    often would miss the deadline of 280 symbols with no block lost.
    """
    shapes = itertools.product(range(1, 52), range(2, 15), (70, 140, 210))
    for prbs, symbols, interval in sorted(shapes, key=lambda s: s[0] * s[1] / s[2]):
        allocation = most_robust_allocation(CELL["payload"], prbs, symbols)
        if allocation is None:
            continue
        # A few frames dismiss what would fail even at half their error rate.
        epsilon = error_rate(allocation, channel, 256, decoder)
        if late_share(epsilon / 2, symbols, interval, 280) > max_violation:
            continue
        epsilon = error_rate(allocation, channel, 20_000, decoder)
        if late_share(epsilon, symbols, interval, 280) <= max_violation:
            return prbs * symbols / interval
    return math.inf


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "safe_cost"),
    [
        ({"snr": 5, "release": 16}, 2 * 13 / 210),  # PRBs times symbols, over the interval
        pytest.param(
            {"snr": 15, "fading": "rayleigh", "decoder": "fixed-point"},
            4 * 6 / 70,
            marks=pytest.mark.kernels,
        ),
    ],
    ids=["awgn", "rayleigh"],
)
def test_it_costs_no_more_than_the_best_of_an_enumeration(cache, options, safe_cost):
    """A grant near the limit may be passed over, but not one that is late for 0.6 of it."""
    channel = Radio(options["snr"], fading=options.get("fading", "none"))
    decoder = options.get("decoder", "sum-product")
    assert cheapest_by_enumeration(channel, decoder, 0.6e-4) == pytest.approx(safe_cost)
    (result,) = grant(**CELL, **options, deadline="10ms", reliability="99.99%", cache=cache).results
    assert result.requirement.verdict == "met"
    assert result.recommendation.violation_probability_high <= 1e-4

    (chosen,) = result.recommendation.grants
    interval = math.lcm(chosen.period_symbols, 70)  # Its other occasions fall on the downlink.
    assert result.requirement.cost == pytest.approx(chosen.prbs * chosen.symbols / interval)
    epsilon = error_rate(chosen.allocation, channel, 20_000, decoder)
    assert late_share(epsilon, chosen.symbols, interval, 280) < 1.1e-4
    least_cost = cheapest_by_enumeration(channel, decoder, 1e-4)
    assert least_cost - 1e-9 <= result.requirement.cost <= safe_cost + 1e-9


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


@pytest.mark.slow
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


@pytest.mark.slow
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


def least_age_on_one_prb(payload, snr):
    """Return the least average age of any single grant with MCS table 1, in symbols."""
    ages = []
    for symbols in range(2, 15):
        allocation = most_robust_allocation(payload, 1, symbols, tables=[1])
        if allocation is None or error_rate(allocation, Radio(snr), 256) > 0.9:
            continue
        epsilon = error_rate(allocation, Radio(snr), 20_000)
        period = min(period for period in (2, 7, 14) if period >= symbols)
        ages.append(symbols + period * (1 / (1 - epsilon) - 0.5))
    return min(ages)


@pytest.mark.slow
def test_the_lowest_snr_is_the_lowest_tenth_of_a_decibel_with_a_clear_margin(cache):
    """The screen passes over a grant that it cannot tell from the limit, which costs 0.1 dB here.

    Its 1,000 errors give ε = 0.26 a standard error of 0.007, and the age one of 0.7%. Four of
    those are a clear margin. A tenth of a decibel moves the age by about 4%.
    """
    asked = {"payload": 64, "prbs": 1, "average_age": 25, "mcs_table": 1, "cache": cache}
    (result,) = grant(**asked, snr="lowest").results
    snr = result.es_n0_db
    assert (result.requirement.verdict, result.requirement.lowest_snr_db) == ("met", snr)
    assert least_age_on_one_prb(64, snr) <= 25
    assert least_age_on_one_prb(64, snr - 0.1) > 25 * (1 - 4 * 0.007)
    assert grant(**asked, snr=snr - 0.2).results[0].requirement.verdict != "met"


def test_more_devices_may_take_a_dearer_grant(cache):
    """Eight symbols leave no room for a second block in the slot, and seven do."""
    asked = {"payload": 184, "bwp": 3, "snr": 5, "period": 14, "average_age": 16, "mcs_table": 1}
    asked |= {"symbols": "7,8", "mcs": "6,8", "cache": cache}
    own = grant(**asked).results[0].requirement
    assert (own.cost, own.devices) == (2 * 8 / 14, 1)
    assert (own.densest.cost, own.densest.devices) == (3 * 7 / 14, 2)
    done = grant(**asked, devices=2)
    assert [name for name in grant_files(done) if "device" in name] == [
        "grant-device-000.json", "grant-device-001.json"
    ]  # fmt: skip
    pictures = {each.kind: each.draw() for each in pictures_showing(done.results[0])}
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
    snr = "" if "--snr" in options else "--snr 0"
    assert re.search(message, cli(f"grant --payload 32B --prbs 4 {snr} {options}", status=2).stderr)
