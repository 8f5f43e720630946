"""Tolerances from tables whose isotopologues were removed, as most programs' exports have."""

import numpy as np

from mzcensus import find_analytes, run

RNG = np.random.default_rng(0)
MZ, RT, AREA = RNG.uniform(100, 600, 2000), RNG.uniform(30, 600, 2000), RNG.lognormal(12, 1.5, 2000)


def test_adducts_stand_in_for_isotopologues():
    sodium = (MZ[:500] + 21.981944) * (1 + RNG.normal(0, 1e-6, 500))
    rt = np.r_[RT, RT[:500] + RNG.normal(0, 0.2, 500)]
    found = find_analytes(np.r_[MZ, sodium], rt, np.r_[AREA, AREA[:500] / 5], "positive")
    assert 3 <= found.precision["mz_ppm"] < 9
    assert found.precision["rt_tolerance"] < 3
    assert (found.features["ion"][2000:] == "[M+Na]+").mean() > 0.95


def test_chance_pairs_set_no_tolerance():
    found = find_analytes(MZ, RT, AREA, "positive")
    assert (found.precision["pairs"], found.precision["mz_ppm"]) == (0, 10)
    assert len(found.analytes) > 0.99 * len(MZ)


def test_a_real_export_without_isotopologues(data, tmp_path):
    result = run(data / "studies/qc-dda/mzmine_features.csv", tmp_path, polarity="positive", until="analytes")
    assert result.info["relations"]["mz_abs"] < 0.005  # it is from an Orbitrap
