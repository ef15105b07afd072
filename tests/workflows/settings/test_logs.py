"""The options that say how to read a log, from the command line, Python and studies."""

from pathlib import Path

import pytest

from workflows.jobs import design, grant, optimize, verify
from workflows.settings import read_study

LOGS = Path(__file__).parents[2] / "codebook" / "readers" / "inputs" / "logs"
STUDY = f"""
k = 200
symbol_rate = 168000
trace = '{LOGS / "two_devices.csv"}'
where = {{rnti = 17}}
[[condition]]
[[condition]]
where = ["rnti=23"]
[[condition]]
p = 0.05
"""


def test_where_goes_to_the_file_that_has_the_column(tmp_path):
    table = tmp_path / "curves.csv"
    rows = (f"{run},200,{snr},{rate}\n" for run in "ab" for snr, rate in ((-3, 0.99), (3, 0.001)))
    table.write_text("run,n,SNR,BLER\n" + "".join(rows))
    options = {"trace": LOGS / "two_devices.csv", "symbol_rate": 1e4}
    (result,) = optimize(table, where=["run=a", "rnti=17"], **options).results
    assert result.es_n0_db == 5.27
    with pytest.raises(ValueError, match="names the column 'ue'"):
        optimize(table, where=["run=a", "ue=17"], **options)


def test_a_study(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    first, second, binary = read_study(tmp_path / "study.toml")
    assert first.channel.es_n0_db == 5.27
    assert second.channel.es_n0_db > 15
    assert binary.channel.trace is None


@pytest.mark.parametrize("option", [{"where": "a=1"}, {"idle": "skip"}, {"time_column": 1}])
@pytest.mark.parametrize(
    ("job", "options"),
    [
        (design, {"k": 200, "snr": 3}),
        (verify, {"k": 200, "n": 300, "snr": 3}),
        (grant, {"payload": 256, "bandwidth": "20MHz", "snr": 3}),
    ],
)
def test_options_without_a_log(job, options, option):
    with pytest.raises(ValueError, match="Add trace=FILE"):
        job(**options, **option)
