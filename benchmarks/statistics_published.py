"""PCA, PLS and OPLS against the values that ropls published for sacurine.

python benchmarks/statistics_published.py
"""

import numpy as np
import pandas as pd
from common import SHARED, show

from mzcensus import stats

FOLDER = SHARED / "data" / "methods" / "ropls"


def main() -> None:
    table = pd.read_csv(FOLDER / "sacurine_dataMatrix.tsv", sep="\t", index_col=0)
    people = pd.read_csv(FOLDER / "sacurine_sampleMetadata.tsv", sep="\t", index_col=0)
    models = {
        "pca": stats.pca(table),
        "plsda_gender": stats.pls(table, people["gender"]),
        "oplsda_gender": stats.opls(table, people["gender"]),
        "opls_age": stats.opls(table, people["age"]),
    }
    rows = []
    for name, model in models.items():
        published, scores, loadings = (
            pd.read_csv(FOLDER / f"expected_{name}_{part}.csv", index_col=0)
            for part in ("components", "scores", "loadings")
        )
        row = {"model": name, "components": f"{model.scores.shape[1]} of {scores.shape[1]}"}
        for measure in ("R2X", "R2Y", "Q2"):
            if f"{measure}(cum)" in published:
                row |= {
                    measure: getattr(model, measure.lower()),
                    f"{measure} ropls": published[f"{measure}(cum)"].iloc[-1],
                }
        ours, theirs = model.scores.to_numpy(), scores.to_numpy()
        row["score error"] = f"{np.abs(ours * np.sign((ours * theirs).sum(axis=0)) - theirs).max():.1g}"
        if "vip" in loadings:
            row["VIP error"] = f"{np.abs(model.vip.to_numpy() - loadings['vip'].to_numpy()).max():.1g}"
        rows.append(row)
    show(rows)


if __name__ == "__main__":
    main()
