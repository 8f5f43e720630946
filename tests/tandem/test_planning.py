import numpy as np
import pandas as pd
import pytest

import mzcensus
from tests.tandem.builders import B_WITH_A, A, Window, acquire, cleaned, cosine


def table(mz, rt, **columns):
    rt = np.broadcast_to(np.asarray(rt, float), len(mz))
    return pd.DataFrame({"mz": mz, "rt": rt, "rt_start": rt - 5, "rt_end": rt + 5, "height": 1e5, **columns})


def test_the_chimeric_share_counts_other_analytes_and_not_isotopes():
    features = table(
        [100, 101.003, 100.3, 200, 204, 200.1, 300, 300.2],
        [50, 50, 50, 50, 50, 90, 50, 50],
        role=["main", "isotope", "main", "main", "main", "main", "main", "fragment"],
        analyte_id=list("aabcdeff"),
    )
    shares = mzcensus.plan_injections(features).crowding.set_index("width")
    assert list(shares.loc[[1, 9], "chimeric"]) == [2 / 7, 4 / 7] and shares.loc[1, "features"] == 7


def test_the_share_of_scans_is_that_of_the_overlap():
    shares = mzcensus.plan_injections(table([100, 100.3], [50, 56.7])).crowding.set_index("width")
    assert shares.loc[1, "chimeric"] == 0 and shares.loc[1, "chimeric_scans"] == pytest.approx(1 / 3)


def test_only_the_main_ions_of_kept_analytes_are_listed_and_polarities_stay_apart():
    features = table(
        [100, 122, 150, 200],
        50,
        role=["main", "adduct", "main", "main"],
        status=["kept", "kept", "blank", "kept"],
        polarity=["positive"] * 3 + ["negative"],
    )
    found = mzcensus.plan_injections(features, rt_margin=2).windows
    assert found[["injection", "mz", "rt_start", "rt_end"]].to_numpy().tolist() == [[1, 100, 43, 57], [2, 200, 43, 57]]


@pytest.mark.parametrize("spacing", [2.0, 0.05])
def test_injections_are_never_overfull_and_hardly_more_than_the_busiest_moment_needs(spacing):
    rng = np.random.default_rng(0)
    features = table(100 + spacing * np.arange(600), rng.uniform(10, 200, 600), height=10 ** rng.uniform(4, 6, 600))
    found = mzcensus.plan_injections(features, width=2, scans_per_cycle=12).windows

    def busiest(rows):
        return max(((rows["rt_start"] <= time) & (rows["rt_end"] > time)).sum() for time in rows["rt_start"].unique())

    assert found["feature_id"].nunique() == 600 and found.groupby("feature_id")["injection"].nunique().max() == 1
    assert max(busiest(rows) for _, rows in found.groupby("injection")) <= 12
    assert found["injection"].max() <= np.ceil(busiest(found) / 12) * (1 if spacing == 2 else 1.15)


@pytest.mark.parametrize(("width", "rival"), [(9, 204.2), (1, 200.5)])
def test_the_planned_windows_give_clean_spectra(width, rival):
    other = B_WITH_A._replace(ion=B_WITH_A.ion._replace(mz=rival))
    rows = mzcensus.plan_injections(table([A.ion.mz, rival], 50), width=width).windows.query("feature_id == '0'")
    assert list(rows["window"]) == ["shifted"] * 4 and list(rows["energy"]) == [20, 0, 20, 0]
    windows = [
        Window(row.mz - width / 2, row.mz + width / 2, row.energy, times=(row.rt_start, row.rt_end))
        for row in rows.itertuples()
    ]
    assert cosine(cleaned(acquire([A, other], windows), [A, other]).iloc[0], A.fragments) > 0.995


def test_an_isobar_cannot_be_shifted_out():
    found = mzcensus.plan_injections(table([100, 100.04], 50)).windows
    assert list(found["window"]) == ["centred"] * 2 and list(found["flags"]) == ["inseparable"] * 2


def test_nothing_kept_is_an_empty_list():
    assert mzcensus.plan_injections(table([100], 50, status="blank")).windows.empty


def test_a_table_without_bounds_needs_a_peak_width():
    features = pd.DataFrame({"mz": [100.0], "rt": [50.0], "area_a": [3.0]})
    with pytest.raises(mzcensus.MzcensusError, match="--peak-width"):
        mzcensus.plan_injections(features)
    assert mzcensus.plan_injections(features, peak_width=4).windows["rt_end"][0] == 59
