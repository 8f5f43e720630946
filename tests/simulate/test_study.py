import numpy as np
import pandas as pd
import pytest
from pyteomics import mass

from mzcensus.errors import MzcensusError
from mzcensus.simulate.design import FLOOR, Design
from mzcensus.simulate.study import simulate_study


def small(**options):
    study = simulate_study(Design(**{"compounds": 60, "minutes": 4, "samples": 2, "qcs": 1} | options))
    return study, pd.DataFrame(study.truth())


def chromatogram(run, ion):
    scans = np.repeat(np.arange(len(run)), np.diff(run.offsets))
    heights = np.bincount(scans, run.intensity * (abs(run.mz - ion.mz) < ion.mz_tolerance), len(run))
    mine = run.polarity == (1 if ion.polarity == "positive" else -1)
    return run.rt[mine], heights[mine]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"setting": "hilic"},
        {"instrument": "tof", "polarity": "negative", "scan_interval": 0.1},
        {"instrument": "unit", "scan_interval": 1.3},
        {"polarity": "alternating"},
    ],
    ids=str,
)
def test_spectra_hold_the_true_areas_at_the_true_times(options):
    study, truth = small(compounds=150, minutes=6, **options)
    run = study.run(study.injections[1])
    strong = truth[(truth.height > 100) & (truth.baseline == 0) & ~truth.mz.round(2).duplicated(keep=False)]
    ratios, offsets = [], []
    for ion in strong.itertuples():
        rt, heights = chromatogram(run, ion)
        heights *= abs(rt - ion.rt) < 5 * ion.fwhm
        ratios.append(np.trapezoid(heights, rt) / ion.area_control_1)
        offsets.append(max(ion.rt_min - rt[heights.argmax()], rt[heights.argmax()] - ion.rt_max) / ion.fwhm)
    assert len(ratios) > 20
    assert np.median(ratios) == pytest.approx(1, abs=0.03)
    assert np.quantile(offsets, 0.9) < 0.4
    assert run.intensity.min() >= FLOOR
    assert all((np.diff(mz) >= 0).all() for mz in np.split(run.mz, run.offsets[1:-1]))


def test_true_mz_agrees_with_pyteomics():
    _, truth = small()
    for ion in truth[(truth.ion == "[M+H]+") & (truth.isotope == "")].itertuples():
        assert ion.mz == pytest.approx(mass.calculate_mass(formula=ion.formula, charge=1), abs=1e-5)


def test_fine_structure_follows_the_resolving_power():
    assert "15N" in set(small()[1].isotope)
    unit = small(instrument="unit")[1]
    assert unit.groupby(["compound", "ion"]).mz.diff().min() > 0.9


def test_blank_holds_contaminants_and_background_but_no_metabolites():
    study, truth = small()
    blank = study.run(study.injections[0])
    strongest = truth.sort_values(["height", "baseline"]).groupby("kind").tail(1).set_index("kind")
    seen = {ion.Index: chromatogram(blank, ion)[1] > 0 for ion in strongest.itertuples()}
    assert seen["metabolite"].sum() <= 2
    assert 8 < seen["contaminant"].sum() < 60
    assert seen["background"].all()


def test_groups_differ_by_the_fold_change():
    _, truth = small(samples=200, qcs=0)
    main = truth[truth.kind == "metabolite"].drop_duplicates("compound")
    observed = main.filter(like="area_treated").mean(axis=1) / main.filter(like="area_control").mean(axis=1)
    assert (main.fold_change != 1).any()
    assert observed.to_numpy() == pytest.approx(main.fold_change.to_numpy(), rel=0.15)


def test_some_isomers_are_close_but_none_coincide():
    study, _ = small(compounds=300)
    by_name = {compound.name: compound for compound in study.compounds}
    pairs = [(c, by_name[c.name.removesuffix(" isomer")]) for c in study.compounds if c.name.endswith(" isomer")]
    gaps = np.array([abs(a.rt - b.rt) / a.fwhm for a, b in pairs])
    assert gaps.min() >= 1.5 and (gaps < 4).sum() >= 5 and (gaps > 4).sum() >= 5


def test_polarities_of_one_seed_are_the_same_samples():
    positive, negative = small()[0], small(polarity="negative")[0]
    assert positive.compounds == negative.compounds
    assert np.array_equal(positive.injections[1].height, negative.injections[1].height)


def test_smallest_study():
    study, truth = small(compounds=1, samples=1, qcs=0, blanks=0, minutes=1, scan_interval=10, setting="hilic")
    assert len(study.run(study.injections[0])) == 6
    assert truth[truth.kind == "metabolite"].compound.nunique() == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"setting": "gc"}, "rp, hilic"),
        ({"samples": 0}, "samples cannot be 0"),
        ({"minutes": float("nan")}, "minutes"),
        ({"seed": -1}, "seed"),
        ({"minutes": 200, "scan_interval": 0.01}, "points"),
    ],
)
def test_bad_design_is_refused(options, message):
    with pytest.raises(MzcensusError, match=message):
        Design(**options)
