"""Whether QC-based correction improves the agreement of replicates that it was not fitted on.

python benchmarks/statistics_drift.py

The figure is each feature's pooled standard deviation of the natural log among the replicates of a study sample.
The QCs shape the correction. The study samples give one number, its overall strength, without their codes.
"""

import warnings

import numpy as np
import pandas as pd
from common import SHARED, show

from mzcensus import stats

FOLDER = SHARED / "data" / "tables" / "qc-batch"


def wehrens() -> tuple[pd.DataFrame, pd.DataFrame]:
    table = pd.read_csv(FOLDER / "wehrens_set1.csv.gz")
    sheet = pd.DataFrame({"order": table["SeqNr"], "batch": table["Batch"], "code": table["SCode"]})
    return np.exp(table.filter(regex="^X")).T.fillna(0), sheet.assign(qc=table["SCode"] == "ref")


def mtbls79() -> tuple[pd.DataFrame, pd.DataFrame]:
    table = pd.read_csv(FOLDER / "MTBLS79_samples.csv", index_col=0)
    sheet = pd.DataFrame({"order": table["column_order"], "batch": table["Batch"], "code": table["Class2"]})
    return pd.read_csv(FOLDER / "MTBLS79_matrix.csv.gz", index_col=0).fillna(0), sheet.assign(qc=table["Class"] == "QC")


def scatter(areas: pd.DataFrame, codes: pd.Series) -> pd.Series:
    groups = np.log(areas.where(areas > 0)).T.loc[codes.index].groupby(codes)
    freedom = (groups.count() - 1).clip(lower=0)
    return np.sqrt((groups.var() * freedom).sum() / freedom.sum())[freedom.sum() >= 10]


def batch_means(areas: pd.DataFrame, sheet: pd.DataFrame) -> pd.DataFrame:
    """The usual simple correction, for comparison: each batch's mean in the QCs is made the same."""
    logs = np.log(areas.where(areas > 0)).T[sheet["qc"]]
    shift = logs.groupby(sheet["batch"]).mean() - logs.mean()
    return areas / np.exp(shift.reindex(sheet["batch"]).fillna(0).to_numpy().T)


def main() -> None:
    warnings.simplefilter("ignore")
    rows = []
    for name, (areas, sheet) in {"Wehrens": wehrens(), "MTBLS79": mtbls79()}.items():
        normalised, codes = stats.normalise(areas), sheet["code"][~sheet["qc"]]
        timing, before = {"order": sheet["order"], "batch": sheet["batch"]}, scatter(areas, codes)
        few = sheet["qc"] & (sheet["qc"].groupby(sheet["batch"]).cumsum() <= 2)
        for method, after in {
            "raw": areas,
            "batch means of the QCs": batch_means(areas, sheet),
            "correct_drift": stats.correct_drift(areas, sheet["qc"], **timing),
            "correct_drift, 2 QCs a batch": stats.correct_drift(areas, few, **timing),
            "normalise": normalised,
            "normalise, correct_drift (as in a run)": stats.correct_drift(normalised, sheet["qc"], **timing),
        }.items():
            own = scatter(after, codes)
            row = {"data": name, "method": method, "features": len(own), "median SD": own.median()}
            row |= {"change": f"{own.median() / before.median() - 1:+.1%}"}
            rows.append(row | {"better": (own < 0.99 * before).mean(), "10% worse": (own > 1.1 * before).mean()})
    show(rows)


if __name__ == "__main__":
    main()
