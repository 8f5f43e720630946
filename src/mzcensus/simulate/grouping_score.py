"""Score analytes and relations against a simulated study's truth.

A feature belongs to the compound of the ion that it matches. A heterodimer belongs to two compounds, so it is left
out of the pairs and scored on its own, and so are the features that match no ion.
"""

import numpy as np
import pandas as pd

from mzcensus.simulate.scoring import compare


def with_truth(features: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    """The features with `compound`, `true_kind`, `true_ion` and `true_isotope`, which are NaN for a false row."""
    found = compare(features, truth)
    ions = found.ions.reindex(found.features["ion_row"]).set_axis(features.index)
    return features.assign(
        compound=ions["compound"], true_kind=ions["kind"], true_ion=ions["ion"], true_isotope=ions["isotope"]
    )


def score_grouping(features: pd.DataFrame) -> dict[str, float]:
    """Pairwise precision, recall and F1, and the analytes per compound, for a table from `with_truth`."""
    single = features[features["compound"].notna() & (features["true_kind"] != "heterodimer")]
    both, ours, true = (_pairs(single, keys) for keys in (["analyte_id", "compound"], ["analyte_id"], ["compound"]))
    dimers = features[features["true_kind"] == "heterodimer"]
    return {
        "precision": both / max(ours, 1),
        "recall": both / max(true, 1),
        "f1": 2 * both / max(ours + true, 1),
        "analytes_per_compound": features["analyte_id"].nunique() / single["compound"].nunique(),
        "heterodimers_explained": 1 - (dimers["role"] == "main").sum() / max(dimers["compound"].nunique(), 1),
    }


def false_relations(features: pd.DataFrame, relations: pd.DataFrame) -> pd.Series:
    """Whether each relation joins ions that share no compound. Those with a false row in them are left out."""
    compound = features.set_index("feature_id")["compound"].dropna().str.split(" & ").map(set)
    known = relations[relations["feature"].isin(compound.index) & relations["parent"].isin(compound.index)]
    apart = [compound[a].isdisjoint(compound[b]) for a, b in zip(known["feature"], known["parent"], strict=True)]
    return pd.Series(apart, index=known.index, dtype=bool)


def _pairs(features: pd.DataFrame, keys: list[str]) -> float:
    sizes = features.groupby(keys).size().to_numpy()
    return float(np.sum(sizes * (sizes - 1) / 2))
