"""The columns of the statistics' tables that the page plots."""

from collections.abc import Collection, Sequence
from typing import Any

from mzcensus.formats.result import ANALYTE_STATISTICS, DRIFT, ROC
from mzcensus.formats.written import Written
from mzcensus.report.study import Study

HEATMAP, CORRELATION = "heatmap.csv", "correlation.csv"
PCA_SCORES, OPLS_SCORES, OPLS_LOADINGS = "pca_scores.csv", "opls_scores.csv", "opls_loadings.csv"
PERMUTATIONS = "opls_permutations.csv"
COMPARISON, PLS_SCORES = "opls_comparison.csv", "pls_scores.csv"
MOST_ROWS = 100_000  # analytes times contrasts or models
MOST_HEATED = 100  # analytes


def statistics(study: Study) -> dict[str, Any]:
    """With very many contrasts or models, only the first are included."""
    info, most = study.info, max(MOST_ROWS // max(int(study.kept.sum()), 1), 1)
    contrasts = [own["name"] for own in info.get("statistics", {}).get("contrasts", [])][:most]
    models = [own["model"] for own in info.get("opls", [])][:most]
    heated = study.table(HEATMAP).text("analyte_id")[:MOST_HEATED]
    wide = {name: _part(study.table(name), "analyte_id", heated) for name in (HEATMAP, CORRELATION)}
    tested = ("analyte_id", "log2_fold_change", "p", "q", "auc", "note")
    return {
        "ran": sorted({step for _, step, _ in study.steps} & {"statistics", "opls"}),
        "preparation": info.get("preparation", []),
        "question": info.get("statistics"),
        "pca": info.get("pca", []),
        "pls": info.get("pls", []),
        "opls": info.get("opls", [])[:most],
        "tables": {
            "tests": _part(study.table(ANALYTE_STATISTICS), "contrast", contrasts, tested),
            "roc": study.table(ROC).columns,
            "pcaScores": study.table(PCA_SCORES).columns,
            "plsScores": study.table(PLS_SCORES).columns,
            "oplsScores": study.table(OPLS_SCORES).columns,
            "oplsLoadings": _part(
                study.table(OPLS_LOADINGS), "model", models, ("analyte_id", "loading", "correlation", "vip")
            ),
            "permutations": _part(study.table(PERMUTATIONS), "model", models),
            "comparison": _part(study.table(COMPARISON), "model", models),
            "drift": study.table(DRIFT).columns,
            "heatmap": wide[HEATMAP],
            "correlation": {name: own for name, own in wide[CORRELATION].items() if name[2:] in heated},
        },
    }


def _part(table: Written, key: str, values: Collection[str], names: Sequence[str] = ()) -> dict[str, list[str]]:
    """The rows that have one of the values, in all columns or in those named."""
    wanted = set(values)
    rows = [row for row, value in enumerate(table.text(key)) if value in wanted]
    columns = {name: table.text(name) for name in ((key, *names) if names else table.columns)}
    return columns if len(rows) == len(table) else {name: [own[row] for row in rows] for name, own in columns.items()}
