import pandas as pd
import pytest

from codebook import Codebook
from codebook.readers import frame_tables

FRAME = pd.DataFrame({"Block length": [100.0, 120.0], "BLER": [0.4, 0.05], "note": ["a\nb", "c,"]})
TABLE = Codebook.from_pairs({100: 0.4, 120: 0.05})


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.set_index("Block length"),
        FRAME.set_index("Block length", drop=False),
        FRAME.set_axis([7, 3]),
        pd.DataFrame([[100, 0.4], [120, 0.05]]),
        pd.DataFrame({"SNR": 2, "n": [100, 120], "BLER": [0.4, 0.05]}).pivot(
            index="SNR", columns="n", values="BLER"
        ),
    ],
)
def test_a_frame_is_read_as_a_file_is(frame):
    (found,) = frame_tables(frame)
    assert (found.table, found.warnings) == (TABLE, ())


def test_the_keywords():
    frame = pd.DataFrame({"EbNo": [3.0], "SC": [0.1], "SCL": [0.01]})
    (found,) = frame_tables(frame, column="SCL", k=100, n=200)
    assert (found.k, found.es_n0_db, found.table) == (100, -0.01, Codebook.from_pairs({200: 0.01}))


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (FRAME.assign(BLER=[0.4, 7]), "DataFrame, row 1: epsilon='7.0' must be from 0 to 1"),
        (FRAME.assign(BLER=[0.4, None]).set_axis(["a", "b"]), "DataFrame, row b: there is no eps"),
        (FRAME.rename(columns={"BLER": "BER"}), "DataFrame, header: there is a BER column"),
        (FRAME[:0], "DataFrame: is empty"),
    ],
)
def test_errors_name_the_row(frame, message):
    with pytest.raises(ValueError, match=message):
        frame_tables(frame)
