from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mzcensus
from mzcensus.model.run import NEGATIVE, Run, Spectrum
from tests.builders import Ion, steady
from tests.tandem.builders import (
    B_WITH_A,
    NAN,
    A,
    B,
    Precursor,
    Window,
    acquire,
    cleaned,
    cosine,
    cysteine_run,
    height,
    picked,
)

DIA = [Window(180, 230), Window(229, 279)]
SHIFTED = [Window(low, low + 9, energy) for low in (192.1, 199.1) for energy in (20, 0)]


def both_are_clean(found, method, precursors=(A, B), least=0.995):
    assert list(found["method"]) == [method] * 2 and list(found["flags"]) == ["", ""]
    for spectrum, own in zip(found.itertuples(), precursors, strict=True):
        assert cosine(spectrum, own.fragments) > least


@pytest.mark.parametrize("deconvolution", ["sparse", "plain"])
def test_dia_parts_overlapping_peaks_and_splits_their_shared_fragment(deconvolution):
    found = cleaned(acquire([A, B], DIA), [A, B], deconvolution=deconvolution)
    both_are_clean(found, "dia")
    assert height(found.iloc[1], 91.05) == pytest.approx(0.05 / 0.3, abs=0.03)
    assert found.iloc[0].intensity.max() == pytest.approx(0.3 * A.ion.height, rel=0.1)


def test_without_deconvolution_the_mixture_is_flagged():
    found = cleaned(acquire([A, B], DIA), [A, B], deconvolution="none").iloc[0]
    assert cosine(found, A.fragments) < 0.8 and found["flags"] == "unresolved"


def test_all_ion_scans():
    both_are_clean(cleaned(acquire([A, B], [Window(0, 1e4, target=NAN, stated=False)]), [A, B]), "all-ion")


def test_exact_coelution_is_flagged_and_not_split():
    found = cleaned(acquire([A, B_WITH_A], DIA), [A, B_WITH_A])
    assert list(found["flags"]) == ["unresolved"] * 2
    assert list(found["purity"]) == pytest.approx([1 / 3, 2 / 3], abs=0.02)
    assert all(height(found.iloc[1], mz) > 0.05 for mz in (60.05, 70.06, 182.09))


@pytest.mark.parametrize(("windows", "method"), [(SHIFTED, "decoms2"), (SHIFTED[::2], "dia")])
def test_shifted_windows_part_exact_coelution(windows, method):
    both_are_clean(cleaned(acquire([A, B_WITH_A], windows), [A, B_WITH_A]), method, (A, B_WITH_A))


def test_zero_volt_scans_need_no_ms1():
    both_are_clean(cleaned(acquire([A, B_WITH_A], SHIFTED, ms1=False), [A, B_WITH_A]), "decoms2", (A, B_WITH_A))


def test_zero_volt_scans_correct_a_window_that_is_stated_wrongly():
    run = acquire([A, B_WITH_A], SHIFTED)
    run = replace(run, isolation_high=run.isolation_high - 4.5, precursor_mz=run.precursor_mz - 1)
    both_are_clean(cleaned(run, [A, B_WITH_A]), "decoms2", (A, B_WITH_A))


@pytest.mark.parametrize("windows", [DIA, [picked(A, 10, (49.5, 50.5))]])
def test_samples_part_exact_coelution(windows):
    runs = [
        acquire([A, B_WITH_A._replace(ion=B_WITH_A.ion._replace(height=level))], windows, seed=seed)
        for seed, level in enumerate((4e5, 1e6, 2e6, 3e6))
    ]
    found = cleaned(runs, [A, B_WITH_A]).iloc[0]
    assert cosine(found, A.fragments) > 0.99 and found["samples"] == 4
    assert found["flags"] == ("" if windows is DIA else "deconvolved")


def test_a_weak_precursor_beside_a_hundredfold_one():
    weak = A._replace(ion=A.ion._replace(height=1e5), fragments={60.05: 0.1, 120.08: 0.3})
    strong = B._replace(ion=B.ion._replace(height=1e7))
    assert cosine(cleaned(acquire([weak, strong], DIA), [weak, strong]).iloc[0], weak.fragments) > 0.99


def test_a_precursor_on_a_baseline_of_something_else():
    run = acquire([A, B], DIA)
    on_it = (np.abs(run.mz - A.ion.mz) < 0.01) & np.repeat(run.level == 1, np.diff(run.offsets))
    run.intensity[on_it] += 2e5
    assert cosine(cleaned(run, [A, B]).iloc[0], A.fragments) > 0.97


def test_background_and_unlisted_ions_give_the_target_nothing():
    solvent = Precursor(steady(214.09, 2e6), {141.0: 0.4, 77.04: 0.2})
    assert cosine(cleaned(acquire([A, B, solvent], DIA), [A]).iloc[0], A.fragments) > 0.99


@pytest.mark.parametrize("windows", [DIA, [Window(191.6, 200.6), Window(199.1, 208.1)]])
def test_isotopes_stay_in_the_spectrum_of_their_envelope(windows):
    heavy = Precursor(Ion(201.1034, 50, 1.1e5), {92.0534: 0.3 * 0.7, 91.05: 0.3 * 0.3, 183.0934: 0.15})
    found = cleaned(acquire([A, heavy, B], windows), [A, heavy, B], isotope_of=[0, 0, 2])
    assert list(found["feature_id"]) == [0, 2] and found.iloc[0]["flags"] == ""
    assert height(found.iloc[0], 92.0534) == pytest.approx(0.077 / 1.033, abs=0.015)


def test_ions_of_one_analyte_are_one_source():
    sodiated = Precursor(Ion(222.082, 50, 5e5), {222.082: 0.5})
    found = cleaned(acquire([A, sodiated], DIA), [A, sodiated], analyte=["x", "x"])
    assert list(found["flags"]) == ["mixed_ions"] * 2 and cosine(found.iloc[0], A.fragments) > 0.995


def test_a_doubly_charged_ion_keeps_its_heavier_fragments():
    double = A._replace(fragments={91.05: 0.2, 330.2: 0.3})
    run = acquire([double], DIA)
    assert [height(cleaned(run, [double], charge=z).iloc[0], 330.2) for z in (1, 2)] == [0, 1]


def test_the_charge_that_dda_scans_state_is_believed():
    double = A._replace(fragments={91.05: 0.2, 330.2: 0.3})
    run = acquire([double], [picked(A)])
    run.precursor_charge[run.level == 2] = 2
    found = cleaned(run, [double]).iloc[0]
    assert found["charge"] == 2 and height(found, 330.2) == 1


def test_dda_links_merges_and_drops_noise():
    runs = [acquire([A, B], [picked(A)], seed=seed) for seed in range(3)]
    (found,) = cleaned(runs, [A, B]).itertuples()
    assert (found.feature_id, found.method, found.scans, found.samples, found.flags) == (0, "dda", 9, 3, "")
    assert found.purity > 0.99 and list(found.mz) == pytest.approx(list(A.fragments), abs=5e-4)


def test_dda_purity_and_a_lone_chimeric_scan():
    near = Precursor(Ion(200.4, 50, 1e6 / 3), B.fragments)
    (found,) = cleaned(acquire([A, near], [picked(A, times=(49.7, 50.4))]), [A, near]).itertuples()
    assert found.purity == pytest.approx(0.75, abs=0.03) and (found.scans, found.flags) == (1, "unresolved")
    assert height(found, 70.06) == pytest.approx(0.1 / (0.3 + 0.05 / 3), rel=0.15)


def test_what_is_left_of_another_precursor_is_no_fragment():
    whole, other = A._replace(fragments={91.05: 0.3, 200.1: 0.1}), Precursor(steady(200.14, 1e6), {200.14: 0.5})
    found = cleaned(acquire([whole, other], [picked(A, times=(49.7, 50.4))]), [whole]).iloc[0]
    assert height(found, 200.14) == 0 < height(found, 200.1) and found["purity"] == pytest.approx(0.5, abs=0.04)


def test_fragments_from_an_ion_trap_get_their_own_tolerance():
    runs = [acquire([A], [picked(A, times=(46, 54))], ms2_ppm=500, seed=seed) for seed in range(2)]
    assert cosine(cleaned(runs, [A]).iloc[0], A.fragments, 0.2) > 0.99


def test_each_energy_has_a_spectrum_and_the_main_one_is_their_mean():
    found = cleaned(acquire([A, B], [Window(180, 230, 20), Window(180, 230, 40)]), [A, B]).query("feature_id == 0")
    assert list(found["main"]) == [True, False, False] and list(found["energy"].fillna(0)) == [0, 20, 40]
    low, high = A.products(20), A.products(40)
    for spectrum, truth in zip(found.itertuples(), ({mz: low[mz] + high[mz] for mz in low}, low, high), strict=True):
        assert cosine(spectrum, truth) > 0.995


@pytest.mark.parametrize("parents_stated", [True, False])
def test_deeper_scans_form_a_tree(parents_stated):
    def scan(level, precursor, lines, parent):
        header = {"precursor_mz": precursor, "parent": parent if parents_stated else -1}
        return Spectrum(*np.array(list(lines.items())).T, 0, level, collision_energy=30, **header)

    scans = []
    for at in (0, 4):
        scans += [
            scan(2, 300.1, {150.1: 900, 200.1: 500}, -1),
            scan(3, 150.1, {80.0: 50, 122.1: 70}, at),
            scan(4, 122.1, {94.1: 9}, at + 1),
            scan(3, 200.1, {182.1: 30}, at),
        ]
    found = mzcensus.clean_spectra(
        Run.from_spectra(replace(own, rt=i) for i, own in enumerate(scans)), [300.1], 0, 9, width=1
    )
    assert list(found["level"]) == [2, 3, 4, 3] and list(found["parent_spectrum"].fillna(0)) == [0, 1, 2, 1]
    assert list(found["precursor_mz"]) == [300.1, 150.1, 122.1, 200.1] and set(found["scans"]) == {2}
    assert list(found.iloc[1].intensity) == [50, 70]


def test_a_run_without_fragment_scans_gives_an_empty_table():
    assert cleaned(acquire([A], []), [A]).empty and mzcensus.clean_spectra(acquire([A], DIA), [], [], []).empty


def test_scans_without_points_give_an_empty_table():
    run = Run.from_spectra(
        Spectrum(np.empty(0), np.empty(0), rt, 2, precursor_mz=200.1, collision_energy=9) for rt in (49, 50)
    )
    assert cleaned(run, [A], width=1).empty


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"charge": [1, 2, 3]}, "one for each of the 2"),
        ({"isotope_of": [1, 0]}, "lightest isotope"),
        ({"deconvolution": "best"}, "sparse, plain, none"),
        ({"width": -1}, "above 0"),
        ({}, "both polarities"),
    ],
)
def test_bad_arguments(options, message):
    run = acquire([A], DIA, seconds=30)
    run.polarity[::2] = NEGATIVE
    with pytest.raises(mzcensus.MzcensusError, match=message):
        cleaned(run, [A, B], **options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("deconvolution", ["sparse", "plain"])
def test_cysteine_agrees_with_the_original_decoms2(data, deconvolution):
    run, folder = cysteine_run(data), data / "methods" / "decoms2"
    expected = pd.read_csv(folder / "expected_deconvolved.csv", index_col=0).rename(columns=float)
    found = mzcensus.clean_spectra(run, expected.index, 27, 50, deconvolution=deconvolution).set_index("precursor_mz")
    cysteine, proline = found.loc[122.0264], found.loc[116.07]
    assert cosine(cysteine, expected.loc[122.0264].to_dict()) > 0.99 and height(cysteine, 70.065) < 0.01
    assert cosine(proline, expected.loc[116.07].to_dict()) > 0.95 and height(proline, 70.065) == 1
    if deconvolution == "sparse":
        assert [height(proline, mz) for mz in (58.995, 76.021, 86.990)] == [0, 0, 0]


def test_malate_and_aspartate_without_survey_scans(data):
    run = mzcensus.read_run(data / "studies" / "ms2" / "Asp-Mal_1uM_5Da.mzML")
    malate, aspartate = mzcensus.clean_spectra(run, [133.0142, 132.0302], 25, 30).itertuples()
    assert height(malate, 115.0037) == 1 and height(malate, 71.0139) > 0.3 and height(malate, 89.0244) > 0.03
    assert height(malate, 88.0404) == height(malate, 132.0302) == 0  # aspartate less CO2, and aspartate
    assert height(aspartate, 88.0404) == 1 and height(aspartate, 133.0142) == 0
