"""The figures of a plan."""

import csv
import warnings
from pathlib import Path

import pytest
from plans import device, factory, grant, plan

from workflows.render import image_of, json_bytes


def rectangles(axes):
    """Return the left, bottom, right and top of each shape, by its label."""
    return {
        collection.get_label(): sorted(
            tuple(path.get_extents().extents) for path in collection.get_paths()
        )
        for collection in axes.collections
    }


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_the_grid_has_only_the_uplink_with_both_hops_and_the_reserve():
    devices = [
        device("a", grant(3, 2, slot=8, start=12, symbols=2)),
        device("b", grant(70, 5, period=70, hop_prb=20, start=2, symbols=11), "vehicle"),
    ]
    axes = plan(devices).plot("devices")
    drawn = rectangles(axes)
    # Each DDDSU has 16 uplink symbols, of which the first two are in its special slot.
    assert axes.get_xlim() == (0, 32)
    assert drawn["sensor"] == [(16, 3, 18, 5)]
    assert drawn["vehicle"] == [(4, 70, 9, 75), (20, 70, 25, 75)]
    assert drawn["_vehicle, second hop"] == [(9, 20, 15, 25), (25, 20, 31, 25)]
    assert drawn["reserved"] + drawn["_reserved"] == [(0, 0, 32, 3), (0, 103, 32, 106)]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["3", "4", "8", "9"]


def test_a_long_period_and_many_kinds_are_cut_and_the_figure_says_so():
    devices = [device(f"d{i}", grant(3 + i, 1, period=14 * 1280), f"k{i}") for i in range(30)]
    figure = plan(devices).plot()
    assert "the first 52.5 ms of 640 ms" in figure.axes[0].get_xlabel()
    assert "24 other kinds" in legend_of(figure)
    assert len(rectangles(figure.axes[0])["24 other kinds"]) == 24


def test_the_names_of_kinds_stay_text():
    kinds = ["_hidden", r"$\nonsense$", "传感器", "a\x1bb"]
    figure = plan([device(kind, grant(3 + 2 * i), kind) for i, kind in enumerate(kinds)]).plot()
    assert legend_of(figure)[:4] == [" _hidden", r"\$\nonsense\$", "kind 3", "a b"]
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # as for a letter that the font lacks
        assert image_of(figure).startswith(b"\x89PNG")


def test_the_costs_have_each_device_and_those_left_out():
    lines = {line.get_label(): line for line in factory(left_out=2).plot("cost").lines}
    assert list(lines["vehicle"].get_xdata()) == [30, 25]
    assert list(lines["vehicle"].get_ydata()) == pytest.approx([100 * 5 * 14 / (100 * 16)] * 2)
    assert list(lines["left out (no share)"].get_xdata()) == [5, 4]


def test_a_figure_that_a_plan_lacks_is_refused():
    with pytest.raises(ValueError, match="Use one of: devices, cost"):
        factory().plot("tail")
    with pytest.raises(ValueError, match="Leave out result"):
        factory().plot(result=0)
    with pytest.raises(ValueError, match="no device has a grant"):
        plan([device("far")]).plot()


def test_the_plot_command_draws_a_plan_and_compares_two_by_their_costs(cli):
    for name in ("old", "new"):
        Path(name).mkdir()
        Path(name, "result.json").write_bytes(json_bytes(factory()))
    cli("plot old --out grid.svg")
    assert "uplink symbols only" in Path("grid.svg").read_text()
    cli("plot old new --out both.csv")
    series = {row["series"] for row in csv.DictReader(Path("both.csv").read_text().splitlines())}
    assert series == {"old: sensor", "old: vehicle", "new: sensor", "new: vehicle"}
    assert "shows one plan" in cli("plot old new --kind devices --out x.png", status=2).output
