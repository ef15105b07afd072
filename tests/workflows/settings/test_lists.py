"""A list is read as a list or refused as one, and no value is dropped in silence."""

import re
from pathlib import Path

import numpy as np
import pytest

import ldpc_aoi
from workflows.jobs import _reproduce
from workflows.settings import allocation_conditions, expand, grant_conditions, sent_grants

BLOCKS = "--k 64 --n 100 --frames 16"
GRANT = "grant --payload 32B --prbs 4 --snr 3"
MOVING = {"snr": 9, "fading": "rayleigh", "symbol_rate": 168_000}


def test_bler_measures_each_listed_width_as_it_does_alone(cli):
    job = "bler --mcs 5 --symbols 4 --snr 0 --frames 64 --json --prbs"
    together = cli(f"{job} 2,4,8")["results"]
    assert [result["allocation"]["prbs"] for result in together] == [2, 4, 8]
    assert together[1:2] == cli(f"{job} 4")["results"]


@pytest.mark.parametrize("prbs", ["2,4", "2:4:2", [2, 4, 2], range(2, 5, 2), np.array([2, 4])])
def test_bler_and_verify_take_any_list_of_prbs(prbs):
    options = {"mcs": 5, "prbs": prbs, "symbols": 4, "snr": 0}
    assert [bler.offer.allocation.prbs for bler in allocation_conditions(options)] == [2, 4]
    assert [sent.grants[0].allocation.prbs for sent in sent_grants(options)] == [2, 4]


def test_each_listed_width_must_be_legal():
    with pytest.raises(ValueError, match="prbs=0 is out of range"):
        ldpc_aoi.bler(mcs=5, prbs="2,0", symbols=4, snr=0)


@pytest.mark.parametrize(
    "typed",
    [
        "--prbs 2,4,8",
        "--prbs 2:8:2",
        "--antennas 1,2",
        "--payload 20B,32B",
        "--bandwidth 10MHz,20MHz",
        "--deadline 5ms,10ms",
        "--deadline 5,10",
        "--deadline 5ms --reliability 99%,99.9%",
        "--scs 15,30",
        "--fading awgn,rayleigh",
    ],
)
def test_a_list_for_one_value_is_named_as_a_list(cli, typed):
    assert re.search(r"is a list.*takes one", cli(f"{GRANT} {typed}", status=2).stderr)


@pytest.mark.parametrize("option", [{"antennas": [1, 2]}, {"deadline": ("5ms", "10ms")}])
def test_a_python_list_for_one_value_is_named_as_a_list(option):
    with pytest.raises(ValueError, match=r"is a list.*takes one"):
        ldpc_aoi.grant(payload=256, prbs=4, snr=3, **option)


def test_grant_takes_an_array_of_snrs():
    conditions = grant_conditions({"payload": 256, "prbs": 4, "snr": np.array([0.0, 3.0])})
    assert [condition.channel.es_n0_db for condition in conditions] == [0, 3]


@pytest.mark.parametrize(
    ("option", "warned"),
    [
        ({"speed": "3,30km/h"}, True),
        ({"speed": "3km/h,30km/h"}, False),
        ({"speed": "3,30"}, False),
        ({"speed": 3, "k": "20,32B"}, True),
        ({"speed": 3, "k": "20B,32B"}, False),
    ],
)
def test_a_unit_on_only_the_last_value_gets_a_warning(recwarn, option, warned):
    assert len(expand({"k": 64, "carrier": "3.7GHz"} | MOVING | option)) == 2
    assert any("only the last value" in str(warning.message) for warning in recwarn) == warned


@pytest.mark.parametrize(
    ("job", "idle"),
    [
        (f"bler {BLOCKS} --snr 3", "--scs 15"),
        (f"bler {BLOCKS} --snr 3", "--mapping a"),
        (f"design {BLOCKS} --p 0.01", "--figures pdf"),
        (f"design {BLOCKS} --p 0.01", "--carrier 3.7GHz"),
        ("optimize table.csv", "--carrier 3.7GHz"),
    ],
)
def test_an_option_with_no_effect_gets_a_warning(cli, job, idle):
    Path("table.csv").write_text("100,0.1", encoding="utf-8")
    assert f"warning: {idle.split()[0]} has no effect" in cli(f"{job} {idle}").stderr
    assert "no effect" not in cli(job).stderr


def test_in_python_that_warning_names_the_keyword(recwarn):
    with pytest.warns(UserWarning, match="^carrier has no effect without speed"):
        expand({"k": 64, "doppler": 10, "carrier": "3.7GHz"} | MOVING)
    with pytest.warns(UserWarning, match="^special has no effect in a pattern with no S slot"):
        grant_conditions({"payload": 256, "prbs": 4, "snr": 3, "tdd": "DDDUU", "special": "6:4:4"})
    with pytest.warns(UserWarning, match="^frames has no effect without simulate"):
        _reproduce._simulate_if_asked({"out": "paper", "frames": 100})
    _reproduce._simulate_if_asked({"out": "paper", "refresh": False, "progress": True})
    assert not recwarn


def test_an_option_under_both_its_names_gets_a_warning(cli):
    problems = cli(f"design --payload 32 {BLOCKS} --p 0.01").stderr
    assert "--payload or --k is given 2 times" in problems
