"""The export for OCUDU. The expected keys, defaults and rules are those of OCUDU's source."""

from dataclasses import replace

import pytest

from phy import Decoder
from phy.nr import ALL_UPLINK, Allocation, Grant, OcuduSetup, Tdd, ocudu_fragment, ocudu_obstacle
from workflows import grant
from workflows.render import ocudu_note
from workflows.render._export import grant_files

WHOLE_SLOT = {"mapping": "a", "symbols": 14, "dmrs_symbols": 3, "mcs_table": 1}
CELL = {"payload": 320, "bandwidth": "20MHz", "tdd": "DDDSU", "snr": 10, "mcs": 9, "prbs": 2}
EARLIER_FILE = """\
# Written by ldpc-aoi, for OCUDU. It has not been run on the air.
cell_cfg:
  common_scs: 30
"""


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache") / "cache.sqlite"


@pytest.fixture
def no_report(monkeypatch):
    """Leaves the report out of exports, as its figures take most of their time."""
    monkeypatch.setattr("workflows.render._report.report_files", lambda *_: {})


def whole_slot(mcs=9, prbs=2, slot=4, period_slots=10):
    return Grant(Allocation(mcs=mcs, prbs=prbs, **WHOLE_SLOT), 14 * slot, 14 * period_slots)


def setup_with(**changes):
    """Return a setup that OCUDU takes, 20 MHz of DDDSU at 30 kHz, with some fields changed."""
    return replace(OcuduSetup([whole_slot()], Tdd("DDDSU"), 30, 20e6, 51, Decoder()), **changes)


def values_of(text):
    """Return the values of simple YAML, by their keys joined with dots."""
    values = {}
    path = []
    for line in text.splitlines():
        key, _, value = line.split("#")[0].partition(":")
        if key:
            depth = (len(key) - len(key.lstrip())) // 2
            path[depth:] = [key.strip()]
            if value.strip():
                values[".".join(path)] = value.strip()
    return values


def test_the_file_has_the_whole_link_and_names_its_version():
    text = ocudu_fragment(setup_with(tdd=Tdd("DDDSUDDSUU"), antennas=4))
    assert "commit 2a75f0e4" in text
    assert values_of(text) == {
        "cell_cfg.common_scs": "30",
        "cell_cfg.channel_bandwidth_MHz": "20",
        "cell_cfg.nof_antennas_ul": "4",
        "cell_cfg.tdd_ul_dl_cfg.dl_ul_tx_period": "5",
        "cell_cfg.tdd_ul_dl_cfg.nof_dl_slots": "3",
        "cell_cfg.tdd_ul_dl_cfg.nof_dl_symbols": "10",
        "cell_cfg.tdd_ul_dl_cfg.nof_ul_slots": "1",
        "cell_cfg.tdd_ul_dl_cfg.nof_ul_symbols": "2",
        "cell_cfg.tdd_ul_dl_cfg.pattern2.dl_ul_tx_period": "5",
        "cell_cfg.tdd_ul_dl_cfg.pattern2.nof_dl_slots": "2",
        "cell_cfg.tdd_ul_dl_cfg.pattern2.nof_dl_symbols": "10",
        "cell_cfg.tdd_ul_dl_cfg.pattern2.nof_ul_slots": "2",
        "cell_cfg.tdd_ul_dl_cfg.pattern2.nof_ul_symbols": "2",
        "cell_cfg.prach.prach_config_index": "159",
        "cell_cfg.srs.type_enabled": "disabled",
        "cell_cfg.cg.periodicity_slots": "10",
        "cell_cfg.cg.mcs": "9",
        "cell_cfg.cg.grant_size": "44",
        "cell_cfg.cg.max_nof_cg_rbs": "26",  # 13 grants in the 27 PRBs that PUCCH leaves
        "cell_cfg.cg.nof_harq_processes": "4",
        "expert_phy.pusch_dec_max_iterations": "20",
    }


def test_a_cell_with_no_pattern_is_for_an_fdd_band():
    text = ocudu_fragment(setup_with(tdd=ALL_UPLINK))
    assert "an FDD band" in text
    assert "tdd_ul_dl_cfg" not in text
    assert values_of(text)["cell_cfg.prach.prach_config_index"] == "16"


@pytest.mark.parametrize(("evaluated", "exported"), [(6, "20"), (20, "20"), (50, "50")])
def test_ocudu_never_gets_the_few_iterations_at_which_it_is_worse_than_ours(evaluated, exported):
    setup = setup_with(decoder=Decoder("fixed-point", iterations=evaluated))
    assert ocudu_obstacle(setup) is None
    assert values_of(ocudu_fragment(setup))["expert_phy.pusch_dec_max_iterations"] == exported


FDD_AT_15_KHZ = {"tdd": ALL_UPLINK, "spacing": 15, "band": 106}
OTHER_PATTERN = {"tdd": "DDDSU"}
REFUSED = {
    "one guard symbol": ({"tdd": Tdd("DDDSU", (11, 1, 2))}, {"special": "10:2:2"}),
    "no S slot": ({"tdd": Tdd("DDDDU")}, OTHER_PATTERN),
    "no S slot in the second pattern": ({"tdd": Tdd("DDDSUDDDUU")}, OTHER_PATTERN),
    "no room for CSI-RS": ({"tdd": Tdd("DSUUU", (8, 2, 4))}, OTHER_PATTERN),
    "random access in a D slot": ({"tdd": Tdd("DDDSUUDDDD")}, OTHER_PATTERN),
    "random access in a D slot of every other frame": ({"tdd": Tdd("DDDDDSUU")}, OTHER_PATTERN),
    "random access in the only U slot": ({"tdd": Tdd("D" * 18 + "SU")}, OTHER_PATTERN),
    "60 kHz": ({"spacing": 60}, {"scs": 30}),
    "5 MHz at 30 kHz": ({"bandwidth": 5e6, "band": 11}, {"bandwidth": "10MHz"}),
    "35 MHz": ({"bandwidth": 35e6}, {"bandwidth": "40MHz"}),
    "PUCCH on half the PRBs": ({"bandwidth": 10e6, "tdd": ALL_UPLINK}, {"bandwidth": "15MHz"}),
    "no carrier": ({"bandwidth": None}, {"bandwidth": "20MHz"}),
    "the slot of random access": ({"grants": [whole_slot(period_slots=5)]}, {"period": "5ms"}),
    "dropped occasions": ({"grants": [whole_slot(period_slots=16)]}, {"period": "5ms"}),
    "a period of Release 16": ({"grants": [whole_slot(period_slots=30)]}, {"period": "10ms"}),
    "every slot": (FDD_AT_15_KHZ | {"grants": [whole_slot(period_slots=1)]}, {"period": "2ms"}),
    "both slots of random access": (
        {"tdd": ALL_UPLINK, "grants": [whole_slot(period_slots=2)]},
        {"period": "2ms"},
    ),
    "two grants": (
        {"grants": [whole_slot(), whole_slot(slot=9)]},
        {"grants": 1, **WHOLE_SLOT, "period": "5ms"},
    ),
    "88 bytes on 23 PRBs": ({"grants": [whole_slot(mcs=0, prbs=23)]}, {"prbs": 22}),
    "the PRBs of PUCCH": ({"grants": [whole_slot(prbs=28)]}, {"prbs": 27}),
    "too many devices": ({"devices": 14}, {"devices": 13}),
    "too many blocks in a slot": ({"grants": [whole_slot(prbs=1)], "devices": 17}, {"devices": 16}),
    "three antennas": ({"antennas": 3}, {"antennas": 2}),
    "layered sum-product": ({"decoder": Decoder(schedule="layered")}, {"decoder": "fixed-point"}),
    "two at once": (
        {"antennas": 6, "decoder": Decoder(iterations=50)},
        {"antennas": 4, "decoder": "fixed-point"},
    ),
}
TAKEN = {
    "room for CSI-RS": {"tdd": Tdd("DSUUU", (9, 2, 3))},
    "a U slot beside random access": {
        "tdd": Tdd("DDSUU"),
        "grants": [whole_slot(period_slots=5)],
    },
    "10 MHz of TDD": {"bandwidth": 10e6, "band": 24},
    "5 MHz at 15 kHz": FDD_AT_15_KHZ | {"bandwidth": 5e6, "band": 25},
    "88 bytes on 22 PRBs": {"grants": [whole_slot(mcs=0, prbs=22)]},
    "a full cell": {"devices": 13},
}


@pytest.mark.parametrize(("changes", "options"), REFUSED.values(), ids=REFUSED)
def test_what_ocudu_would_refuse_or_change_has_a_way_out(changes, options):
    assert ocudu_obstacle(setup_with(**changes)).options == options


@pytest.mark.parametrize("changes", TAKEN.values(), ids=TAKEN)
def test_what_lies_just_within_its_rules_is_taken(changes):
    assert ocudu_obstacle(setup_with(**changes)) is None


@pytest.mark.slow
@pytest.mark.usefixtures("no_report")
def test_an_export_replaces_an_earlier_file_and_leaves_no_stale_one(cache, tmp_path):
    file = tmp_path / "ocudu.yml"
    file.write_text(EARLIER_FILE)
    taken = grant(**CELL, **WHOLE_SLOT, period="5ms", antennas=2, cache=cache, out=tmp_path)
    values = values_of(file.read_text())
    assert values["cell_cfg.cg.mcs"] == "9"
    assert values["cell_cfg.cg.grant_size"] == "44"
    assert values["cell_cfg.nof_antennas_ul"] == "2"
    assert ocudu_note(taken) == ""

    refused = grant(**CELL, **WHOLE_SLOT, period="2.5ms", antennas=2, cache=cache)
    with pytest.warns(UserWarning, match=r"There is no ocudu\.yml, as .*: try period='5ms'\."):
        refused.save(tmp_path)
    assert not file.exists()


@pytest.mark.slow
@pytest.mark.usefixtures("no_report")
def test_the_options_that_the_command_names_give_a_file(cli, cache, tmp_path):
    line = "grant --payload 40B --bandwidth 20MHz --tdd DDDSU --snr 10 --mcs 9 --prbs 2"
    line += f" --cache {cache}"
    message = cli(f"{line} --out o").stderr
    assert message.count("ocudu.yml") == 1
    assert not (tmp_path / "o/ocudu.yml").exists()
    options = message.strip().partition(": try ")[2].removesuffix(".")
    assert "ocudu.yml" not in cli(f"{line} {options} --out o").stderr
    assert (tmp_path / "o/ocudu.yml").exists()


def test_a_sweep_gets_one_sentence(cache):
    options = CELL | WHOLE_SLOT | {"snr": [10, 12], "special": "11:1:2"}
    done = grant(**options, period="5ms", cache=cache)
    assert not [name for name in grant_files(done) if "ocudu" in name]
    assert ocudu_note(done) == (
        "There is no ocudu-00-10dB.yml (nor 2 others), as OCUDU needs 2 guard symbols in the S "
        "slot: try special='10:2:2'."
    )
