"""Bands of m/z that are crowded by interference, and those that chemistry crowds."""

import numpy as np
import pytest

from mzcensus.evidence.interference import find_interference
from mzcensus.model.analytes import Precision
from mzcensus.model.table import FeatureTable

MASSES, TIMES = np.linspace(555.18, 555.24, 12), np.linspace(30, 580, 12)


def flagged(mz, rt, quality=0.4, analyte=None, ppm=5.0):
    mz, rt = np.broadcast_arrays(mz, rt)
    n = len(mz)
    table = FeatureTable(np.arange(n).astype(str), mz, rt, np.ones(n, int), np.array(["a"]), np.ones((n, 1)))
    analyte = np.arange(n) if analyte is None else analyte
    return find_interference(table, np.full(n, quality), analyte, Precision(ppm, 0.001, 1.5, 3.0, 100))


def test_a_wandering_line_is_found_and_its_neighbours_are_spared():
    found = flagged(np.r_[MASSES, 555.6, 300.1], np.r_[TIMES, 100, 200])
    assert found.tolist() == [True] * 12 + [False] * 2


@pytest.mark.parametrize(
    "case",
    [
        {"mz": 555.2, "rt": TIMES},
        {"mz": MASSES, "rt": 100.0},
        {"mz": MASSES, "rt": TIMES, "quality": 0.9},
        {"mz": MASSES, "rt": TIMES, "analyte": np.arange(12) // 2},
        {"mz": (MASSES + 2.001 * np.arange(30)[:, None]).ravel(), "rt": np.tile(TIMES, 30)},
        {"mz": MASSES, "rt": TIMES, "ppm": 500.0},
        {"mz": np.zeros(0), "rt": np.zeros(0)},
    ],
    ids=["isomers", "side lobes", "clean peaks", "with isotopes", "crowded masses", "unit resolution", "empty"],
)
def test_other_crowds_are_spared(case):
    assert not flagged(**case).any()
