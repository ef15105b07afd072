"""Grants in a real cell. Exports are replayed from their ASN.1 alone, by the standard's rules."""

import collections
import json
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from replay import through_uper, told, uplink_symbols
from samples import ONE_ALLOCATION

from phy import Engine
from phy.engines import BACKENDS
from phy.nr import Allocation, Grant, Packing, Tdd, patterns_of, uplink_configuration
from workflows import grant, run_study
from workflows.render._export import grant_files

DRAWS = np.random.default_rng(0).random(2**20)
SEVERAL_A_SLOT = "pusch-ProcessingType1-DifferentTB-PerSlot"


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cell") / "cache.sqlite"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tdd", "special", "per_slot", "grants", "age"),
    [  # the youngest found by enumeration, for 256 bits on 11 PRBs at 0 dB
        ("U", "10:2:2", 1, 1, 12.0),
        ("DDDSU", "10:2:2", 1, 1, 40.0),
        ("DDDSU", "10:2:2", 7, 1, 33.7),
        ("DDDSU", "10:2:2", 7, 3, 31.05),
        ("DDDSUDDSUU", "10:2:2", 1, 1, 34.4),
        ("DDDDDDDSUU", "6:4:4", 1, 1, 52.79),
    ],
)
def test_it_is_as_young_as_the_best_of_an_enumeration(cache, tdd, special, per_slot, grants, age):
    cell = {"tdd": tdd, "special": special, "per_slot": per_slot, "grants": grants}
    best = grant(payload=256, prbs=11, snr=0, **cell, cache=cache).results[0].recommendation
    assert best.age_low <= age * 1.0005
    assert best.age <= age * 1.003
    assert (SEVERAL_A_SLOT in best.capabilities) == (per_slot > 1)
    if per_slot > 1:
        assert best.without_capabilities.age == pytest.approx(40, rel=0.02)


def true_epsilon(code):
    """A stand-in for the decoder, so that many cells can be tried."""
    return min(1, 0.02 + 0.8 * code.k / code.coded_bits)


CELLS = [
    (15, "U"), (15, "DSUUU"), (15, "DDDSUDDSUU"), (30, "U"), (30, "DDDSU"),
    (30, "DDDSUDDSUU"), (30, "DSUU"),
    (30, "DDDDDDDSUU"), (30, "DDDSUUDDDD"), (60, "DDDSU"), (60, "U"),
    (120, "DDSU"), (120, "DDDDDDSU"),
]  # fmt: skip


@pytest.mark.slow
@settings(max_examples=40)
@given(
    cell=st.sampled_from(CELLS),
    special=st.sampled_from([(10, 2, 2), (6, 4, 4), (12, 2, 0), (3, 1, 10)]),
    payload=st.sampled_from([24, 100]),
    prbs=st.integers(1, 4),
    first_prb=st.sampled_from([0, 3]),
    spare=st.sampled_from([0, 1, 40, 263]),
    mcs_table=st.sampled_from(["1", "2", "3", "1,2,3"]),
    dmrs_symbols=st.integers(1, 4),
    mapping=st.sampled_from("bba"),
    period=st.sampled_from([None, "14", "7,14", "2,42", "28", "70,140"]),
    per_slot=st.sampled_from([None, 1, 2, 4]),
    grants=st.sampled_from([1, 2, 3, 12]),
)
def test_every_export_is_legal_and_has_the_stated_age(tmp_path_factory, cell, spare, **options):
    (scs, slots), bwp = cell, options["first_prb"] + options["prbs"] + spare
    rest = {"scs": scs, "tdd": slots, "bwp": bwp, "snr": 30, "tolerance": "20%"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            BACKENDS[Engine.FAST],
            "decode",
            lambda link, f, *_: DRAWS[f.start : f.stop] < true_epsilon(link),
        )
        try:
            done = grant(**options | rest, cache=tmp_path_factory.mktemp("made-up") / "cache")
        except ValueError as error:
            assume("fit no allocation" not in str(error))
            raise
    best, span = done.results[0].recommendation, 14 * 12_000
    configs = list(told(through_uper(grant_files(done)["grant.json"].decode()), bwp, span))
    assert 1 <= len(configs) <= options["grants"]
    assert [each.allocation for each in configs] == [each.allocation for each in best.grants]

    uplink, sent = uplink_symbols(slots, options["special"], span), []
    for own, (allocation, first, starts, *_) in zip(best.grants, configs, strict=True):
        assert (first, own.first_prb) == (options["first_prb"],) * 2
        assert allocation.prbs <= options["prbs"]
        assert allocation.tbs == own.tbs >= options["payload"]
        assert (allocation.dmrs_symbols, allocation.mapping) == (
            options["dmrs_symbols"],
            options["mapping"],
        )
        assert str(allocation.mcs_table) in options["mcs_table"]
        assert options["period"] is None or str(starts.step) in options["period"].split(",")
        assert all(
            s % 14 + own.symbols <= 14 and (s % 14 == 0 or own.mapping == "b") for s in starts
        )
        assert uplink[starts[0] : starts[0] + own.symbols].all()
        sent += [(s, own.symbols, own.epsilon) for s in starts if uplink[s : s + own.symbols].all()]
    starts, lengths, epsilon = np.array(sorted(sent)).T
    assert (starts[1:] >= (starts + lengths)[:-1]).all()
    most = max(collections.Counter(starts // 14).values())
    assert most <= (options["per_slot"] or 7)
    assert (SEVERAL_A_SLOT in best.capabilities) == (most > 1)
    assert lengths.sum() / span == pytest.approx(best.airtime, rel=0.01)
    processes = [each for config in configs for each in config.processes]
    assert len(set(processes)) == len(processes) <= 12

    ages = []
    for draws in np.random.default_rng(1).random((8, len(starts))):
        born, ends = starts[draws >= epsilon], (starts + lengths)[draws >= epsilon]
        ages.append(np.average(ends[:-1] - born[:-1] + np.diff(ends) / 2, weights=np.diff(ends)))
    assert np.mean(ages) == pytest.approx(best.age, abs=0.003 * best.age + 2 * np.std(ages))


def test_legal_patterns_are_one_or_two_of_a_standard_length():
    legal = {"DDDSU": 1, "DDDSUDDSUU": 2, "DDDDDDDSUU": 1, "DDDSUUDDDD": 2, "DSUU": 1}
    assert {each: len(patterns_of(each, 30)) for each in legal} == legal
    assert not any(
        patterns_of(each, 30) for each in ("DDDDSU", "DSUDSUDSUU", "DDSSU", "DDDDDDDDDDDDDDDDDDSUU")
    )
    assert [s for s in range(70) if Tdd("DDDSU").only_guard_stops(s, 2) and s % 14 < 13] == [52, 53]


def test_a_grant_that_one_has_is_valued_as_it_is(cache):
    (result,) = grant(**ONE_ALLOCATION, period="3ms", first_prb=40, cache=cache).results
    best = result.recommendation
    assert (best.grants[0].allocation, result.bwp, result.release) == (
        Allocation(1, 5, 11, 4),
        51,
        16,
    )
    assert best.age == pytest.approx(4 + 84 / 2)
    assert best.capabilities == ["extendedCG-Periodicities-r16"]
    assert best.without_capabilities.age == pytest.approx(4 + 112 / 2)
    assert not any("bandwidth part" in each for each in result.warnings)
    (result,) = grant(**ONE_ALLOCATION | {"bandwidth": None}, period=14, cache=cache).results
    assert (result.recommendation.capabilities, "bandwidth part" in result.warnings[0]) == (
        [],
        True,
    )


@pytest.mark.slow
def test_a_study_holds_a_cell_and_a_sweep_has_a_fixed_grant(cache, tmp_path):
    study = 'payload = "32B"\nprbs = 11\nbwp = 51\ntdd = "DDDSU"\nmcs_table = 1\ntolerance = "2%"\n'
    study += '[[condition]]\nname = "hall"\nsnr = [-3, 12]\n[[condition]]\nsnr = 0\nper_slot = 1\n'
    (tmp_path / "study.toml").write_text(study, encoding="utf-8")
    done = run_study(tmp_path / "study.toml", cache=cache)
    assert [(each.name, each.tdd, each.per_slot) for each in done.results] == [
        ("hall", "DDDSU", None)
    ] * 2 + [("", "DDDSU", 1)]
    (sweep,), (low, high, _) = done.sweeps, (each.recommendation for each in done.results)
    fixed = sweep.fixed_grants
    assert fixed.grants[0].symbols > high.grants[0].symbols
    assert fixed.worst_loss == pytest.approx(
        max(fixed.channels[0].age / low.age, fixed.channels[1].age / high.age) - 1
    )
    # The lowest SNR's grant is never lost at the highest, where it then has this age.
    assert fixed.worst_loss <= (low.grants[0].symbols + 35) / high.age - 1 + 1e-9
    assert "fixed-grant-00.json" in grant_files(done)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--tdd DDDDSU", r"3 ms .* does not divide 20 ms. The nearest is --tdd DDDSU\."),
        ("--tdd DDSSU", r"at most one S.*The nearest is --tdd DSSU\."),
        ("--tdd DDDXU", "is not understood. Write each slot as D"),
        ("--tdd DDDDD", r"no two uplink.*--tdd DDDSU\."),
        ("--tdd DDDSU --special 10:2:4", "nearest is --special 9:1:4"),
        ("--special 6:4:4", "Add, say, --tdd"),
        ("--tdd DDDS --mapping a", "with a U slot"),
        ("--bandwidth 100MHz --scs 15", "nearest is --bandwidth 50MHz; or use --scs 30"),
        ("--bandwidth 18MHz", "nearest is --bandwidth 20MHz"),
        ("--bandwidth 5MHz --bwp 12", "Use --bwp 11"),
        ("--bandwidth 5MHz --first-prb 9", "Use --prbs 2, or --first-prb 7"),
        ("--bandwidth 5MHz --first-prb 11", "--first-prb 7 or less"),
        ("--per-slot 3", "none of 1, 2, 4, 7"),
        ("--per-slot 1 --period 7", "a period of a slot or more"),
        ("--release 15 --grants 2", "--release 16"),
        ("--period 3.2ms", r"nearest is 3ms"),
        ("--symbols 3 --mapping a", "4 to 14"),
        ("--mcs 28", "0 to 27"),
        ("--mcs 0 --symbols 2", "a higher --mcs"),
        ("--merge other.json", "not a BWP-UplinkDedicated"),
    ],
)
def test_what_the_cell_lacks_gets_the_cause_and_the_nearest_legal_value(cli, options, message):
    Path("other.json").write_text("[1]", encoding="utf-8")
    assert re.search(
        message, cli(f"grant --payload 32B --prbs 4 --snr 0 {options}", status=2).stderr
    )


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    slots=st.sampled_from(["U", "DDDSU", "DDDSUDDSUU", "DSUU"]),
    period=st.sampled_from([2, 7, 14, 28, 42, 70, 98, 140]),
    symbols=st.integers(2, 14),
    prbs=st.integers(1, 6),
    first_prb=st.integers(0, 3),
)
def test_no_two_devices_exports_share_a_resource_element(slots, period, symbols, prbs, first_prb):
    tdd, length = Tdd(slots), min(symbols, period)
    first = Grant(Allocation(1, 5, prbs, length, 1), 14 * slots.index("U"), period, first_prb)
    span = 14 * len(slots) * period
    uplink, used = np.array(uplink_symbols(slots, tdd.special, span)), np.zeros((span, 11), int)
    counts = []
    for device in Packing((first,), tdd, 11 - first_prb):
        text = json.dumps(uplink_configuration(device, 11, 30))
        (own,) = told(through_uper(text), 11, 2 * span)
        sent = {s % span for s in own.starts if uplink[s % span : s % span + length].all()}
        counts.append(len(sent))
        for start in sent:
            used[start : start + length, own.first_prb : own.first_prb + prbs] += 1
    assert used.max() == 1
    assert used.sum() == len(counts) * counts[0] * length * prbs
    if slots == "U":
        room = min(period, 14)
        assert len(counts) == period // room * (room // length) * ((11 - first_prb) // prbs)


def test_no_grant_is_promised_to_a_device_without_60_khz(cli):
    cell = "grant --payload 8B --prbs 4 --mcs 9 --snr 12 --scs 60 --tolerance 5%"
    answer = " ".join(cli(f"{cell} --period 14").stdout.split())
    assert "must support a spacing of 60 kHz (scs-60kHz), which not all do. This" in answer
    answer = " ".join(cli(f"{cell} --period 7,14").stdout.split())
    assert "(scs-60kHz), which not all do. With only scs-60kHz, the best found is" in answer
