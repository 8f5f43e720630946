"""Score a feature table against a simulated study's truth.

Rows and ions are matched one to one in m/z and time. Recall and quantitation are judged on the clear ions only,
but a row is true if it matches an eluting ion of any height. The background is no feature.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from mzcensus.errors import MzcensusError
from mzcensus.model.arrays import FloatArray, IntArray

CLEAR_HEIGHT = 5.0  # over the floor
AREA_TOLERANCE = 0.2
RT_TOLERANCE = 1.5  # in peak widths, beyond the range of the apex over the injections

_FAINT_COST = 3.0  # above any distance, so that a row between a clear ion and a faint one goes to the clear one
_UNMATCHED_COST = 100.0


@dataclass(frozen=True)
class Comparison:
    """The two tables with the verdict on each row.

    `ions` is the truth's eluting ions, with `clear`, `row` (a position in `features`, or -1) and `area_error`.
    `features` has `ion_row` (a position in `ions`, or -1) and `duplicate` (unmatched, but on an ion that has a row).
    """

    ions: pd.DataFrame
    features: pd.DataFrame

    @property
    def missed(self) -> pd.DataFrame:
        """The clear ions with no row."""
        return self.ions[self.ions["clear"] & (self.ions["row"] < 0)]

    @property
    def misquantified(self) -> pd.DataFrame:
        """The clear ions with a row whose relative areas are off in some sample."""
        return self.ions[self.ions["clear"] & (self.ions["area_error"] > AREA_TOLERANCE)]

    @property
    def false(self) -> pd.DataFrame:
        """The rows that match no ion, duplicates included."""
        return self.features[self.features["ion_row"] < 0]

    def summary(self) -> dict[str, float]:
        """Counts, and shares from 0 to 1."""
        rows, clear = len(self.features), int(self.ions["clear"].sum())
        missed, false, misquantified = len(self.missed), len(self.false), len(self.misquantified)
        recall, precision = _ratio(clear - missed, clear), _ratio(rows - false, rows)
        return {
            "rows": rows,
            "clear_ions": clear,
            "missed": missed,
            "false": false,
            "duplicates": int(self.features["duplicate"].sum()),
            "misquantified": misquantified,
            "recall": recall,
            "precision": precision,
            "f1": _ratio(2 * recall * precision, recall + precision),
            "quantified": _ratio(clear - missed - misquantified, clear),
        }


def score(features: pd.DataFrame, truth: pd.DataFrame) -> dict[str, float]:
    """Recall, precision, F1, the share of clear ions that are well quantified, and the counts behind them."""
    return compare(features, truth).summary()


def compare(features: pd.DataFrame, truth: pd.DataFrame) -> Comparison:
    """Match a table with `mz`, `rt` in seconds and `area_<sample>` columns to the truth, keeping the details."""
    _require(features, "feature", ["mz", "rt"])
    _require(truth, "truth", ["kind", "polarity", "mz", "mz_tolerance", "rt", "rt_min", "rt_max", "fwhm", "height"])
    ions = truth[truth["kind"] != "background"].reset_index(drop=True)
    ions = ions.assign(clear=ions["height"] >= CLEAR_HEIGHT)
    ion, row, cost = _candidates(ions, features)
    row_of = _assign(ion, row, cost, len(ions), len(features))
    ion_of = np.full(len(features), -1)
    ion_of[row_of[row_of >= 0]] = np.flatnonzero(row_of >= 0)
    duplicate = (ion_of < 0) & np.isin(np.arange(len(features)), row)
    return Comparison(
        ions.assign(row=row_of, area_error=_area_errors(ions, features, row_of)),
        features.assign(ion_row=ion_of, duplicate=duplicate),
    )


def _require(table: pd.DataFrame, name: str, columns: list[str]) -> None:
    if absent := [column for column in columns if column not in table]:
        raise MzcensusError(f"the {name} table has no column {', '.join(absent)}. Give the features, then the truth.")


def _candidates(ions: pd.DataFrame, features: pd.DataFrame) -> tuple[IntArray, IntArray, FloatArray]:
    """Every pair of an ion and a row within the tolerances, and the cost of matching them."""
    mz, rt = features["mz"].to_numpy(float), features["rt"].to_numpy(float)
    order = np.argsort(mz)
    first, last = (np.searchsorted(mz[order], ions["mz"] + side * ions["mz_tolerance"]) for side in (-1, 1))
    ion = np.repeat(np.arange(len(ions)), last - first)
    row = np.concatenate([order[:0], *(order[a:b] for a, b in zip(first, last, strict=True))])
    true = ions.iloc[ion]
    early, late = true["rt_min"] - RT_TOLERANCE * true["fwhm"], true["rt_max"] + RT_TOLERANCE * true["fwhm"]
    near = (early <= rt[row]) & (late >= rt[row])
    if "polarity" in features:
        opposite = true["polarity"].map({"positive": "negative", "negative": "positive"})
        near &= opposite.to_numpy() != features["polarity"].to_numpy()[row]
    cost = ((true["mz"] - mz[row]) / true["mz_tolerance"]) ** 2 + ((true["rt"] - rt[row]) / (late - early)) ** 2
    cost += _FAINT_COST * ~true["clear"]
    kept = near.to_numpy()
    return ion[kept], row[kept], cost.to_numpy()[kept]


def _assign(ion: IntArray, row: IntArray, cost: FloatArray, ions: int, rows: int) -> IntArray:
    """Each ion's row in the cheapest one-to-one matching, or -1. A spare column per ion stands for no row."""
    spare = np.arange(ions)
    weights = np.r_[1 + cost, np.full(ions, _UNMATCHED_COST)]
    places = np.r_[ion, spare].astype(np.int32), np.r_[row, rows + spare].astype(np.int32)
    _, chosen = min_weight_full_bipartite_matching(csr_array((weights, places), shape=(ions, rows + ions)))
    return np.where(chosen < rows, chosen, -1)


def _area_errors(ions: pd.DataFrame, features: pd.DataFrame, row_of: IntArray) -> FloatArray:
    """Each ion's worst relative error over the non-blank samples, after scaling by its median ratio to the truth."""
    areas = ions.filter(regex="^area_")
    samples = areas.columns[(areas[ions["kind"] == "metabolite"] > 0).any()]  # a blank holds no metabolite
    found = row_of >= 0
    measured = features.reindex(columns=samples).fillna(0).to_numpy(float)[row_of[found]]
    ratios = measured / areas[samples].to_numpy()[found]
    scale = np.median(ratios, axis=1, keepdims=True)
    relative = np.divide(ratios, scale, out=np.zeros_like(ratios), where=scale > 0)
    errors = np.full(len(ions), np.nan)
    errors[found] = np.abs(relative - 1).max(axis=1)
    return errors


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else 0.0
