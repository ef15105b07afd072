"""Cells as people write them, and cells that cannot exist."""

import pytest

from workflows import run_study
from workflows.settings._cell import parse_cell


def cell_of(**options):
    return parse_cell({"prbs": 4} | options)


@pytest.mark.parametrize(
    ("slots", "spellings"),
    [
        ("DDDDDDDSUU", ["7D1S2U", "7ds2u", "7D-1S-2U", "7D, S, 2U", "D7S1U2", "D7SU2"]),
        ("DDDSU", ["D,D,D,S,U", "D D D S U", "DDD_S_U", "3DSU", list("DDDSU")]),
        ("DDDSUDDSUU", ["DDDSU+DDSUU", "DDDSU/DDSUU", "3D1S1U2D1S2U", ["3D1S1U", "DDSUU"]]),
        ("U", ["FDD", "fdd", "5U", "U,U"]),
    ],
)
def test_a_pattern_may_be_counted_or_separated(slots, spellings):
    assert {cell_of(tdd=spelling).tdd.slots for spelling in spellings} == {slots}


@pytest.mark.parametrize(
    "spelling",
    ["8:2:4", "8D:2G:4U", "8d2g4u", "D8G2U4", "8DL 2GP 4UL", "8D,4U,2F", "U=4 D=8", [8, 2, 4]],
)
def test_a_special_slot_may_be_labelled(spelling):
    assert cell_of(tdd="DDDSU", special=spelling).tdd.special == (8, 2, 4)


def test_a_spacing_may_be_a_numerology():
    assert [cell_of(scs=mu).spacing for mu in (0, "1", "μ=2", "mu3")] == [15, 30, 60, 120]
    with pytest.raises(ValueError, match="the numerology of 240 kHz"):
        cell_of(scs=4)


@pytest.mark.parametrize(
    ("option", "spellings"),
    [
        ("tdd", ["DDDXU", "DDDFU", "7:1:2", "DS2U", "7D1S2", "10D:2G:2U", "0D", ",", "9999D", 5]),
        ("special", ["10:2", "10D:2:2", "10D:2D:2U", "10X:2G:2U", "10.5D:2U", "", "9" * 5000]),
        ("scs", [1.5, "1kHz", 0.03, -1, 7, "mu=9"]),
    ],
)
def test_no_other_cell_is_suggested_for_what_is_not_understood(option, spellings):
    for spelling in spellings:
        with pytest.raises(ValueError, match=f"^{option}=") as refusal:
            cell_of(**{"tdd": "DDDSU", option: spelling})
        assert "nearest" not in str(refusal.value)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tdd": "DDDUU"}, "no gap in which a device can switch from downlink to uplink. Write"),
        ({"tdd": "DDDSUDDDUU"}, "as S in --tdd"),
        ({"tdd": "UUDD"}, "no gap"),
        ({"tdd": "DDDSU", "special": "10:0:4"}, "guard symbols in --special"),
        ({"carrier": "28GHz"}, "in FR2, which has no spacing of 30 kHz. Use --scs 60 or 120."),
        ({"carrier": "3.7GHz", "scs": 120}, "in FR1, which has no spacing of 120 kHz"),
        ({"carrier": "3.7GHz", "scs": 60, "bandwidth": 200}, "no bandwidth of 200 MHz"),
        ({"carrier": "28GHz", "scs": 60, "bandwidth": 20}, "it has 50 to 200 MHz"),
        ({"carrier": "10GHz"}, "in neither FR1"),
    ],
)
def test_a_cell_that_cannot_exist_gets_one_warning(options, message):
    (warning,) = cell_of(**options).warnings
    assert message in warning


@pytest.mark.parametrize(
    ("options", "capabilities"),
    [
        ({"tdd": "DDDSUUDDDD", "special": "12:2:0", "carrier": "3.7GHz"}, ()),
        ({"scs": 60}, ("scs-60kHz",)),
        ({"scs": 60, "bandwidth": 100, "carrier": "7.125GHz"}, ("scs-60kHz",)),
        ({"scs": 60, "bandwidth": 100, "carrier": "24.25GHz"}, ()),
        ({"scs": 60, "bandwidth": 200}, ()),
        ({"scs": 120, "bandwidth": 400, "carrier": "28GHz"}, ()),
    ],
)
def test_real_cells_get_no_warning_and_60_khz_is_optional_in_fr1(options, capabilities):
    cell = cell_of(**options)
    assert (cell.warnings, cell.capabilities) == ((), capabilities)


def test_a_refused_bandwidth_gets_advice_within_the_carriers_range():
    with pytest.raises(ValueError, match=r"The nearest is --bandwidth 100MHz\.$"):
        cell_of(scs=60, bandwidth="400MHz", carrier="3.7GHz")


def test_a_study_takes_a_counted_pattern(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(
        'payload = "32B"\nbandwidth = "20MHz"\nprbs = 8\nmcs = 9\nscs = 1\ntdd = "7D1S2U"\n'
        'special = "6D:4G:4U"\n[[condition]]\nsnr = 12\n',
        encoding="utf-8",
    )
    (result,) = run_study(study, cache=tmp_path / "cache.sqlite").results
    assert (result.tdd, result.special, result.scs_khz) == ("DDDDDDDSUU", (6, 4, 4), 30)
    assert result.recommendation.age_seconds == pytest.approx(1.732e-3, rel=1e-3)
