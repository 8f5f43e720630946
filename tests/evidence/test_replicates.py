import numpy as np
import pytest

from mzcensus import MzcensusError, replicate_test

KINDS = ["QC"] * 6 + [None] * 4


def judged(areas, **options):
    return replicate_test([areas], KINDS, **options).iloc[0]


def test_the_cv_is_that_of_the_replicates_alone():
    qcs = [90, 100, 110, 95, 105, 100]
    found = judged([*qcs, 1, 10, 100, 500])
    assert found["cv"] == pytest.approx(np.std(qcs, ddof=1) / 100)
    assert found["passed"]


def test_scatter_fails_only_when_it_is_clearly_too_high():
    assert not judged([20, 180, 40, 160, 100, 100, *[100] * 4])["passed"]
    assert replicate_test([[70, 130]], ["QC", "QC"]).iloc[0].to_dict() == pytest.approx(
        {"cv": 0.4243, "cv_corrected": 0.4243, "missing": 0, "passed": True}, abs=1e-4
    )


def test_a_batch_offset_is_no_imprecision():
    areas = [99, 100, 101, 495, 500, 505, *[300] * 4]
    assert not judged(areas)["passed"]
    assert judged(areas, batch=[1, 1, 1, 2, 2, 2, 1, 1, 2, 2])["cv"] == pytest.approx(0.01)


def test_drift_is_no_imprecision():
    found = judged([20, 60, 100, 140, 180, 220, *[100] * 4], order=range(10))
    assert (found["cv"] > 0.6, found["cv_corrected"], found["passed"]) == (True, pytest.approx(0, abs=1e-6), True)


def test_a_weak_injection_fails_no_feature():
    areas = np.outer(np.arange(1, 61), [1, 1, 0.05])
    assert replicate_test(areas, ["QC"] * 3)["passed"].all()


@pytest.mark.parametrize(
    ("areas", "missing", "passed"),
    [
        ([100, 0, 0, 0, 0, 100, 0, 0, 0, 100], 4 / 6, False),
        ([100, 0, 0, 0, 0, 100, 90, 90, 90, 100], 4 / 6, True),  # the samples have it throughout
        ([100, 0, 0, 0, 0, 100, 0, 0, 0, 2000], 4 / 6, True),  # one sample's, diluted in the pool
        ([0, 0, 0, 0, 0, 0, 0, 0, 0, 100], 1, True),
        ([100, 100, np.nan, np.nan, np.nan, np.nan, 0, 0, 0, 0], 0, True),
    ],
)
def test_missing_values_fail_only_what_the_replicates_should_show(areas, missing, passed):
    found = judged(areas)
    assert (found["missing"], found["passed"]) == (pytest.approx(missing), passed)


def test_without_replicates_there_is_a_message():
    with pytest.raises(MzcensusError, match="two or more injections"):
        replicate_test([[1, 2]], ["a", "b"])
