"""An export that adds to a device's configuration."""

import copy
import json
import random
import re
from importlib import import_module

import pytest
from replay import through_uper, told
from samples import ONE_ALLOCATION

from phy.nr import Allocation, Device, Grant, uplink_configuration
from workflows import grant, run_study
from workflows.render._export import grant_files
from workflows.settings import grant_conditions


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache") / "cache.sqlite"


def test_an_export_adds_to_what_the_device_has(cache, tmp_path):
    options = ONE_ALLOCATION | {"period": "2.5ms", "tdd": "DDDSU", "cache": cache}
    plain = json.loads(grant_files(grant(**options))["grant.json"])
    rows = plain["pusch-Config"]["setup"]["pusch-TimeDomainAllocationList"]["setup"]
    assert rows[0] == {
        "k2": 1,
        "mappingType": "typeA",
        "startSymbolAndLength": 27,
    }  # default table A
    assert plain["configuredGrantConfig"]["setup"]["nrofHARQ-Processes"] == 4

    old = plain["configuredGrantConfig"]["setup"] | {
        "configuredGrantConfigIndex-r16": 0,
        "configuredGrantConfigIndexMAC-r16": 0,
    }
    own = {
        "txConfig": "codebook",
        "resourceAllocation": "dynamicSwitch",
        "pusch-TimeDomainAllocationList": {"setup": rows[7:9]},
    }
    device = {"pusch-Config": {"setup": own}, "configuredGrantConfigToAddModList-r16": [old]}
    (tmp_path / "device.json").write_text(json.dumps(device), encoding="utf-8")
    text = grant_files(grant(**options, merge=tmp_path / "device.json"))["grant.json"].decode()
    merged, (new,) = json.loads(text), told(through_uper(text), 51, 1000)
    setup = merged["pusch-Config"]["setup"]
    assert setup.pop("pusch-TimeDomainAllocationList")["setup"][:-1] == rows[7:9]
    assert setup == {"txConfig": "codebook", "resourceAllocation": "dynamicSwitch"}
    assert merged["configuredGrantConfigToAddModList-r16"][0]["configuredGrantConfigIndex-r16"] == 1
    assert (new.allocation.symbols, new.starts[0], new.processes) == (4, 56, range(4, 8))


PLAIN = "pusch-TimeDomainAllocationList"
RELEASE_16 = "pusch-TimeDomainAllocationListDCI-0-1-r16"
GRANTS = "configuredGrantConfigToAddModList-r16"
COMMON_ROWS = [{"k2": k2, "mappingType": "typeA", "startSymbolAndLength": 27} for k2 in (5, 8, 9)]
OUR_ROW = {"mappingType": "typeB", "startSymbolAndLength": 42}  # 4 symbols from the first: 14·3 + 0
PUSCH = {
    "txConfig": "codebook",
    "dmrs-UplinkForPUSCH-MappingTypeA": {"setup": {"transformPrecodingDisabled": {}}},
    "resourceAllocation": "resourceAllocationType1",
    "maxRank": 1,
    "ul-FullPowerTransmission-r16": "fullpower",
}
PRESENT_GRANT = {
    "cg-DMRS-Configuration": {},
    "resourceAllocation": "resourceAllocationType1",
    "powerControlLoopToUse": "n0",
    "p0-PUSCH-Alpha": 0,
    "nrofHARQ-Processes": 2,
    "repK": "n1",
    "periodicity": "sym10x14",
    "rrc-ConfiguredUplinkGrant": {
        "timeDomainOffset": 9,
        "timeDomainAllocation": 2,
        "frequencyDomainAllocation": "001980",  # 102, in the first 18 bits
        "antennaPort": 0,
        "precodingAndNumberOfLayers": 0,
        "mcsAndTBS": 3,
        "pathlossReferenceIndex": 0,
    },
    "configuredGrantConfigIndex-r16": 0,
    "configuredGrantConfigIndexMAC-r16": 0,
}
BWP_COMMON = {
    # 51 PRBs from the first: 275·50 + 0
    "genericParameters": {"locationAndBandwidth": 13750, "subcarrierSpacing": "kHz30"},
    "pusch-ConfigCommon": {"setup": {PLAIN: COMMON_ROWS}},
}
CELL = {
    "uplinkConfigCommon": {"initialUplinkBWP": BWP_COMMON, "dummy": "infinity"},
    "dmrs-TypeA-Position": "pos2",
    "tdd-UL-DL-ConfigurationCommon": {
        "referenceSubcarrierSpacing": "kHz30",
        "pattern1": {
            "dl-UL-TransmissionPeriodicity": "ms2p5",
            "nrofDownlinkSlots": 3,
            "nrofDownlinkSymbols": 10,
            "nrofUplinkSlots": 1,
            "nrofUplinkSymbols": 2,
        },
    },
    "ss-PBCH-BlockPower": 0,
}
OPTIONS = ONE_ALLOCATION | {"period": "2.5ms", "tdd": "DDDSU"}


def dedicated(**fields):
    return {"pusch-Config": {"setup": PUSCH | fields}}


def cell_group(bwp=None, cell=CELL, **uplink):
    uplink = {"initialUplinkBWP": bwp or dedicated()} | uplink
    special_cell = {"spCellConfigDedicated": {"uplinkConfig": uplink, "tag-Id": 0}}
    if cell:
        sync = {"spCellConfigCommon": cell, "newUE-Identity": 1, "t304": "ms100"}
        special_cell["reconfigurationWithSync"] = sync
    return {"cellGroupId": 0, "spCellConfig": special_cell}


def reconfiguration(**fields):
    return {"rrc-TransactionIdentifier": 0, "criticalExtensions": {"rrcReconfiguration": fields}}


def in_pycrate(group):
    kind = import_module("pycrate_asn1dir.RRCNR").NR_RRC_Definitions.CellGroupConfig
    kind.from_jer(json.dumps(group))
    return kind


def in_asn1c(value):
    """With the names of asn1c's structures, its groups of extensions, and null for the absent."""
    if isinstance(value, list):
        return [in_asn1c(item) for item in value]
    if not isinstance(value, dict):
        return value
    members = {name.replace("-", "_"): in_asn1c(member) for name, member in value.items()}
    if "txConfig" in members:
        members["ext1"] = {name: members.pop(name) for name in list(members) if "_r16" in name}
        members["rbg_Size"] = None
    return members


def from_xml(value, name=""):
    """With numbers as text, and with the type of a list's items in the place of the list."""
    if isinstance(value, dict):
        return {name: from_xml(member, name) for name, member in value.items()}
    if name == PLAIN:
        return {"PUSCH-TimeDomainResourceAllocation": [from_xml(item) for item in value]}
    return {value: None} if name == "mappingType" else str(value)


@pytest.fixture
def read(tmp_path):
    """Reads a value as `grant` does before its search."""

    def read(value, **options):
        path = tmp_path / "device.json"
        path.write_text(value if isinstance(value, str) else json.dumps(value), encoding="utf-8")
        cell = grant_conditions(OPTIONS | options | {"merge": path})[0].cell
        cell.merge.check_cell(cell.spacing, cell.bwp, cell.tdd, cell.mapping)
        return cell.merge

    return read


def exported(merge, hop_prbs=0):
    """The export of one grant, which pycrate encodes, and in which the replay finds that grant."""
    ours = Grant(Allocation(1, 5, 11, 4, 2 if hop_prbs else 1, hop_prbs=hop_prbs), 56, 70)
    text = json.dumps(uplink_configuration([ours], 51, 30, Device.of(merge.device)))
    (replayed,) = told(through_uper(text), 51, 1000)
    assert (replayed.allocation, replayed.starts[0]) == (ours.allocation, 56)
    return json.loads(text)


def contained(group):
    return reconfiguration(nonCriticalExtension={"masterCellGroup": group})


def logged(message):
    return [{"DL-DCCH-Message": {"message": {"c1": {"rrcReconfiguration": message}}}}]


FORMS = {
    "cell group": lambda group: group,
    "named": lambda group: {"CellGroupConfig": group},
    "special cell": lambda group: group["spCellConfig"],
    "contained": contained,
    "pycrate's JER": lambda group: reconfiguration(secondaryCellGroup={"CellGroupConfig": group}),
    "pycrate's value": lambda group: in_pycrate(group).get_val(),
    "OCUDU's log": lambda group: logged(contained(in_pycrate(group).to_uper().hex())),
    "spaced bytes": lambda group: contained(in_pycrate(group).to_uper().hex(" ").upper()),
    "asn1c": in_asn1c,
    "XML": from_xml,
    "floats": lambda group: json.loads(json.dumps(group), parse_int=float),
    "beside SIB1": lambda _: [{"servingCellConfigCommon": CELL}, cell_group(cell=None)],
    "beside the common part": lambda _: [dedicated(), BWP_COMMON],
    "no setup": lambda _: cell_group({"pusch-Config": PUSCH}),
    "released list": lambda _: cell_group(dedicated(**{PLAIN: {"release": None}})),
    "further part": lambda _: {"bwp-Id": 1, "bwp-Common": BWP_COMMON, "bwp-Dedicated": dedicated()},
}


@pytest.mark.parametrize("form", FORMS)
def test_the_cells_rows_come_first_however_a_tool_writes_them(read, form):
    merge = read(FORMS[form](cell_group()))
    rows = {PLAIN: {"setup": [*COMMON_ROWS, OUR_ROW]}}
    assert exported(merge)["pusch-Config"]["setup"] == PUSCH | rows
    assert merge.warnings == ()


def test_the_cells_rows_reach_grant_json(cache, tmp_path):
    (tmp_path / "cell.json").write_text(json.dumps(cell_group()), encoding="utf-8")
    files = grant_files(grant(**OPTIONS, cache=cache, merge=tmp_path / "cell.json"))
    rows = json.loads(files["grant.json"])["pusch-Config"]["setup"][PLAIN]["setup"]
    assert rows == [*COMMON_ROWS, OUR_ROW]
    with pytest.raises(ValueError, match="51 PRBs, not 40"):
        grant(**OPTIONS, bwp=40, cache=cache, merge=tmp_path / "cell.json")


def test_a_devices_own_rows_go_before_the_cells(read):
    merge = read(cell_group(dedicated(**{PLAIN: {"setup": COMMON_ROWS[:1]}})))
    assert exported(merge)["pusch-Config"]["setup"][PLAIN]["setup"] == [COMMON_ROWS[0], OUR_ROW]


def test_a_list_that_the_file_does_not_show_is_warned_of(read):
    (warning,) = read(dedicated()).warnings
    assert "replace the cell's common list" in warning
    assert not read([dedicated(), {"pusch-ConfigCommon": {"setup": {}}}]).warnings


def release_16_list(repetitions="n1"):
    allocation = {
        "mappingType-r16": "typeA",
        "startSymbolAndLength-r16": 27,
        "numberOfRepetitions-r16": repetitions,
    }
    return {RELEASE_16: {"setup": [{"k2-r16": 5, "puschAllocationList-r16": [allocation]}]}}


def test_a_list_of_release_16_makes_way_for_the_plain_one(read):
    merge = read(dedicated(**release_16_list()))
    pusch = exported(merge)["pusch-Config"]["setup"]
    assert pusch[PLAIN] == {"setup": [COMMON_ROWS[0], OUR_ROW]}
    assert pusch[RELEASE_16] == {"release": None}
    assert "releases" in merge.warnings[0]


def further_part(**fields):
    common = BWP_COMMON | {"pusch-ConfigCommon": {"setup": {PLAIN: COMMON_ROWS[2:]}}}
    bwp = {"bwp-Id": 1, "bwp-Common": common, "bwp-Dedicated": dedicated(maxRank=2)}
    return cell_group(**{"uplinkBWP-ToAddModList": [bwp]}, **fields)


def test_the_active_bandwidth_part_gets_the_grants(read):
    merge = read(further_part(**{"firstActiveUplinkBWP-Id": 1}))
    pusch = exported(merge)["pusch-Config"]["setup"]
    assert (pusch["maxRank"], pusch[PLAIN]["setup"]) == (2, [COMMON_ROWS[2], OUR_ROW])


@pytest.mark.parametrize("bits", ["001980", f"{102:018b}", [102, 18]])
def test_bits_are_read_in_each_spelling(read, bits):
    present = copy.deepcopy(PRESENT_GRANT)
    present["rrc-ConfiguredUplinkGrant"]["frequencyDomainAllocation"] = bits
    assert read(dedicated() | {GRANTS: [present]}).device[GRANTS] == [PRESENT_GRANT]


def test_what_a_grant_sets_for_itself_is_not_warned_of(read):
    own = {"transformPrecoder": "enabled", "frequencyHopping": "intraSlot", "mcs-Table": "qam256"}
    merge = read(cell_group(dedicated(**own)))
    config = exported(merge)["configuredGrantConfig"]["setup"]
    assert merge.warnings == ()
    assert {name: config[name] for name in own if name in config} == {
        "transformPrecoder": "disabled"
    }


@pytest.mark.parametrize(
    ("fields", "warning"),
    [
        ({"txConfig": "nonCodebook"}, "srs-ResourceIndicator"),
        ({"pusch-PowerControl": {"p0-AlphaSets": [{"p0-PUSCH-AlphaSetId": 1}]}}, "entry 0 of p0-"),
    ],
)
def test_what_a_grant_inherits_is_warned_of(read, fields, warning):
    assert warning in " ".join(read(cell_group(dedicated(**fields))).warnings)


@pytest.mark.parametrize(("ports", "warnings"), [("port1", 0), ("ports2", 1)])
def test_power_that_is_shared_among_ports_is_warned_of(read, ports, warnings):
    srs = {"srs-Config": {"setup": {"srs-ResourceToAddModList": [{"nrofSRS-Ports": ports}]}}}
    shared_power = dedicated(**{"ul-FullPowerTransmission-r16": None})
    assert len(read(cell_group(shared_power | srs)).warnings) == warnings
    assert not read(cell_group(dedicated() | srs)).warnings


def test_a_present_grant_whose_row_is_not_kept_is_warned_of(read):
    merge = read(dedicated(**{PLAIN: {"setup": COMMON_ROWS[:2]}}) | {GRANTS: [PRESENT_GRANT]})
    assert "uses time allocation 2, but the export keeps only 0 to 1" in merge.warnings[1]
    assert len(read(cell_group(dedicated() | {GRANTS: [PRESENT_GRANT]})).warnings) == 1


OVERHEAD = {"pusch-ServingCellConfig": {"setup": {"xOverhead": "xoh6"}}}
ONE_ROW = {PLAIN: {"setup": COMMON_ROWS[:1]}}
REFUSALS = [
    (dedicated(**{PLAIN: {"setup": [27]}}), f"$.pusch-Config.setup.{PLAIN}.setup[0] is 27. It"),
    (dedicated(maxRank=9), "setup.maxRank is 9. It must be a whole number from 1 to 4."),
    (dedicated(txConfig=0), "txConfig is 0. It must be one of codebook, nonCodebook."),
    (dedicated(maxRang=1), "maxRang is not a field of TS 38.331, Release 18. Did you mean maxRank"),
    ({"pusch-Config": {"setup": {}}}, "$.pusch-Config.setup lacks resourceAllocation."),
    (cell_group(cell={"uplinkConfigComon": {}}), "Did you mean uplinkConfigCommon?"),
    (contained("5c00"), "masterCellGroup does not decode as a CellGroupConfig."),
    (contained("XAA="), "not bytes in hexadecimal"),
    ([cell_group(), cell_group()], "both $[0] and $[1] configure an uplink"),
    (further_part(), "by adding firstActiveUplinkBWP-Id there: 0 or 1."),
    (further_part(**{"firstActiveUplinkBWP-Id": 2}), "Add it, or name 0 or 1."),
    (cell_group(**OVERHEAD), "xOverhead is xoh6, which makes every transport block smaller"),
    (dedicated() | {"useInterlacePUCCH-PUSCH-r16": "enabled"}, "interlaces"),
    (dedicated(**release_16_list("n4")), "setup[0] has no equal in the plain list"),
    (dedicated(**release_16_list(), **ONE_ROW), "stands beside the plain list"),
    (dedicated(**release_16_list()) | {GRANTS: [PRESENT_GRANT]}, "grants would move"),
    (dedicated() | {"configuredGrantConfig": {"setup": PRESENT_GRANT}}, "Release 15's form"),
    (dedicated() | {GRANTS: [PRESENT_GRANT | {"nrofHARQ-Processes-v1700": 17}]}, "room for 0"),
    ("[RRC] Containerized MasterCellGroup: {}", "line 1, column 2 is not JSON"),
    ('{"k2": 1, "k2": 2}', 'has "k2" 2 times'),
    ("[" * 10_000, "nested too deeply"),
]


@pytest.mark.parametrize(("value", "message"), REFUSALS, ids=range(len(REFUSALS)))
def test_a_bad_file_gets_the_place_and_the_cause(read, value, message):
    with pytest.raises(ValueError, match=rf"device\.json: .*{re.escape(message)}"):
        read(value)


@pytest.mark.parametrize(
    ("options", "way_out"),
    [
        ({"scs": 15, "tdd": None, "period": "2ms"}, "Use --scs 30."),
        ({"bandwidth": "40MHz"}, "Use --bwp 51."),
        ({"tdd": None}, "Use --tdd DDDSU --special 10:2:2."),
        ({"special": "6:4:4"}, "Use --tdd DDDSU --special 10:2:2."),
        ({"mapping": "a"}, "Use --mapping b."),
    ],
)
def test_options_that_contradict_the_file_are_refused(read, options, way_out):
    with pytest.raises(ValueError, match=re.escape(way_out)):
        read(cell_group(cell=CELL | {"dmrs-TypeA-Position": "pos3"}), **options)


def test_a_wide_bandwidth_part_is_read_from_its_folded_indicator(read):
    # 273 PRBs from the first: 275·(275 − 273 + 1) + 274
    generic = {"locationAndBandwidth": 1099, "subcarrierSpacing": "kHz30"}
    with pytest.raises(ValueError, match="Use --bwp 273"):
        read([dedicated(), BWP_COMMON | {"genericParameters": generic}])


def places(value):
    """Each container in a value, with each of its keys."""
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


@pytest.mark.slow
def test_a_file_damaged_anywhere_is_refused_or_gives_an_export_that_encodes(read):
    rng = random.Random(1)
    junk = [None, True, -1, 0, 3, 10**30, 1.5, "", "7", "setup", "spare1", "\ud800", [], {}, [1, 2]]
    goods = [
        cell_group(dedicated() | {GRANTS: [PRESENT_GRANT]}),
        logged(contained(further_part(**{"firstActiveUplinkBWP-Id": 1}))),
        dedicated(**release_16_list()),
    ]
    refusals = []
    trials = 300
    for _ in range(trials):
        value = json.loads(json.dumps(rng.choice(goods)))
        everywhere = list(places(value))
        container, key = rng.choice(everywhere)
        other_container, other_key = rng.choice(everywhere)
        damage = rng.choice(["replace", "replace", "swap", "remove", "rename"])
        if damage == "replace":
            container[key] = rng.choice(junk)
        elif damage == "swap":
            container[key] = copy.deepcopy(other_container[other_key])
        elif damage == "rename" and isinstance(container, dict):
            container[rng.choice([key[:-1], str(other_key)])] = container.pop(key)
        else:
            del container[key]
        try:
            merge = read(value)
        except ValueError as error:
            refusals.append(str(error))
        else:
            exported(merge)
    assert trials / 2 < len(refusals) < trials
    ours = r"device\.json: (\$|both \$|it is not a BWP|the (cell|bandwidth part|device))"
    assert [text for text in refusals if not re.search(ours, text)] == []


def test_an_export_does_not_overwrite_the_file_that_a_study_merges(cache, tmp_path):
    (tmp_path / "grant.json").write_text(json.dumps(dedicated()), encoding="utf-8")
    study = 'payload = "32B"\nprbs = 4\nsnr = 10\nmerge = "grant.json"\n'
    (tmp_path / "study.toml").write_text(study, encoding="utf-8")
    with pytest.raises(ValueError, match="would overwrite the input"):
        run_study(tmp_path / "study.toml", out=tmp_path, cache=cache)


def test_a_grant_that_hops_leaves_the_devices_own_hopping_alone(read):
    own = PUSCH | {"frequencyHopping": "interSlot", "frequencyHoppingOffsetLists": [3, 9]}
    merged = exported(read(cell_group({"pusch-Config": {"setup": own}})), hop_prbs=25)
    assert merged["pusch-Config"]["setup"]["frequencyHopping"] == "interSlot"
    assert merged["pusch-Config"]["setup"]["frequencyHoppingOffsetLists"] == [3, 9]
