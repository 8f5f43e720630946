from pathlib import Path

import numpy as np
import pytest

from mzcensus.model.samples import Sample
from mzcensus.stats.factors import likely_factors, make_factor, roles


@pytest.mark.parametrize(
    ("levels", "reference"),
    [
        (["KO", "WT"], "WT"),
        (["Case", "Healthy control"], "Healthy control"),
        (["glp-1", "Wild-Type"], "Wild-Type"),
        (["KO_vehicle", "WT_drug", "WT_vehicle"], "WT_vehicle"),
        (["Post", "Pre"], "Pre"),
        (["day10", "day2"], "day2"),
        (["conditioned", "basal"], "basal"),
    ],
)
def test_the_reference(levels, reference):
    assert make_factor("group", np.array(levels), np.ones(len(levels), bool)).levels[0] == reference


def test_what_counts_as_a_factor():
    sheet = {
        "Age": [31.0, 45, 52, 38, 60, 29],
        "Animal": list("uvwxyz"),
        "Tube": [4.0, 5, 6, 7, 8, 9],
        "Mouse ID": [101.0, 230, 340, 420, 555, 610],
        "Replicate": [1.0, 2, 3, 1, 2, 3],
        "Subject": list("aabbcc"),
        "Species": ["mouse"] * 6,
        "Factor Value[Sex]": list("FMFMFM"),
        "group": list("aaabbb"),
    }
    found = likely_factors({name: np.array(own) for name, own in sheet.items()}, np.ones(6, bool))
    assert found == ["group", "Factor Value[Sex]", "Age"]


def test_what_counts_as_a_study_sample_and_a_qc():
    traits = [{}, {}, {"type": "blank"}, {"mix_ratio": 1.0}, {"label": "13C"}, {"type": "qc"}]
    traits += [{"type": kind, "dilution": own} for kind in ("qc", "sample") for own in (1.0, 2.0, 4.0)]
    study, qc = roles([Sample("", Path(), **own) for own in traits])
    assert np.flatnonzero(study).tolist() == [0, 1, 9] and np.flatnonzero(qc).tolist() == [5, 6]
