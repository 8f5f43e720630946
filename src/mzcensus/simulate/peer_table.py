"""A study's ions as another program's feature table would list them, made without spectra."""

import pandas as pd

from mzcensus.simulate.study import Study

AREA_ERROR, FLOOR_AREA_ERROR = 0.05, 0.25


def peer_table(study: Study, *, rt_error: float = 0.3, ppm: float = 1.0) -> pd.DataFrame:
    """The ions above the floor, with the columns that `with_truth` gives.

    `rt_error` (seconds) and `ppm` are standard deviations for a strong ion, and double for one at the floor.
    """
    truth, rng = pd.DataFrame(study.truth()), study.design.random("peer table")
    truth = truth[(truth["kind"] != "background") & (truth["height"] >= 1)].reset_index(drop=True)
    faint, areas = truth["height"].to_numpy() ** -0.5, truth.filter(regex="^area_")
    table = pd.DataFrame(
        {
            "feature_id": truth.index,
            "mz": truth["mz"] * (1 + 1e-6 * ppm * rng.normal(0, 1 + faint)),
            "rt": truth["rt"] + rt_error * rng.normal(0, 1 + faint),
            "polarity": truth["polarity"],
            "compound": truth["compound"],
            **{f"true_{name}": truth[name] for name in ("kind", "ion", "isotope")},
        }
    )
    return table.join(areas * rng.lognormal(0, (AREA_ERROR + FLOOR_AREA_ERROR * faint)[:, None], areas.shape))
