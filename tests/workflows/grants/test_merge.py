"""An export that adds to a device's configuration."""

import json

import pytest
from replay import through_uper, told

from workflows import grant
from workflows.render._export import grant_files

OWN = {
    "payload": 256,
    "bandwidth": "20MHz",
    "snr": 10,
    "mcs": 5,
    "symbols": 4,
    "min_prbs": 11,
    "prbs": 11,
}


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache") / "cache.sqlite"


def test_an_export_adds_to_what_the_device_has(cache, tmp_path):
    options = OWN | {"period": "2.5ms", "tdd": "DDDSU", "cache": cache}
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
