from itertools import pairwise

import numpy as np
import pytest

from mzcensus import build_traces
from mzcensus.model.run import Run, Spectrum
from mzcensus.model.scans import Estimates
from mzcensus.peaks.background import find_background
from mzcensus.peaks.clean import split_polarities
from tests.builders import FLOOR, Ion, crowd, scans_of, steady

KNOWN = Estimates(mz_ppm=10, mz_abs=0, noise=FLOOR, peak_width=4, scan_interval=0.5)


def stretches(traces):
    return [slice(*ends) for ends in pairwise(traces.offsets)]


def from_points(points):
    run = Run.from_spectra(Spectrum(np.array(mz), np.array(y), rt=i / 2) for i, (mz, y) in enumerate(points))
    return split_polarities(run)[0]


def test_each_ion_gives_one_trace_and_noise_none():
    traces = build_traces(scans_of(crowd()), KNOWN)
    assert sorted(traces.mz[own].mean() for own in stretches(traces)) == pytest.approx(
        [i.mz for i in crowd()], rel=2e-6
    )
    assert all((np.diff(traces.scan[own]) > 0).all() for own in stretches(traces))


def test_an_ion_on_the_edge_of_a_stronger_one_at_another_time_stays_whole():
    weak = Ion(200.002, 120, 1e5)
    traces = build_traces(scans_of([Ion(200, 50, 1e7), weak]), KNOWN)
    assert len(traces) == 2
    assert traces.intensity[stretches(traces)[1]].sum() * 0.5 == pytest.approx(weak.area, rel=0.02)


def test_the_most_intense_point_has_the_first_choice():
    """The middle point is within reach of both ions, and a little nearer to the weak one."""
    both = ([199.9985, 200.0015], [5e3, 9e4])
    traces = build_traces(from_points([both] * 3 + [([199.9999], [9e4])] + [both] * 3), KNOWN, min_consecutive=3)
    assert np.diff(traces.offsets).tolist() == [7, 6]


def test_a_trace_follows_a_mass_that_saturation_shifts_beyond_the_tolerance():
    y = Ion(0, 10, 1e6, 5).at(np.arange(41) / 2) + 2e3
    traces = build_traces(from_points(([200 * (1 + 16e-6 * own / 1e6)], [own]) for own in y), KNOWN)
    assert np.diff(traces.offsets).tolist() == [41]


@pytest.mark.parametrize(("gap", "expected"), [(2, 1), (3, 2)])
def test_a_trace_bridges_gaps_up_to_the_limit(gap, expected):
    point = ([200.0], [1e4])
    assert len(build_traces(from_points([point] * 6 + [([], [])] * gap + [point] * 6), KNOWN, max_gap=2)) == expected


def test_only_persistent_ions_are_background():
    found = find_background(build_traces(scans_of([*crowd(), steady(149.0233, 3e4)]), KNOWN), KNOWN)
    assert found.mz == pytest.approx([149.0233], rel=1e-6)
    assert found.intensity == pytest.approx([3e4], rel=0.02)
    assert found.presence.tolist() == [1]
