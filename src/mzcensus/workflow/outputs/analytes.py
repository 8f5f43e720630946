"""analytes.csv, relations.csv, differences.csv, funnel.csv, and the analytes' columns in features.csv."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from mzcensus.analytes.tables import analyte_table, feature_table, relation_table
from mzcensus.formats.columns import Column
from mzcensus.formats.result import ANALYTES, DIFFERENCES, FEATURES, FUNNEL, RELATIONS
from mzcensus.model.analytes import Analytes, Explanation
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.output import Outputs, output
from mzcensus.workflow.outputs.features import polarity_column

FORMS = {
    **dict.fromkeys(("neutral_mass", "mz", "mass"), "%.5f"),
    **dict.fromkeys(("rt", "ppm", "score"), "%.2f"),
    **dict.fromkeys(("density", "chance"), "%.1f"),
    "q": "%.2g",
}


@output
def relation_columns(outputs: Outputs, table: FeatureTable, explanation: Explanation) -> None:
    differences, funnel = explanation.differences, explanation.funnel
    outputs.tables[RELATIONS] = _formatted(relation_table(table, explanation))
    outputs.tables[DIFFERENCES] = _formatted(vars(differences)) | {"polarity": polarity_column(differences.polarity)}
    for row in zip(funnel.step.tolist(), funnel.groups.tolist(), funnel.singlets.tolist(), strict=True):
        add_funnel_row(outputs, *row)
    outputs.info["relations"] = {name: _rounded(value) for name, value in asdict(explanation.precision).items()}
    outputs.info["summary"] += _summary(explanation)


@output
def analyte_columns(outputs: Outputs, table: FeatureTable, analytes: Analytes) -> None:
    outputs.tables[FEATURES] |= _formatted(feature_table(analytes))
    outputs.tables[ANALYTES] = _formatted(analyte_table(table, analytes))


def add_funnel_row(outputs: Outputs, step: str, groups: int, singlets: int) -> None:
    """Add what is left after one more step to the funnel, in run.json and in funnel.csv."""
    rows = outputs.info.setdefault("funnel", [])
    rows.append({"step": step, "groups": groups, "singlets": singlets})
    outputs.tables[FUNNEL] = {name: Column(np.array([row[name] for row in rows])) for name in rows[0]}


def _formatted(columns: Mapping[str, np.ndarray]) -> dict[str, Column]:
    return {
        name: Column(own, "%.7g" if name.startswith("area_") else FORMS.get(name, "%s"))
        for name, own in columns.items()
    }


def _rounded(value: float) -> float:
    return value if isinstance(value, int) else float(f"{value:.4g}")


def _summary(explanation: Explanation) -> list[str]:
    funnel, precision, roles = explanation.funnel, explanation.precision, explanation.analytes.role
    if not len(roles):
        return []
    counts = ", ".join(f"{(roles == role).sum():,} {role}s" for role in ("isotope", "adduct", "fragment", "multimer"))
    return [
        f"{funnel.groups[0]:,} features -> {funnel.groups[-1]:,} analytes ({funnel.singlets[-1]:,} of one ion); "
        f"explained: {counts}",
        f"  related ions agree within {precision.mz_ppm:.3g} ppm or {precision.mz_abs:.2g} m/z, "
        f"and {precision.rt_tolerance:.3g} s",
    ]
