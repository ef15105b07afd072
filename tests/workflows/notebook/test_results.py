import json
import pickle
from typing import get_args

import pandas as pd
import pytest

import ldpc_aoi
import workflows
from phy import CheckRule, Engine, Fading, Modulation, UpdateOrder
from workflows.settings import _names

EXAMPLE = pd.DataFrame({"blocklength": [59, 280], "BLER": [0.85, 0.01]})  # the paper's first


@pytest.fixture
def measured():
    return ldpc_aoi.bler(k=64, snr=[1, 3], n=[60, 80, 100], frames=500)


def test_what_bler_returned_decides_as_design_does(measured, tmp_path):
    direct = ldpc_aoi.design(k=64, snr=[1, 3], n=[60, 80, 100], frames=500).to_pandas()
    columns = ["k", "es_n0_db", "fading", "schedule", "modulations", "age", "age_high"]
    for table in (measured, measured.to_pandas()):
        pd.testing.assert_frame_equal(
            ldpc_aoi.optimize(table).to_pandas()[columns], direct[columns]
        )
    assert (len(direct), len(measured.to_pandas("conditions")), len(measured.to_pandas())) == (
        2,
        2,
        6,
    )


def test_a_dataframe_has_the_file_readers_names():
    (row,) = ldpc_aoi.evaluate(EXAMPLE, schedule="59x3,280").to_pandas().itertuples()
    assert (row.schedule, round(row.your_age)) == ([59] * 6 + [280], 413)


@pytest.mark.slow
def test_saving_writes_what_out_does(tmp_path):
    def files(name):
        found = (path for path in (tmp_path / name).rglob("*") if path.is_file())
        return {path.name: path.read_bytes() for path in found}

    ldpc_aoi.optimize(EXAMPLE, out=tmp_path / "out").save(tmp_path / "saved")
    assert files("out") == files("saved")
    assert "report.html" in files("out")


def test_displays_are_short_and_keep_names_as_text(tmp_path):
    rows = [(f"<script>\x1b{i}", n, e) for i in range(40) for n, e in ((59, 0.85), (280, 0.01))]
    done = ldpc_aoi.optimize(pd.DataFrame(rows, columns=["scheme", "n", "epsilon"]))
    assert len(repr(done).splitlines()) <= 60
    assert "\x1b" not in repr(done)
    assert "&lt;script&gt;" in done._repr_html_()
    assert "<script" not in done._repr_html_()


def test_a_sweep_displays_as_a_table(measured):
    page = ldpc_aoi.optimize(measured)._repr_html_()
    assert page.count("<tr>") == 3
    assert "<th>Es/N0 (dB)</th><th>send n</th>" in page


def test_a_stored_result_gets_the_same_methods():
    done = ldpc_aoi.optimize(EXAMPLE)
    assert workflows.Decisions is ldpc_aoi.Decisions
    assert repr(ldpc_aoi.Decisions.model_validate_json(done.model_dump_json())) == repr(done)
    assert pickle.loads(pickle.dumps(done)) == done


def test_axes_are_in_the_unit_of_the_answer():
    def mean_line(**options):
        (axes,) = ldpc_aoi.optimize(EXAMPLE, **options).plot().axes
        (line,) = (each for each in axes.lines if each.get_label().startswith("recommended:"))
        return axes.get_ylabel(), round(line.get_ydata()[0], 2)

    assert mean_line() == ("average age (channel uses)", 410.91)
    assert mean_line(symbol_rate="100k") == ("average age (ms)", 4.11)
    assert mean_line(symbol_rate="10M") == ("average age (µs)", 41.09)


def test_a_sweep_under_a_deadline_draws_the_violation(measured):
    done = ldpc_aoi.optimize(measured, deadline=170)
    (axes,) = done.plot().axes
    assert axes.get_ylabel() == "share of time past the deadline"
    assert axes.lines[0].get_ydata()[0] == done.results[0].recommendation.violation_probability


@pytest.mark.slow
def test_the_other_jobs_have_the_same_methods(tmp_path, measured):
    checked = ldpc_aoi.verify(k=64, snr=2, n=70, frames=50, decoder="fixed-point")
    granted = ldpc_aoi.grant(payload=24, prbs=4, snr=20)
    for name, done in (("verification", checked), ("result", granted), ("result", measured)):
        assert "<table>" in done._repr_html_()
        assert len(done.to_pandas())
        assert done.plot()._repr_png_().startswith(b"\x89PNG")
        done.save(tmp_path)
        assert json.loads((tmp_path / f"{name}.json").read_bytes()) == done.model_dump(mode="json")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ldpc_aoi.optimize({59: 0.85}), "not dict.*from_pairs"),
        (lambda: ldpc_aoi.optimize(EXAMPLE.to_numpy()), "a DataFrame.*not ndarray"),
        (lambda: ldpc_aoi.design(200), "only keywords"),
        (lambda: ldpc_aoi.design(k=200, p=0.05, out=5), "out must be a path"),
        (lambda: ldpc_aoi.run_study(None), "must be a path"),
        (lambda: ldpc_aoi.optimize(EXAMPLE).save(3), "folder must be a path"),
        (lambda: ldpc_aoi.optimize(EXAMPLE).to_pandas("all"), "'conditions' or 'tables'"),
        (lambda: ldpc_aoi.optimize(EXAMPLE).plot("slot"), "one of: age, bler"),
        (lambda: ldpc_aoi.optimize(EXAMPLE).plot(result=1), "0 to 0"),
    ],
)
def test_a_wrong_argument_gets_our_own_message(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("ModulationName", Modulation),
        ("FadingName", Fading),
        ("DecoderName", CheckRule),
        ("OrderName", UpdateOrder),
        ("EngineName", Engine),
    ],
)
def test_the_typed_choices_are_all_the_choices(name, kind):
    spelled = set(get_args(get_args(getattr(_names, name))[1]))
    assert spelled - {"auto", "awgn", "4qam"} == set(kind)
