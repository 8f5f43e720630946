import numpy as np
import pytest

from mzcensus.identify.library.standards import Ions, find_standards
from mzcensus.model.compounds import Compound

LEUCINE = Compound("leucine", mass=131.09463)
IONS = Ions(
    mz=np.array([132.1019, 132.1019, 154.0838, 154.0838, 104.1070]),
    rt=np.array([100.0, 110.0, 100.5, 300.0, 50.0]),
    polarity=np.ones(5, int),
    analyte=np.array(list("abcde")),
    ion=np.array(["[M+H]+"] * 5),
)


def find(standards, areas):
    return find_standards(standards, [np.array(own, float) for own in areas], IONS, ppm=10, rt_window=15)


def test_a_dominant_peak_is_taken_with_its_other_ions_but_not_with_a_stranger_of_their_mass():
    assert find([LEUCINE], [[10, 1, 5, 99, 1]])[0].features == {0: "[M+H]+", 2: "[M+Na]+"}


def test_a_permanent_cation():
    assert find([Compound("choline", mass=104.10754, charge=1)], [[1] * 5])[0].features == {4: "[M]+"}


@pytest.mark.parametrize(
    ("rt", "fault"), [(np.nan, "similar size at 100, 110 s"), (105, "similar size"), (200, "no feature has its mass")]
)
def test_nothing_is_guessed(rt, fault):
    (found,) = find([LEUCINE._replace(rt=rt)], [[10, 8, 0, 0, 0]])
    assert fault in found.fault
    assert not found.features


def test_isomers_are_told_apart_by_time_or_by_sample():
    isoleucine, mixed = LEUCINE._replace(name="isoleucine"), [[10, 2, 0, 0, 0]] * 2
    assert all("all fit the peak at 100 s" in own.fault for own in find([LEUCINE, isoleucine], mixed))
    timed = find([LEUCINE._replace(rt=109), isoleucine._replace(rt=101)], mixed)
    apart = find([LEUCINE, isoleucine], [[0, 9, 0, 0, 0], [9, 0, 0, 0, 0]])
    assert [list(own.features) for own in timed] == [list(own.features) for own in apart] == [[1], [0]]
