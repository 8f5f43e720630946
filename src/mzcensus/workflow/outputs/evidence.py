"""The tests' columns in features.csv and analytes.csv, their rows of the funnel, and the tables of labelled studies."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from mzcensus.evidence import design, tables
from mzcensus.evidence.dilution import FOLLOWS
from mzcensus.formats.columns import Column
from mzcensus.formats.result import ANALYTES, CREDENTIALS, ENRICHMENT, FEATURES, ISOTOPOLOGUES, LABELLING
from mzcensus.model.evidence import KEPT, Census, Credentials, Evidence
from mzcensus.model.samples import Samples
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.output import Outputs, output
from mzcensus.workflow.outputs.analytes import add_funnel_row
from mzcensus.workflow.outputs.features import polarity_column

FORMS = {"mz": "%.5f", "partner_mz": "%.5f", "carbons": "%.0f", **dict.fromkeys(("rt", "ppm", "lag", "score"), "%.2f")}
SHARES = ("enrichment_", "labels_", "labelled_", "fraction_", "difference")


@output
def evidence_columns(
    outputs: Outputs, table: FeatureTable, samples: Samples, evidence: Evidence, census: Census
) -> None:
    statistics, main = tables.statistic_columns(evidence), census.analytes.main
    outputs.tables[FEATURES] |= _formatted({"status": census.status, **statistics})
    outputs.tables[ANALYTES] |= _formatted({name: own[main] for name, own in statistics.items()})
    for row in zip(*(own.tolist() for own in vars(census.funnel).values()), strict=True):
        add_funnel_row(outputs, *row)
    outputs.info["evidence"] = counts = _counts(table, evidence, census)
    outputs.info["summary"] += _summary(counts) if len(census.funnel.step) else []


@output
def label_tables(outputs: Outputs, table: FeatureTable, samples: Samples, evidence: Evidence, census: Census) -> None:
    analyte_ids, groups = census.analytes.ids[census.analytes.analyte], design.labelled_groups(samples.rows)
    mixes = np.flatnonzero(np.isfinite(design.numbers_of(samples.rows, "mix_ratio")))
    if (found := evidence.credentials) and len(mixes):
        columns = tables.pair_table(table, found.pairs, mixes)
        outputs.tables[CREDENTIALS] = _formatted({"analyte_id": analyte_ids[found.pairs.light], **columns})
    if (traced := evidence.labelling) is not None:
        used = design.columns_where(samples.rows, lambda own: own.type == "sample" and not own.mix_ratio)
        columns = tables.enrichment_table(table, traced, used)
        outputs.tables[ENRICHMENT] = _formatted({"analyte_id": analyte_ids[traced.base], **columns})
        outputs.tables[ISOTOPOLOGUES] = _formatted(tables.isotopologue_table(table, traced, used))
        if any(len(own) > 1 for own in groups.values()):
            outputs.tables[LABELLING] = _formatted(tables.difference_table(table, traced, groups))


def _formatted(columns: tables.Columns) -> dict[str, Column]:
    return {name: _column(name, own) for name, own in columns.items()}


def _column(name: str, values: np.ndarray) -> Column:
    if name == "polarity":
        return polarity_column(values)
    if name.startswith(SHARES):
        return Column(values.round(4) + 0.0, "%.4f")
    return Column(values, FORMS.get(name, "%.4g" if values.dtype.kind == "f" else "%s"))


def _counts(table: FeatureTable, evidence: Evidence, census: Census) -> dict[str, Any]:
    """For run.json. The counts of analytes that a test confirms are of those that no other test fails."""
    analytes = census.analytes
    kept = analytes.main[analytes.status == KEPT]
    counts: dict[str, Any] = {
        "features": len(table),
        "analytes": len(analytes),
        "kept": len(kept),
        "failed": dict(Counter(analytes.status[analytes.status != KEPT].tolist()).most_common()),
    }
    if evidence.dilution:
        counts["dilution_confirmed"] = int((evidence.dilution.verdict[kept] == FOLLOWS).sum())
    if evidence.credentials:
        counts["credentialed"] = int(np.isfinite(evidence.credentials.carbons[kept]).sum())
        counts["credentials"] = _credential_counts(table, evidence.credentials)
    if evidence.labelling is not None:
        counts["labelled"] = len(np.unique(analytes.analyte[evidence.labelling.base]))
    return counts


def _credential_counts(table: FeatureTable, found: Credentials) -> dict[str, Any]:
    ratios = zip(table.samples.tolist(), found.measured_ratio.tolist(), strict=True)
    matches = len(found.pairs) or int(np.isfinite(found.carbons).sum())
    return {
        "pairs": len(found.pairs),
        "decoy_rate": round(found.decoys / max(matches, 1), 4),
        "checked_in_controls": found.controlled,
        "refuted_by_controls": found.refuted,
        "measured_ratios": {name: float(f"{own:.3g}") for name, own in ratios if own == own},
    }


def _summary(counts: dict[str, Any]) -> Iterator[str]:
    failed = ", ".join(f"{n:,} {name}" for name, n in counts["failed"].items())
    yield f"{counts['kept']:,} of {counts['analytes']:,} analytes kept" + f"; failed: {failed}" * bool(failed)
    if "dilution_confirmed" in counts:
        yield f"  {counts['dilution_confirmed']:,} follow the dilution series"
    if own := counts.get("credentials"):
        source = f"{own['pairs']:,} 12C/13C pairs" if own["pairs"] or not counts["credentialed"] else "the reference"
        controls = f"; unlabelled samples refute {own['refuted_by_controls']:,} of {own['checked_in_controls']:,}"
        yield (
            f"  {counts['credentialed']:,} are credentialed, from {source}; {own['decoy_rate']:.1%} false by decoys"
            + controls * bool(own["checked_in_controls"])
        )
    if "labelled" in counts:
        yield f"  {counts['labelled']:,} carry the tracer"
