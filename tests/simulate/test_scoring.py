import numpy as np
import pandas as pd
import pytest

from mzcensus.errors import MzcensusError
from mzcensus.simulate.scoring import compare, score

AREAS = ["area_blank", "area_a", "area_b", "area_c"]


def truth_of(*ions):
    table = pd.DataFrame(ions, columns=["mz", "rt", "height", "kind"])
    table[AREAS] = [0.0, 100.0, 200.0, 300.0]
    return table.assign(polarity="positive", mz_tolerance=0.002, rt_min=table.rt - 1, rt_max=table.rt + 1, fwhm=4.0)


def features_of(*rows):
    return pd.DataFrame([(*row, 7, 10, 20, 30)[:6] for row in rows], columns=["mz", "rt", *AREAS])


def test_each_verdict():
    truth = truth_of(
        *[(mz, 50, 10, "metabolite") for mz in (100, 200, 300, 400)],
        *[(mz, 50, 2, "metabolite") for mz in (500, 600)],
        (700, np.nan, 0, "background"),
    )
    features = features_of(
        (100.0002, 51, 99, 11.5, 20, 30),  # 15% off, and the blank does not count
        (100, 55),  # a second row
        (200, 50, 0, 10, 20, 39),  # 30% off
        (300, 50, 0, np.nan, 20, 30),  # a gap
        (400, 70),  # too late
        (500, 50),  # faint but real
        (700, 50),  # background
    )
    result = compare(features, truth)
    assert list(result.missed.mz) == [400]
    assert list(result.misquantified.mz) == [200, 300]
    assert list(result.false.index) == [1, 4, 6]
    expected = {"recall": 3 / 4, "precision": 4 / 7, "f1": 24 / 37, "quantified": 1 / 4, "duplicates": 1}
    assert {key: result.summary()[key] for key in expected} == pytest.approx(expected)


def test_shifted_isomers_keep_their_order_and_one_row_serves_one():
    truth = truth_of((100, 50, 10, "metabolite"), (100, 56, 10, "metabolite"))
    assert list(compare(features_of((100, 60), (100, 54)), truth).ions.row) == [1, 0]
    assert score(features_of((100, 53)), truth)["recall"] == 0.5


def test_wrong_polarity_and_empty_tables_score_zero():
    truth = truth_of((100, 50, 10, "metabolite"))
    assert score(features_of((100, 50)).assign(polarity="negative"), truth)["f1"] == 0
    assert score(features_of(), truth)["f1"] == 0


def test_swapped_tables_are_refused():
    with pytest.raises(MzcensusError, match="truth table has no column"):
        score(truth_of((100, 50, 10, "metabolite")), features_of((100, 50)))
