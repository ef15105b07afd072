"""The export for OCUDU."""

import pytest

from workflows import grant
from workflows.render._export import grant_files


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache") / "cache.sqlite"


def test_ocudu_gets_a_fragment_only_for_what_it_can_schedule(cache):
    cell = {"payload": 320, "bandwidth": "20MHz", "tdd": "DDDSUDDSUU", "snr": 10, "cache": cache}
    whole = cell | {"mapping": "a", "symbols": 14, "dmrs_symbols": 3, "mcs_table": 1}
    done = grant(**whole, period="5ms")
    lines = [
        line.split("#")[0].strip() for line in grant_files(done)["ocudu.yml"].decode().splitlines()
    ]
    assert lines[lines.index("pattern2:") + 1 :][:5] == [
        "dl_ul_tx_period: 5", "nof_dl_slots: 2", "nof_dl_symbols: 10",
        "nof_ul_slots: 2", "nof_ul_symbols: 2"
    ]  # fmt: skip
    (own,) = done.results[0].recommendation.grants
    assert {"periodicity_slots: 10", f"mcs: {own.mcs}", f"grant_size: {own.tbs // 8}"} < set(lines)
    for other in (whole | {"period": "2.5ms"}, whole | {"period": "5ms", "mapping": "b"}):
        assert "ocudu.yml" not in grant_files(grant(**other))
