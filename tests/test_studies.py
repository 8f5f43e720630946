"""Whole studies: simulated ones against their truth, and public ones against what is published about them."""

import doctest
import importlib
import runpy

import pandas as pd
import pytest
from pyteomics import mass

import mzcensus
from mzcensus.formats.simulated import write_study
from mzcensus.simulate.design import Design
from mzcensus.simulate.scoring import score
from tests.builders import areas, rows_at


def features_of(inputs, out, **options):
    return mzcensus.run(inputs, out, until="features", **options).features


@pytest.mark.parametrize(
    ("setting", "instrument", "f1", "quantified"),
    [("rp", "orbitrap", 0.995, 0.98), ("hilic", "orbitrap", 0.99, 0.9), ("rp", "tof", 0.99, 0.97)],
)
def test_simulated(tmp_path, setting, instrument, f1, quantified):
    write_study(tmp_path / "in", Design(setting=setting, instrument=instrument, compounds=300, seed=11))
    features = features_of(tmp_path / "in/raw", tmp_path / "out", samples=tmp_path / "in/samples.csv")
    figures = score(features, pd.read_csv(tmp_path / "in/truth.csv"))
    assert figures["f1"] >= f1
    assert figures["quantified"] >= quantified


def test_sacurine(data, tmp_path):
    features = features_of(data / "studies/sacurine/raw", tmp_path, samples=data / "studies/sacurine/samples.csv")
    assert rows_at(features, 187.0065)["rt"].between(376, 395).sum() == 1  # cresyl sulfate: overloaded, and drifting
    figures = runpy.run_path(str(data.parent / "peers/score_sacurine.py"))["score"](tmp_path / "features.csv")
    assert figures["known"] >= 52
    assert figures["agreeing"] >= 43
    assert figures["reproducible"] >= 850
    assert figures["duplicates"] <= 0.003 * figures["rows"]


def test_peaks_that_drift_on_their_own_are_one_row_with_every_sample(data, tmp_path):
    features = features_of(data / "studies/drift", tmp_path)
    for mz, peaks in ((630.553, 3), (931.526, 1), (886.63, 2), (1464.1, 1)):
        rows = rows_at(features, mz, 60)
        strong = rows[rows["height"] > 0.05 * rows["height"].max()]
        assert strong["n"].tolist() == [20] * peaks
        assert (areas(strong) > 0).all()


def test_profile_data_gives_the_nucleoside_standards(data, tmp_path):
    features = features_of(data / "studies/standards/nucleosides.mzML", tmp_path)
    standards = pd.read_csv(data / "studies/standards/nucleosides.tsv", sep="\t").head(6)
    for formula, rt in zip(standards["SumFormula"], standards["RetentionTime"], strict=True):
        rows = rows_at(features, mass.calculate_mass(formula=formula, charge=1), 4)
        assert rows.loc[rows["height"].idxmax(), "rt"] == pytest.approx(rt, abs=4)


def test_the_example_in_the_docstring():
    assert doctest.testmod(importlib.import_module("mzcensus.consensus.warpgroup")) == (0, 4)
