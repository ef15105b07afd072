"""Reading grants back from an RRC configuration."""

import copy
import json
import random

import pytest

from phy.nr import (
    SPACINGS,
    Allocation,
    Grant,
    configured_grants,
    holds_dmrs,
    periods,
    uplink_configuration,
)

# Written by hand. SLIV 100 is 14·7 + 2: 8 symbols from the third. With 51 PRBs, RIV 234 is
# 51·4 + 30: 5 PRBs from PRB 30. It is 0x003A80 in the first 18 of 24 bits.
BY_HAND = {
    "pusch-Config": {
        "setup": {
            "pusch-TimeDomainAllocationList": {
                "setup": [
                    {"mappingType": "typeA", "startSymbolAndLength": 27},
                    {"mappingType": "typeB", "startSymbolAndLength": 100},
                ]
            }
        }
    },
    "configuredGrantConfig": {
        "setup": {
            "cg-DMRS-Configuration": {},
            "mcs-Table": "qam64LowSE",
            "resourceAllocation": "resourceAllocationType1",
            "transformPrecoder": "disabled",
            "nrofHARQ-Processes": 1,
            "repK": "n1",
            "periodicity": "sym10x14",
            "rrc-ConfiguredUplinkGrant": {
                "timeDomainOffset": 4,
                "timeDomainAllocation": 1,
                "frequencyDomainAllocation": "003A80",
                "antennaPort": 2,
                "precodingAndNumberOfLayers": 0,
                "mcsAndTBS": 11,
            },
        }
    },
}


def edited(config=(), grant=()):
    dedicated = copy.deepcopy(BY_HAND)
    setup = dedicated["configuredGrantConfig"]["setup"]
    setup["rrc-ConfiguredUplinkGrant"].update(grant)
    setup.update(config)
    return dedicated


def read(config=(), grant=()):
    (only,) = configured_grants(edited(config, grant), 51, 30)
    return only


def test_a_configuration_that_was_written_by_hand():
    assert read() == Grant(Allocation(3, 11, 5, 8, 3, "b"), 4 * 14 + 2, 140, first_prb=30)
    assert read({"periodicityExt-r16": 15}).period == 210
    # Eight symbols have no room for a fourth DMRS.
    four = {"cg-DMRS-Configuration": {"dmrs-AdditionalPosition": "pos3"}}
    assert read(four).allocation.dmrs_symbols == 3


def test_a_hop_needs_both_its_fields_and_wraps_around_the_band():
    hopping = {"frequencyHopping": "intraSlot"}
    assert read(hopping).hop_prb is None
    assert read(grant={"frequencyHoppingOffset": 10}).hop_prb is None
    assert read(hopping, {"frequencyHoppingOffset": 10}).hop_prb == 40
    down = read(hopping, {"frequencyHoppingOffset": 25})
    assert (down.hop_prb, down.allocation.hop_prbs, down.allocation.dmrs_symbols) == (4, 26, 2)


def random_grant(draw, bwp, spacing):
    while True:
        mapping = draw.choice("ab")
        period = draw.choice(periods(spacing, draw.choice([15, 16])))
        room = min(period, 14)
        symbols = draw.randint(2, room)
        prbs = draw.randint(1, bwp)
        first, second = (draw.randint(0, bwp - prbs) for _ in range(2))
        hop = draw.choice([0, second - first])
        dmrs = draw.randint(1, 4)
        if holds_dmrs(symbols, dmrs, mapping, bool(hop)):
            break
    start = 14 * draw.randrange(max(1, period // 14))
    if mapping == "b":
        start += draw.randint(0, room - symbols)
    table, mcs = draw.randint(1, 3), draw.randrange(28)
    allocation = Allocation(table, mcs, prbs, symbols, dmrs, mapping, abs(hop))
    return Grant(allocation, start, period, first, hop < 0)


def test_what_is_exported_is_read_back():
    draw = random.Random(1)
    for _ in range(1000):
        bwp, spacing = draw.randint(1, 275), draw.choice(SPACINGS)
        grants = [random_grant(draw, bwp, spacing) for _ in range(draw.choice([1, 1, 3]))]
        text = json.dumps(uplink_configuration(grants, bwp, spacing))
        assert configured_grants(json.loads(text), bwp, spacing) == grants


@pytest.mark.parametrize(
    ("config", "grant", "cause"),
    [
        ({"repK": "n2"}, {}, "repK is 'n2', and not n1"),
        ({"transformPrecoder": "enabled"}, {}, "transformPrecoder"),
        ({"frequencyHopping": "interSlot"}, {}, "not intraSlot"),
        ({"frequencyHopping": "intraSlot"}, {"frequencyHoppingOffset": 51}, "other PRBs"),
        ({"periodicity": "sym3x14"}, {}, "a period at 30 kHz"),
        ({"periodicity": "sym7"}, {}, "within their period"),
        ({"periodicityExt-r16": 1281}, {}, "from 1 to 1280"),
        ({"cg-DMRS-Configuration": {"dmrs-Type": "type2"}}, {}, "'dmrs-Type', which is not"),
        ({"mcs-Table": ["qam256"]}, {}, "not qam256 or qam64LowSE"),
        ({"rrc-ConfiguredUplinkGrant": 3}, {}, "not a JSON object"),
        ({}, {"timeReferenceSFN-r16": "sfn512"}, "not modelled"),
        ({}, {"antennaPort": 0}, "antennaPort"),
        ({}, {"mcsAndTBS": 28}, "from 0 to 27"),
        ({}, {"mcsAndTBS": True}, "from 0 to 27"),
        ({}, {"timeDomainAllocation": -1}, "from 0 to 1"),
        ({}, {"frequencyDomainAllocation": "FFFFC0"}, "among 51"),
        ({}, {"frequencyDomainAllocation": 234}, "hexadecimal"),
    ],
)
def test_what_cannot_be_followed_is_refused_with_its_cause(config, grant, cause):
    with pytest.raises(ValueError, match=cause):
        read(config, grant)


def test_no_missing_field_gives_a_traceback():
    def without_one(value):
        for name, inner in value.items():
            yield {key: kept for key, kept in value.items() if key != name}, name
            if isinstance(inner, dict):
                yield from ((value | {name: less}, lost) for less, lost in without_one(inner))

    for dedicated, lost in without_one(BY_HAND):
        if lost != "mcs-Table":  # Table 1 is chosen by leaving it out.
            with pytest.raises(ValueError, match=lost):
                configured_grants(dedicated, 51, 30)
