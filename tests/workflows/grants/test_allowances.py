"""--headers and --margin must give what a larger payload and a lower SNR do."""

import pandas as pd
import pytest

from workflows import grant, run_study
from workflows.settings import sent_grants

CELL = {"prbs": 2, "symbols": "7,14", "mcs_table": 1, "period": "14,28", "tolerance": "5%"}


@pytest.fixture(scope="module")
def cell(tmp_path_factory):
    return CELL | {"cache": tmp_path_factory.mktemp("allowances") / "cache.sqlite"}


@pytest.mark.usefixtures("blank_figures")
def test_they_are_a_larger_payload_and_a_lower_snr(cell, tmp_path):
    allowing = grant(**cell, payload="8B", headers="5B", snr=1.1, margin="2.7dB", out=tmp_path)
    plain = grant(**cell, payload="13B", snr=-1.6)
    (result,) = allowing.results
    assert result.recommendation == plain.results[0].recommendation
    assert result.recommendation.grants[0].tbs >= 104
    asked = {"payload": 64, "header_bits": 40, "es_n0_db": 1.1, "margin_db": 2.7}
    assert {name: getattr(result, name) for name in asked} == asked
    assert pd.read_csv(tmp_path / "lookup.csv")[list(asked)].to_dict("records") == [asked]
    assert "This allows for 5 bytes of headers and a margin of 2.7 dB." in str(allowing)
    assert "no headers (--headers) and no margin (--margin)" in str(plain)

    (checked,) = sent_grants({"grant": tmp_path})
    assert checked.channel.es_n0_db == -1.6


@pytest.mark.slow
def test_the_lowest_snr_and_the_remedies_are_before_the_margin(cell):
    options = cell | {"payload": "8B", "average_age": 16}
    plain, allowing = (grant(**options, snr="lowest", margin=db).results[0] for db in (0, 3))
    lowest = allowing.requirement.lowest_snr_db
    assert lowest == allowing.es_n0_db == pytest.approx(plain.requirement.lowest_snr_db + 3)

    (short,) = grant(**options, snr=round(lowest - 1.5, 1), margin=3).results
    (more_power,) = [remedy for remedy in short.requirement.remedies if remedy.option == "snr"]
    assert more_power.value == pytest.approx(lowest + 0.5)
    assert "2 dB more power" in short.advice


@pytest.mark.slow
def test_a_moving_devices_fades_get_the_margin_too(cell):
    options = cell | {"payload": "8B", "symbols": 7, "mcs": 4, "period": 14, "doppler": 50}
    options |= {"fading": "rayleigh", "estimator": "lmmse", "tolerance": "30%"}
    allowing, plain = grant(**options, snr=13, margin=3), grant(**options, snr=10)
    assert allowing.results[0].recommendation == plain.results[0].recommendation


def test_conditions_with_other_margins_are_no_sweep(cell, tmp_path):
    study = 'payload = "8B"\nprbs = 2\nsymbols = 14\nmcs = 0\nperiod = 14\ntolerance = "5%"\n'
    study += "[[condition]]\nsnr = 5\n[[condition]]\nsnr = 6\nmargin = 2\n"
    (tmp_path / "study.toml").write_text(study, encoding="utf-8")
    assert run_study(tmp_path / "study.toml", cache=cell["cache"]).sweeps == []


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--margin=-3dB", "taken off the SNR"),
        ("--margin 3dBm", "as in 3dB"),
        ("--headers 5BB", "such as 5B"),
        ("--headers=-1", "out of range"),
        ("--headers 2000B", "with its headers"),
    ],
)
def test_bad_values_name_the_way_out(cli, flag, message):
    refused = cli(f"grant --payload 8B --prbs 2 --snr 5 {flag}", 2)
    assert message in " ".join(refused.stderr.split())
