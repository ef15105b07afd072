import csv
import itertools
import json
import re
from pathlib import Path

import jsonschema
import numpy as np
import pytest

from phy import Decoder, Radio, failed_frames
from phy.nr import Allocation
from workflows import grant

pytestmark = pytest.mark.usefixtures("shared_frames")
FIELDS = "mcs_table", "mcs", "prbs", "symbols", "dmrs_symbols"


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("grants") / "cache.sqlite"


def allocation_of(own):
    return Allocation(*(getattr(own, name) for name in FIELDS))


def best_of(**options):
    return grant(payload=256, **options).results[0].recommendation


@pytest.mark.slow
@pytest.mark.parametrize(
    ("prbs", "snr", "grants", "age"),
    [(4, 3, 1, 10.5), (11, 0, 1, 8.25), (11, 0, 3, 7.0), (11, 8, 1, 3.004)],
)
def test_it_is_as_good_as_the_best_grants_found_by_enumeration(cache, prbs, snr, grants, age):
    best = best_of(prbs=prbs, snr=snr, grants=grants, cache=cache)
    assert best.age_low <= age * 1.0001
    assert best.age <= age * 1.002
    assert best.regret_bound <= 0.0025
    assert best.age_seconds == pytest.approx(best.age / 28_000)


@pytest.mark.slow
def test_no_legal_allocation_beats_it(cache):
    """Every one is measured, with none left out as plainly worse."""
    best, ages = best_of(prbs=3, snr=6, cache=cache, tolerance="1%"), []
    sizes = itertools.product((1, 3), range(28), range(1, 4), range(2, 8))
    allocations = (a for a in itertools.starmap(Allocation, sizes) if a.tbs >= 256)
    links = {
        (a.link(Radio(6), Decoder()), a.symbols) for a in allocations if a.k < 0.95 * a.coded_bits
    }
    for link, symbols in links:
        if not failed_frames(link, range(16)).all():
            epsilon = failed_frames(link, range(4000)).mean()
            ages.append(symbols + (2 if symbols == 2 else 7) * (1 / (1 - epsilon) - 0.5))
    assert len(ages) > 5
    assert best.age == pytest.approx(min(ages), rel=0.02)


def occasions(own, span):
    return range(14 * own.slot_offset + own.start_symbol, span, own.period_symbols)


def walk(ends, span):
    """The age in the middle of each symbol.

    `ends` has each delivered update's start, by its end.
    """
    sampled, ages = 0, np.empty(span)
    for symbol in range(span):
        sampled = ends.get(symbol, sampled)
        ages[symbol] = symbol + 0.5 - sampled
    return ages[200:]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{"grants": 3}, {"grants": 2, "period": "1ms", "snr": -2}, {"deadline": 13, "delay": 2}],
    ids=str,
)
def test_a_simulation_symbol_by_symbol_has_the_stated_ages(cache, options):
    options = {"prbs": 11, "snr": 0, "cache": cache} | options
    best, span, ends = best_of(**options), 140_000, {}
    for index, own in enumerate(best.grants):
        starts = occasions(own, span)
        link = allocation_of(own).link(Radio(options["snr"]), Decoder())
        lost = failed_frames(link, range(len(starts)), seed=100 + index)
        ends |= {s + own.symbols: s for s, failed in zip(starts, lost, strict=True) if not failed}
    ages = walk(ends, span) + options.get("delay", 0)
    assert ages.mean() == pytest.approx(best.age, rel=0.01)
    assert np.quantile(ages, 0.9) == pytest.approx(best.age_quantiles["0.9"], abs=0.8)
    if "deadline" in options:
        assert (ages > 13).mean() == pytest.approx(best.violation_probability, rel=0.1)


@pytest.mark.slow
def test_on_a_trace_the_stated_age_is_that_of_decoding_along_it(cache, tmp_path):
    levels = np.random.default_rng(3).choice([-12, -3, 0, 6], 400)
    rows = "".join(f"{5 * index},{snr}\n" for index, snr in enumerate(levels))
    (tmp_path / "log.csv").write_text("time (ms),SNR\n" + rows, encoding="utf-8")
    best = best_of(prbs=11, trace=tmp_path / "log.csv", grants=2, cache=cache)
    span, ends = 140 * len(levels), {}
    for own, snr in itertools.product(best.grants, set(levels.tolist())):
        starts = [start for start in occasions(own, span) if levels[start // 140] == snr]
        link = allocation_of(own).link(Radio(snr), Decoder())
        lost = failed_frames(link, range(len(starts)), seed=own.start_symbol + 1)
        ends |= {s + own.symbols: s for s, failed in zip(starts, lost, strict=True) if not failed}
    assert walk(ends, span).mean() == pytest.approx(best.age, rel=0.05)
    assert best.regret_bound is None


@pytest.mark.slow
def test_slow_fading_asks_for_longer_blocks_than_fresh_fades(cache):
    shared = {"prbs": 11, "snr": 10, "fading": "rayleigh", "cache": cache}
    fresh, slow = best_of(**shared, tolerance="3%"), best_of(**shared, doppler=50)
    assert slow.grants[0].symbols > fresh.grants[0].symbols
    assert slow.age_low > fresh.age_high


def test_ties_go_to_fewer_resource_blocks(cache):
    (own,) = best_of(prbs=30, snr=30, cache=cache).grants
    holding = (
        prbs
        for prbs, mcs in itertools.product(range(1, 31), range(28))
        if (each := Allocation(1, mcs, prbs, 2)).tbs >= 256 and each.k <= 0.95 * each.coded_bits
    )
    assert (own.symbols, own.period_symbols, own.prbs) == (2, 2, min(holding))


@pytest.mark.slow
@pytest.mark.usefixtures("blank_figures")
def test_a_sweep_exports_a_look_up_table_and_leaves_no_stale_grant(cli, root):
    job = "grant --payload 32B --prbs 11 --tolerance 2% --cache c.db --out out"
    cli(f"{job} --snr 8")
    assert Path("out/grant.json").exists()
    document = cli(f"{job} --snr 8,-25,0 --json", status=3)
    jsonschema.validate(
        document, json.loads((root / "docs/schema/grants.schema.json").read_bytes())
    )
    (sweep,) = document["sweeps"]
    assert [(row["es_n0_db"], row["result"]) for row in sweep["lookup"]] == [
        (-25, 1),
        (0, 2),
        (8, 0),
    ]
    assert sorted(path.name for path in Path("out").glob("grant*")) == [
        "grant-00-8dB.json",
        "grant-02-0dB.json",
    ]
    with Path("out/lookup.csv").open(encoding="utf-8") as file:
        assert [row["symbols"] for row in csv.DictReader(file)] == ["2", "", "4"]
    assert cli(f"{job} --snr 0 --json")["frames_simulated"] == 0
    Path("out/grant.json").write_text('{"mine": 1}', encoding="utf-8")
    assert "did not write" in cli(f"{job} --snr 0", status=2).stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            "--payload 100B --prbs 1 --dmrs-symbols 4",
            r"at most 640 bits \(80B\) with its headers, or --prbs 2 or more",
        ),
        ("--payload 32B --prbs 2 --period 2", "longer blocks, by --period"),
        (
            "--payload 32B --prbs 4 --period 3ms --release 15",
            r"nearest is 2.5ms \(70 symbols\).* 4ms",
        ),
        ("--payload 32B --prbs 4 --period 5", "write 5ms"),
        ("--payload 32B --prbs 4 --period 2,5ms", "decimal comma.* 2.5ms"),
        ("--payload 32B --prbs 4 --period 256ms --scs 15 --release 15", "nearest is 320ms"),
        ("--payload 32B --prbs 4 --period 7 --dmrs-symbols 3", "at least 8 symbols"),
        ("--payload 32B --prbs 4 --scs 240", "nearest is --scs 120"),
        ("--payload 32B --prbs 4 --bwp 3", "--prbs 3"),
        ("--payload 32B --prbs 276", "1 to 275"),
        ("--payload 32B --prbs 4 --grants 13", "1 to 12"),
        ("--payload 32B --prbs 4 --mcs-table 4", "1, 2 or 3"),
        ("--payload 32B --prbs 4 --frames 100", "--max-frames"),
    ],
)
def test_what_is_illegal_gets_the_cause_and_the_nearest_legal_value(cli, options, message):
    assert re.search(message, cli(f"grant --snr 0 {options}", status=2).stderr)
