import pandas as pd
import pytest
from scipy import stats

from codebook import Codebook
from phy import Counts


@pytest.mark.parametrize(("frames", "errors"), [(1, 0), (10, 10), (50, 3), (10**7, 0), (999, 500)])
@pytest.mark.parametrize("confidence", [0.8, 0.999])
def test_intervals_are_scipys_exact_ones(frames, errors, confidence):
    table = Codebook.from_counts({100: Counts(frames, errors), 200: Counts(5, 1)})
    test = stats.binomtest(errors, frames)
    for joint, level in ((False, confidence), (True, 1 - (1 - confidence) / 2)):
        low, high = table.intervals(confidence, joint=joint)
        assert (low[0], high[0]) == pytest.approx(test.proportion_ci(level), rel=1e-4)


@pytest.mark.parametrize(
    "table",
    [
        Codebook.from_pairs([(280, 0.01), (59, 0.85)]),
        Codebook.from_counts({5: Counts(10, 3), 7: Counts(20, 0)}),
        Codebook.from_counts({5: Counts(16, 3)}, searched=40),
    ],
)
def test_pandas_round_trip(table):
    assert Codebook.from_pandas(table.to_pandas().iloc[::-1]) == table
    assert table != Codebook.from_pairs({59: 0.85, 280: 0.02})


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"n": [10.5], "epsilon": [0.1]}, "whole number"),
        ({"n": [0], "epsilon": [0.1]}, "n=0"),
        ({"n": [10, 20], "epsilon": [0.1, None]}, "epsilon=nan"),
        ({"n": [10], "epsilon": [1.1]}, "0 to 1"),
        ({"n": [10], "epsilon": ["low"]}, "must be a number"),
        ({"n": [10, 10], "epsilon": [0.1, 0.2]}, "appears twice"),
        ({"n": [10], "frames": [5], "errors": [6]}, "more errors than frames"),
        ({"n": [10], "ber": [0.1]}, "needs 'n' and 'epsilon'"),
    ],
)
def test_bad_tables_are_refused(columns, message):
    with pytest.raises(ValueError, match=message):
        Codebook.from_pandas(pd.DataFrame(columns))
