import numpy as np
import pandas as pd
import pytest

from mzcensus import MzcensusError, blank_test

BLANK = [True, True] + [False] * 6
GROUPS = [None, None, "a", "a", "a", "a", "b", "b"]


@pytest.mark.parametrize(
    ("areas", "ratio", "passed"),
    [
        ([90, 110, 200, 200, 200, 200, 200, 200], 2, True),
        ([90, 110, 190, 190, 190, 190, 190, 190], 1.9, False),
        ([100, 100, 0, 0, 0, 0, 300, 300], 3, True),  # one group only
        ([0, 0, 5, 0, 0, 0, 0, 0], np.inf, True),
        ([100, 100, 0, 0, 0, 0, 0, 0], 0, False),
        ([np.nan, np.nan, 1, 1, 1, 1, 1, 1], np.nan, True),  # no blank of this polarity
        ([100, np.nan, 150, np.nan, 150, 150, 150, 150], 1.5, False),
    ],
)
def test_the_strongest_group_is_set_against_the_blanks(areas, ratio, passed):
    found = blank_test([areas], BLANK, groups=GROUPS).iloc[0]
    assert (found["ratio"], found["passed"]) == (pytest.approx(ratio, nan_ok=True), passed)


def test_one_person_in_thirty_may_hold_a_compound():
    found = blank_test([[100, 1500] + [100] * 29], [True] + [False] * 30).iloc[0]
    assert found["ratio"] < 2
    assert found["passed"]


def test_a_data_frame_keeps_its_index():
    assert blank_test(pd.DataFrame([[1, 5]], ["F7"]), [True, False]).index.tolist() == ["F7"]


@pytest.mark.parametrize(
    ("areas", "blank", "message"),
    [
        ([[1, 2]], [False, False], "no blank"),
        ([[1, 2]], [True, True], "no sample"),
        ([[1, 2]], [True], "1 values for 2 columns"),
        ([[1, 2]], ["blank", "qc"], "True or False"),
        ([[1, -2]], [True, False], r"areas\[0, 1\] is -2"),
        ([["F1", 2]], [True, False], "not all numbers"),
    ],
)
def test_bad_input_is_explained(areas, blank, message):
    with pytest.raises(MzcensusError, match=message):
        blank_test(areas, blank)
