"""The tables in data/5g, which `make tables-5g` writes."""

import json

import pandas as pd
import pytest

from phy import Decoder, Link, Radio, failed_frames

MCS_COUNTS = {1: 29, 2: 28, 3: 29}  # TS 38.214, tables 5.1.3.1-1 to -3


@pytest.fixture
def folder(root):
    return root / "data/5g"


def test_they_are_whole_and_small(folder):
    files = {path.name: path.stat().st_size for path in folder.iterdir()}
    assert set(files) == {"tables.csv.xz", "thresholds.csv.xz", "sionna-sys.json", "5g-lena.inc"}
    assert sum(files.values()) < 2_000_000

    thresholds = pd.read_csv(folder / "thresholds.csv.xz")
    assert thresholds.groupby("mcs_table").mcs.nunique().to_dict() == MCS_COUNTS
    assert set(thresholds.bler) == {0.1, 0.01, 0.001}
    assert (thresholds.k.min(), thresholds.k.max()) == (40, 8448)
    downlink = json.loads((folder / "sionna-sys.json").read_bytes())["category"]["1"]["index"]
    assert {int(table): len(entry["MCS"]) for table, entry in downlink.items()} == MCS_COUNTS


@pytest.mark.parametrize(
    ("table", "mcs", "k"), [(1, 9, 3840), (1, 28, 8448), (2, 22, 304), (3, 0, 40), (3, 17, 1176)]
)
def test_their_rows_are_what_the_engine_counts(folder, table, mcs, k):
    rows = pd.read_csv(folder / "tables.csv.xz").query(
        f"mcs_table == {table} and mcs == {mcs} and k == {k}"
    )
    row = rows.loc[(rows.epsilon - 0.2).abs().idxmin()]
    channel = Radio(row.es_n0_db, row.modulation)
    decoder = Decoder("fixed-point-hold")
    link = Link(k, row.n, channel=channel, decoder=decoder, base_graph=row.base_graph)
    assert 0 < row.errors < row.frames
    assert failed_frames(link, range(row.frames)).sum() == row.errors
