"""identifications.csv with the tables behind it, and each analyte's best identity in analytes.csv."""

from dataclasses import asdict
from typing import Any

import numpy as np

from mzcensus.formats.columns import Column
from mzcensus.formats.result import ANALYTES, IDENTIFICATIONS
from mzcensus.model.analytes import Analytes
from mzcensus.model.identities import FORMULA, MASS, Identities
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.output import Outputs, output

FORMULAE, ANNOTATIONS, CONSENSUS = "formulae.csv", "annotations.csv", "consensus.csv"
FORMS = {
    **dict.fromkeys(("rt", "ppm"), "%.2f"),
    **dict.fromkeys(("level", "ties", "in_structure"), "%.0f"),
    **dict.fromkeys(("explained", "similarity", "points"), "%.4f"),
    **dict.fromkeys(("formula_p", "library_q", "ratio", "sd", "rdbe"), "%.4g"),
    **{"mz": "%.5f", "intensity": "%.6g"},
}


@output
def identity_tables(outputs: Outputs, found: Identities, table: FeatureTable | None, analytes: Analytes | None) -> None:
    from mzcensus.identify import tables

    ids = None
    if found.consensus is not None and table is not None and analytes is not None:
        ids = analytes.ids
        outputs.tables[ANALYTES] |= _formatted(tables.best_identities(found, table, analytes))
        outputs.tables[CONSENSUS] = _formatted(tables.consensus_table(found.consensus, table, analytes))
    outputs.tables[IDENTIFICATIONS] = _formatted(tables.candidate_table(found, ids))
    outputs.tables[FORMULAE] = _formatted(tables.formula_table(found, ids))
    if len(found.queries.peak_mz):
        outputs.tables[ANNOTATIONS] = _formatted(tables.annotation_table(found))
    outputs.info["identification"] = counts = _counts(found)
    outputs.info["summary"] += _summary(counts, "spectra" if ids is None else "analytes") if len(found.queries) else []


def _formatted(columns: dict[str, Any]) -> dict[str, Column]:
    return {
        name: Column(own, "%.6f" if name.startswith("score") else FORMS.get(name, "%s"))
        for name, own in columns.items()
    }


def _counts(found: Identities) -> dict[str, Any]:
    own, level = found.candidates, np.zeros(len(found.queries), int)
    first = (own.rank == 1) & own.naming
    np.maximum.at(level, own.query[first], own.level[first])
    sure = np.isin(np.arange(len(level)), own.query[own.level == FORMULA])
    accuracy = {name: asdict(getattr(found, name)) for name in ("positive", "negative")}
    return {
        "queries": len(level),
        "named": {str(own): int((level == own).sum()) for own in range(1, MASS + 1)},
        "sure_formula_only": int((sure & (level == 0)).sum()),
        "accuracy": {
            name: {key: round(value, 4) for key, value in values.items() if key != "polarity"}
            for name, values in accuracy.items()
            if values["polarity"] in found.queries.polarity
        },
    }


def _summary(counts: dict[str, Any], noun: str) -> list[str]:
    levels = list(counts["named"].values())
    kinds = zip(
        (*levels[:3], sum(levels[3:])), ("confirmed", "probable", "tentative", "by mass or formula only"), strict=True
    )
    named = ", ".join(f"{n:,} {kind}" for n, kind in kinds if n) or "none"
    others = f"; {n:,} others have a sure formula" if (n := counts["sure_formula_only"]) else ""
    lines = [f"Names for {counts['queries']:,} {noun}: {named}{others}"]
    for name, own in counts["accuracy"].items():
        if own["anchors"]:
            lines.append(
                f"  {name} masses are off by {own['offset_ppm']:+.1f} ppm, going by {own['anchors']:,} common "
                f"metabolites; searched within {own['window_ppm']:.2g} ppm"
            )
    return lines
