import numpy as np
import pandas as pd
import pytest

from mzcensus.simulate.design import Design
from mzcensus.simulate.grouping_score import false_relations, score_grouping
from mzcensus.simulate.study import simulate_study


@pytest.fixture(scope="module")
def study():
    return simulate_study(Design(chemistry="rich", compounds=150, minutes=2, blanks=0))


def test_heterodimer_is_the_sum_and_the_product_of_its_parents(study):
    row, dimer = next((row, own) for row, own in enumerate(study.compounds) if own.parents)
    truth, (a, b) = pd.DataFrame(study.truth()).query("ion == '[M+H]+' and isotope == ''"), dimer.parents
    mz = truth.set_index("compound")["mz"]
    assert mz[dimer.name] == pytest.approx(mz[study.compounds[a].name] + mz[study.compounds[b].name] - 1.007276)
    times, yields = np.linspace(0, 120, 12001), []
    for own in study.injections:
        product = np.prod(
            [own.height[i] * 0.5 ** (4 * ((times - own.rt[i]) / own.fwhm[i]) ** 2) for i in (a, b)], axis=0
        )
        assert times[product.argmax()] == pytest.approx(own.rt[row], abs=0.01)
        yields.append(own.height[row] / product.max())
    assert yields == pytest.approx([yields[0]] * len(yields), rel=1e-3)


def test_salt_adduct_has_its_true_area_in_the_spectra_and_a_broader_peak(study):
    truth, injection = pd.DataFrame(study.truth()).query("isotope == ''"), study.injections[0]
    salt = truth.query("ion == '[M+Na]+'").nlargest(1, "height").iloc[0]
    main = truth.query("ion == '[M+H]+' and compound == @salt.compound").iloc[0]
    run = study.run(injection)
    rt = np.repeat(run.rt, np.diff(run.offsets))
    traces = [
        run.intensity[(np.abs(run.mz - own.mz) < own.mz_tolerance) & (np.abs(rt - own.rt) < 15)] for own in (salt, main)
    ]
    assert traces[0].sum() * study.design.interval == pytest.approx(salt[f"area_{injection.sample.name}"], rel=0.05)
    assert traces[0].sum() / traces[0].max() > 1.1 * traces[1].sum() / traces[1].max()


def test_grouping_scores_of_a_worked_example():
    features = pd.DataFrame(
        {
            "feature_id": range(7),
            "compound": ["a", "a", "a", "b", "b", "a & b", None],
            "true_kind": [*["metabolite"] * 5, "heterodimer", None],
            "analyte_id": [1, 1, 2, 2, 2, 1, 3],
            "role": ["main", "adduct", "adduct", "main", "adduct", "multimer", "main"],
        }
    )
    expected = {"precision": 0.5, "recall": 0.5, "f1": 0.5, "analytes_per_compound": 1.5, "heterodimers_explained": 1}
    assert score_grouping(features) == expected
    relations = pd.DataFrame({"feature": [1, 2, 5, 6], "parent": [0, 3, 0, 0]})
    assert list(false_relations(features, relations)) == [False, True, False]
