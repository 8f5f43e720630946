from dataclasses import replace

import numpy as np
import pytest

import mzcensus
from mzcensus.model.run import POSITIVE
from mzcensus.model.tandem import METHODS, UNUSED
from mzcensus.tandem.scans import msn_scans
from mzcensus.tandem.windows import recognise
from tests.tandem.builders import NAN, A, B, Window, acquire, picked


def recognised(windows, width=None, change=lambda run: run):
    run = change(acquire([A, B], windows))
    msn = msn_scans(run)
    survey = mzcensus.split_polarities(run)[POSITIVE]
    found, notes = recognise(msn, np.ones(len(msn), bool), survey, np.full(len(msn), 0.002), width)
    rows = zip(found.method.tolist(), found.low.round(1).tolist(), found.high.round(1).tolist(), strict=True)
    return sorted({(METHODS[method], low, high) for method, low, high in rows if method != UNUSED}), " ".join(notes)


def test_a_precursor_that_is_picked_again_and_again_is_still_data_dependent():
    assert recognised([picked(A, times=(45, 55))]) == ([("dda", 199.6, 200.6)], "")


def test_narrow_fixed_windows_are_not():
    assert recognised([Window(199, 201), Window(201, 203)])[0] == [("dia", 199, 201), ("dia", 201, 203)]


def test_schemes_may_be_mixed():
    found = recognised([picked(A), Window(50, 1000, 30), Window(203, 212), Window(203, 212, 0)])[0]
    assert found == [("all-ion", 50, 1000), ("dda", 199.6, 200.6), ("decoms2", 203, 212)]


def test_an_unstated_window_is_assumed_and_counted():
    found, notes = recognised([picked(A, stated=False, energy=NAN)])
    assert found == [("dda", 199.4, 200.8)]
    assert "3 of its 3 MS2 scans state no isolation window" in notes and "no collision energy" in notes
    assert recognised([picked(A, stated=False)], width=4) == ([("dda", 198.1, 202.1)], "")


def test_unstated_dia_windows_meet_halfway():
    found, notes = recognised([Window(low, low + 25, stated=False) for low in (150, 175, 200)])
    assert found == [("dia", 150, 175), ("dia", 175, 200), ("dia", 200, 225)] and "cover the m/z range" in notes


def test_unstated_windows_that_follow_chosen_compounds_stay_narrow():
    found, _ = recognised(
        [picked(own, times=(0, 100), stated=False) for own in (A, B._replace(ion=B.ion._replace(mz=204.23)))]
    )
    assert [own[1:] for own in found] == [(199.4, 200.8), (203.5, 204.9)]


@pytest.mark.parametrize("target", [NAN, 0, 625])
def test_all_ion_scans_as_converters_write_them(target):
    assert [own[0] for own in recognised([Window(50, 1200, 0, target, stated=False)])[0]] == ["all-ion"]


def test_a_stray_scan_without_a_precursor_is_not_all_ion():
    def forget(run):
        first = np.arange(len(run)) == np.flatnonzero(run.level == 2)[0]
        names = ("precursor_mz", "isolation_low", "isolation_high")
        return replace(run, **{name: np.where(first, NAN, getattr(run, name)) for name in names})

    found, notes = recognised([picked(A)], change=forget)
    assert found == [("dda", 199.6, 200.6)] and "1 of its 3 MS2 scans name no precursor" in notes
