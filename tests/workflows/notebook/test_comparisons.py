"""Runs of several conditions: every one is drawn, or a warning names it."""

import csv

import pandas as pd
import pytest
from matplotlib.figure import Figure

import ldpc_aoi
from workflows.render import _plotting

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def decided(payloads, snrs):
    """Return the decisions for made-up error rates, which fall with n and with the SNR."""
    rows = [
        (k, snr, n, 0.5 * k / n / (1 + snr))
        for k in payloads
        for snr in snrs
        for n in (2 * k, 3 * k)
    ]
    return ldpc_aoi.optimize(pd.DataFrame(rows, columns=["k", "snr", "n", "epsilon"]))


@pytest.fixture(scope="module")
def two_payloads():
    return decided([32, 64], range(6))


def series(axes):
    return {line.get_label(): list(line.get_ydata()) for line in axes.lines}


def figure_names(folder):
    return sorted(path.name for path in (folder / "figures").iterdir())


def assert_legend_covers_no_data(axes):
    figure = axes.figure
    figure.draw_without_rendering()
    (legend,) = figure.legends or [axes.get_legend()]
    box = legend.get_window_extent()
    assert figure.bbox.contains(*box.min)
    assert figure.bbox.contains(*box.max)
    for line in axes.lines:
        points = line.get_transform().transform(line.get_xydata())
        assert not any(box.contains(*point) and axes.bbox.contains(*point) for point in points)


def test_a_sweep_of_two_payloads_draws_both(two_payloads):
    ages = [result.recommendation.age for result in two_payloads.results]
    for axes in (two_payloads.plot("age"), two_payloads.plot().axes[0]):
        assert series(axes) == {"k=32": ages[:6], "k=64": ages[6:]}
        assert_legend_covers_no_data(axes)
    assert list(series(two_payloads.plot("age", label="mine"))) == ["mine, k=32", "mine, k=64"]


def test_a_legend_leaves_the_users_axes_if_no_part_is_free(two_payloads):
    roomy, crowded = Figure().add_subplot(), Figure(figsize=(3.5, 4)).add_subplot()
    two_payloads.plot("age", ax=roomy)
    two_payloads.plot("tail", ax=crowded)
    for axes in (roomy, crowded):
        assert_legend_covers_no_data(axes)
        assert axes.get_legend().get_window_extent().overlaps(axes.bbox) == (axes is roomy)


def test_result_takes_a_list(cli, two_payloads, tmp_path):
    def drawn(result):
        cli(f"plot result.json --kind tail --result {result} --out tail.csv")
        rows = csv.DictReader((tmp_path / "tail.csv").read_text("utf-8").splitlines())
        return {row["series"] for row in rows}

    (tmp_path / "result.json").write_text(two_payloads.model_dump_json(), "utf-8")
    assert drawn("0,6") == {"k=32", "k=64"}
    assert drawn("1:2") == set(series(two_payloads.plot("tail", [1, 2])))
    assert drawn("1:2") == {"Es/N0=1.0 dB", "Es/N0=2.0 dB"}
    assert drawn("3") == set(series(two_payloads.plot("tail", result=3))) == {"recommended"}
    assert "0 to 11" in cli("plot result.json --result 0,12 --out a.csv", status=2).stderr
    with pytest.raises(ValueError, match="result is empty"):
        two_payloads.plot(result=[])


def test_a_sweep_exports_only_the_figures_that_compare(two_payloads, tmp_path):
    two_payloads.save(tmp_path)
    assert figure_names(tmp_path) == ["sweep-01-age.png", "sweep-01-n.png"]
    assert (tmp_path / "report.html").read_text("utf-8").count("<img") == 2


def test_a_sweep_of_grants_exports_only_the_figure_that_compares(root, tmp_path):
    sweep = ldpc_aoi.load(root / "tests/stored/version-1-verdicts-and-remedies")
    results = [sweep.results[0].model_copy(update={"es_n0_db": snr}) for snr in (10.0, 20.0)]
    unused = dict.fromkeys(["grants", "age", "age_seconds"])
    lookup = [{"result": index, "es_n0_db": snr, **unused} for index, snr in enumerate((10, 20))]
    sweeps = [{"alpha": None, "lookup": lookup}]
    ldpc_aoi.Grants(results=results, sweeps=sweeps).save(tmp_path)
    assert figure_names(tmp_path) == ["sweep-01-violation.png"]


def test_conditions_in_no_sweep_are_compared_too(tmp_path):
    decided([32, 48, 64], [3]).save(tmp_path)
    assert figure_names(tmp_path) == ["conditions-01-age.png", "conditions-01-tail.png"]


def test_what_is_left_out_is_named(two_payloads, monkeypatch):
    in_seconds = two_payloads.results[1].model_copy(update={"bit_rate": 1e6})
    hopeless = two_payloads.results[2].model_copy(update={"recommendation": None})
    results = [two_payloads.results[0], in_seconds, hopeless, *two_payloads.results[3:5]]
    mixed = ldpc_aoi.Decisions(results=results, sweeps=[])
    monkeypatch.setattr(_plotting, "MAX_LAYERS", 3)
    with pytest.warns(UserWarning, match="leaves out") as told:
        axes = mixed.plot("tail")
    assert list(series(axes)) == ["Es/N0=0.0 dB", "Es/N0=3.0 dB"]
    expected = ["result 2 (no figure", "result 4 (room", "result 1 (other quantities"]
    for warning, text in zip(told, expected, strict=True):
        assert text in str(warning.message)


@pytest.mark.usefixtures("shared_frames")
def test_allocations_are_labelled_by_mcs_and_have_columns(tmp_path):
    measured = ldpc_aoi.bler(mcs=[3, 5], prbs=2, symbols=4, snr=[-3, -1], frames=50, out=tmp_path)
    assert {"MCS 3", "MCS 5"} <= set(series(measured.plot("bler")))
    assert figure_names(tmp_path) == ["curves-01-bler.png"]

    columns = ["mcs_table", "mcs", "prbs", "symbols", "dmrs_symbols"]
    expected = [[1, mcs, 2, 4, 1] for mcs in (3, 3, 5, 5)]
    file = tmp_path / "table.csv"
    for frame in (measured.to_pandas(), measured.to_pandas("conditions"), pd.read_csv(file)):
        assert list(frame.loc[:, "mcs_table":"hop_prbs"].columns) == [*columns, "hop_prbs"]
        assert frame[columns].to_numpy().tolist() == expected
    without = ldpc_aoi.optimize(measured.to_pandas().drop(columns=columns))
    for table in (file, measured.to_pandas()):
        again = ldpc_aoi.optimize(table)
        assert (again.results, again.sweeps) == (without.results, without.sweeps)
