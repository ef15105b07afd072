"""What is said of a plan."""

import math

import pytest
from plans import cell, device, factory, grant, plan

from workflows.render import render, sections_of, warnings_of
from workflows.render._plan_lists import names_text
from workflows.render._plan_overview import overview
from workflows.render._plan_words import power_control
from workflows.results import PlanRemedy
from workflows.settings import Caller, caller

REMEDIES = [
    PlanRemedy(option="power", value=6, devices=["sensor-13", "sensor-14", "sensor-15"], met=17),
    PlanRemedy(option="antennas", value=8, devices=[], met=19),
    PlanRemedy(option="tdd", value="DDSUU", devices=[], met=19, moves_kept=True),
    PlanRemedy(option="bandwidth", value=1e8, devices=[], met=18),
    PlanRemedy(option="target_snr", value=26, devices=[], met=15),
    PlanRemedy(option="deadline", value=2, devices=["sensor-17"], met=15),
]


def text_of(document, verbose=False):
    token = caller.set(Caller("ldpc-aoi plan", print))
    try:
        return render(sections_of(document), verbose)
    finally:
        caller.reset(token)


def test_a_met_plan_gives_its_verdict_then_its_use_and_then_all_that_it_assumes():
    text = text_of(factory())
    # 12 × 2 PRBs in one slot of 10, and 2 × 5 in one of 5, over 100 PRBs in 16 symbols of 70.
    in_order = [
        "Met. All 14 devices meet their requirements (95% confidence, for all of them together)",
        "take 19.2% of the uplink. The lower bound is 17.3%, with the cheapest grant",
        "sensor       12   12   10.5%        17  sensor-12",
        "vehicle-2      25.0  2.5 ms       14     5    9    4.4%",
        *("TDL-C at 100 ns", "4 antennas", "lmmse", "noise figure of 5 dB", "23 dBm"),
        *("target SNR of 20 dB", "margin of 3 dB", "5 bytes of headers", "1 block a slot"),
        *("hopping where it helps (by 50 PRBs)", "keeps 3 PRBs free", "averages over the places"),
        "No device needs an optional capability",
        "-93.4 dBm: set p0-NominalWithoutGrant to -96, and p0 = 0 and alpha = 1",
    ]
    places = [text.index(words) for words in in_order]
    assert places == sorted(places)
    assert "sensor-05" not in text


def test_verbose_has_every_device_with_its_limit_rounded_up_and_both_hops():
    rows = text_of(factory(left_out=1), verbose=True).split("All devices:\n")[1].splitlines()
    assert [row.split()[0] for row in rows[1:16]] == [d.name for d in factory(1).devices]
    assert "20 ms for 99.99%  late at most 4.2e-05" in rows[1]
    assert rows[14].endswith("70, 20")
    assert "no room" in rows[15]


def test_an_unmet_plan_names_who_is_left_out_and_what_to_type():
    lines = text_of(factory(5, REMEDIES)).splitlines()
    assert lines[1].startswith("Not met. 14 of 19 devices meet")
    assert lines[2] == "Left out: sensor-13 to sensor-17. For each: The cell is full."
    assert "With the devices that have no room, the bound is 125.0%." in lines
    remedies = [line[line.index("(") :] for line in lines if line.startswith("- ")]
    assert remedies == [
        "(--antennas 8): all 19 met.",
        "(--tdd DDSUU): all 19 met, if the kept devices get new grants too.",
        "(--bandwidth 100MHz): 18 of 19 met.",
        "(power, path loss or snr in the list): 17 of 19 met.",
        "(--target-snr 26dB): 15 of 19 met.",
        "(deadline or average age in the list): 15 of 19 met.",
    ]
    assert "(antennas=8)" in str(factory(5, REMEDIES))


def test_a_plan_with_no_grant_claims_nothing():
    document = plan([device("far", left_out="no grant", advice="It is too weak.")])
    text = text_of(document)
    assert "Not met. No device was shown" in text
    assert "Left out: far. It is too weak." in text
    assert "No single change was found" in text
    assert "uplink" not in text
    assert overview(document).title == "No device is served"


def test_a_kept_grant_that_no_longer_suffices_is_not_counted_as_met():
    stale = device("old", grant(), kept=True, verdict="not met", advice="Its path loss has grown.")
    document = plan([stale, device("new", grant(9))], warnings=["Mind this."])
    text = text_of(document)
    assert "Not met. 1 of 2 devices meets" in text
    assert "Not met: old. Its path loss has grown." in text
    assert "1 device keeps its grant from the earlier plan. Configure new." in text
    assert overview(document).title == "Only 1 of 2 devices is served"
    assert warnings_of(sections_of(document)) == ["Mind this."]


def test_the_assumptions_follow_the_cell_and_the_devices():
    devices = [
        device("a", grant(), speed=1, capabilities=["pusch-256QAM"], power_dbm=14),
        device("b", grant(9), speed=1),
    ]
    changes = {"tdd": None, "hopping": "off", "reserve": 0, "margin_db": 0, "delay": 28}
    text = text_of(plan(devices, **changes))
    for words in (
        *("14 to 23 dBm", "no margin", "no hopping", "No PRBs are reserved"),
        *("every symbol is uplink", "processing takes 1 ms", "(pusch-256QAM)"),
    ):
        assert words in text
    assert "stands still" not in text


def test_thousands_of_devices_of_hundreds_of_kinds_print_briefly():
    granted = grant()
    served = [device(f"d{2 * i}", granted, f"kind {i % 300}") for i in range(1500)]
    left_out = [device(f"e{2 * i}", advice=f"It lacks {i} dB.") for i in range(500)]
    document = plan(served + left_out)
    text = text_of(document)
    assert len(text.splitlines()) < 40
    assert len(text) < 3000
    assert "e18 and 490 more" in text
    assert "293 more kinds" in text
    assert str(document) == text
    assert len(overview(document).room) == 4


def test_a_name_cannot_break_a_line_steer_the_terminal_or_be_markup():
    names = ["\x1b[2Jgone", "two\nlines", "<script>x</script>", "w" * 5000]
    document = plan([device(name, grant(), name) for name in names] + [device("out\r\x07")])
    text = text_of(document, verbose=True)
    assert all(line.isprintable() and len(line) < 250 for line in text.split("\n"))
    assert "two lines" in text
    assert "<script>" not in document._repr_html_()


@pytest.mark.parametrize(
    ("names", "text"),
    [
        (["a9", "a10", "a11"], "a9 to a11"),
        (["a1", "a2"], "a1 and a2"),
        (["a1", "a2", "b3"], "a1, a2 and b3"),
        (["a1", "a02", "a3"], "a1, a02 and a3"),
        (["a1", "a2", "a4", "a5", "a6"], "a1, a2 and a4 to a6"),
        ([*"abcdef", "g1", "g2", "g3"], "a, b, c, d, e, f and 3 more"),
    ],
)
def test_a_range_holds_only_names_that_are_listed(names, text):
    assert names_text(names) == text


@pytest.mark.parametrize(("scs_khz", "mu"), [(15, 0), (30, 1), (60, 2), (120, 3)])
@pytest.mark.parametrize("target", [-3, 10.5, 19, 20, 21])
def test_the_settings_of_power_control_give_the_target_snr(scs_khz, mu, target):
    """The device's power is that of TS 38.213, clause 7.1.1, with alpha = 1."""
    noise = -174 + 10 * math.log10(12e3 * scs_khz) + 5
    nominal, offset = power_control(cell(scs_khz=scs_khz, noise_dbm=noise, target_snr_db=target))
    prbs = 7
    path_loss = 80
    power = nominal + offset + 10 * math.log10(2**mu * prbs) + path_loss
    snr = power - path_loss - 10 * math.log10(prbs) - noise
    assert target <= snr < target + 1
    assert nominal in range(-202, 25, 2)
    assert offset in range(-16, 16)
