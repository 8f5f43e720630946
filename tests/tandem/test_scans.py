from dataclasses import replace

import numpy as np
import pytest

from mzcensus.model.run import NEGATIVE, POSITIVE, Run, Spectrum
from mzcensus.tandem.scans import msn_scans, with_true_levels
from tests.tandem.builders import NAN, A, B, Window, acquire

ALL_ION = [Window(0, 1e4, energy, NAN, stated=False) for energy in (0, 30)]


@pytest.mark.parametrize("level", [1, 2])
def test_alternating_energies_at_one_level_become_two_levels(level):
    run = acquire([A], ALL_ION, ms1=False)
    assert list(with_true_levels(replace(run, level=np.full(len(run), level, np.int8))).level[:4]) == [1, 2, 1, 2]


def test_an_energy_that_all_ms1_scans_share_changes_nothing():
    run = acquire([A], [])
    run = replace(run, collision_energy=np.full(len(run), 10.0))
    assert with_true_levels(run) is run


def test_zero_volt_windows_are_stitched_into_survey_scans():
    windows = [Window(low, low + 9, energy) for low in (192.1, 199.1) for energy in (20, 0)]
    run = with_true_levels(acquire([A, B], windows, ms1=False, cv=0))
    scan = np.flatnonzero(run.level == 1)[62]
    mz, intensity = (own[run.offsets[scan] : run.offsets[scan + 1]] for own in (run.mz, run.intensity))
    assert list(mz[intensity > 1e4]) == pytest.approx([A.ion.mz, B.ion.mz], abs=1e-3)  # A is in both windows


def test_scans_are_sorted_tidied_and_given_the_polarity_of_their_cycle():
    points = np.array([90.0, 0.0, 70.0, 80.0]), np.array([1.0, 5.0, 2.0, 0.0])
    headers = [(3, 1, POSITIVE), (4, 2, 0), (1, 1, NEGATIVE), (2, 2, 0), (NAN, 2, 0)]
    found = msn_scans(Run.from_spectra(Spectrum(*points, *own, collision_energy=-20) for own in headers))
    assert list(found.rt) == [2, 4] and list(found.polarity) == [NEGATIVE, POSITIVE]
    assert list(found.mz) == [70, 90] * 2 and list(found.collision_energy) == [20, 20]
