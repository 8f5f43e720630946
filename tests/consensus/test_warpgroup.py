import numpy as np
import pandas as pd
import pytest

from mzcensus import MzcensusError, warpgroup
from mzcensus.consensus.walktrap import link_peaks, walktrap

T = np.arange(200)


def bell(at, width=4.0):
    return np.exp(-0.5 * ((T - at) / width) ** 2)


def members(groups):
    return sorted(group.peaks.tolist() for group in groups)


@pytest.mark.parametrize(
    ("traces", "bounds", "limit", "expected"),
    [
        ("1_3", "1_3", 20, [list(range(8))]),
        ("1_3", "1_jittered", 20, [list(range(8))]),
        ("1_3", "3_onepeak", 6, [[0]]),
        ("4", "4", 6, [list(range(8)), list(range(8, 16))]),
        ("4_shifted", "4_shifted", 6, [list(range(8)), list(range(8, 16))]),
        ("5", "5", 8, [[0, 2], [1, 3], [4]]),
    ],
)
def test_the_published_examples(data, traces, bounds, limit, expected):
    folder = data / "methods" / "warpgroup"
    peaks = pd.read_csv(folder / f"example_{bounds}_bounds.csv")[["sample", "scmin", "scmax"]] - 1
    assert members(warpgroup(pd.read_csv(folder / f"example_{traces}_eic.csv").T, peaks, limit=limit)) == expected


def test_projected_bounds_agree_with_the_original(data):
    folder = data / "methods" / "warpgroup"
    [group] = warpgroup(pd.read_csv(folder / "example_1_3_eic.csv").T, [(0, 14, 47)], limit=6)
    original = pd.read_csv(folder / "example_3_onepeak_expected_lim6.csv")
    assert np.abs(group.start + 1 - original["scmin"]).mean() < 3
    assert np.abs(group.end + 1 - original["scmax"]).mean() < 3


def test_peaks_are_grouped_by_topography_when_drift_exceeds_their_distance():
    traces = [bell(60 + shift) + 0.4 * bell(90 + shift) for shift in (0, 30, -25)]
    first, second = warpgroup(traces, [(0, 48, 72), (0, 78, 102), (1, 78, 102), (2, 53, 77)])
    assert (first.peaks.tolist(), second.peaks.tolist()) == ([0, 2], [1, 3])
    assert first.apex.tolist() == [60, 90, 35]
    assert (second.n, second.filled.tolist()) == (2, [False, True, False])
    assert (second.start[1], second.end[1]) == pytest.approx((108, 132), abs=1)


def test_bounds_follow_a_stretch():
    traces = [bell(60) + bell(100), bell(60) + bell(110)]
    first, second = warpgroup(traces, [(0, 48, 72), (0, 88, 112)])
    assert [*first.apex, *second.apex] == pytest.approx([60, 60, 100, 110], abs=1)


def test_an_outlying_bound_does_not_vote():
    [group] = warpgroup([bell(100)] * 5, [(0, 88, 112), (1, 88, 112), (2, 88, 112), (3, 88, 112), (4, 88, 150)])
    assert group.end.tolist() == [112] * 5


def test_subregions_or_one_group_per_signal():
    traces, peaks = [bell(90) + bell(106)] * 3, [(0, 78, 98), (0, 98, 118), (1, 78, 118), (2, 78, 98), (2, 98, 118)]
    assert members(warpgroup(traces, peaks)) == [[0, 3], [1, 4], [2]]
    left, right = warpgroup(traces, peaks, subregions=False)
    assert left.end.tolist() == right.start.tolist() == [98] * 3


def test_noise_warps_less_consistently_than_a_peak():
    rng, peaks = np.random.default_rng(0), [(sample, 88, 112) for sample in range(4)]
    [real] = warpgroup([bell(100 + sample) for sample in range(4)], peaks)
    noise = warpgroup(rng.random((4, 200)), peaks)
    assert real.warp_consistency < 0.5 < np.mean([group.warp_consistency for group in noise])


def test_max_shift_keeps_distant_peaks_apart():
    traces, peaks = [bell(50), bell(150)], [(0, 38, 62), (1, 138, 162)]
    assert (len(warpgroup(traces, peaks)), len(warpgroup(traces, peaks, max_shift=10))) == (1, 2)


def test_one_trace_flat_traces_uneven_lengths_and_no_peaks():
    [alone] = warpgroup([bell(50)], [(0, 40, 60)])
    assert (alone.start[0], alone.end[0], np.isnan(alone.warp_consistency)) == (40, 60, True)
    assert warpgroup([bell(50), np.zeros(200), bell(55)[:90]], [(0, 40, 60)])[0].apex[[0, 2]].tolist() == [50, 55]
    assert len(warpgroup([np.zeros(50), np.ones(50)], [(0, 10, 20), (1, 10, 20)])) == 1
    assert warpgroup([bell(50)], []) == []


@pytest.mark.parametrize("peaks", [[(2, 10, 20)], [(0, 20, 10)], [(0, 10, 500)], [(0, 10)], [(0, np.nan, 20)]])
def test_bad_peaks_are_refused(peaks):
    with pytest.raises(MzcensusError, match="peaks"):
        warpgroup([bell(50), bell(60)], peaks)


def test_walktrap_cuts_the_bridge_between_two_cliques():
    links = np.kron(np.eye(2), np.ones((4, 4)))
    links[3, 4] = links[4, 3] = 1
    assert walktrap(links, np.ones(8, np.int64)).tolist() == [0] * 4 + [4] * 4


def test_a_chain_of_links_does_not_join_two_crowds_nor_do_links_cross_groups():
    start = np.array([10] * 500 + [13] + [16] * 500 + [10])
    label = link_peaks(np.array([0] * 1001 + [1]), start, start + 20, 3.0)
    assert len({label[0], label[501], label[1001]}) == len(set(label)) == 3
