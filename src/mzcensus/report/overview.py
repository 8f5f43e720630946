"""The part that the page opens with: the design, the short columns of every table, and the run's quality."""

from typing import Any

import numpy as np

from mzcensus.evidence.contaminants import LEAST_PPM, contaminant_notes
from mzcensus.formats import result as files
from mzcensus.model.report import NO_SCAN, POINTS, TOP
from mzcensus.model.run import POLARITY_NAMES
from mzcensus.report import funnel
from mzcensus.report.groupings import ROLE_COLORS, groupings
from mzcensus.report.quality import run_curves
from mzcensus.report.statistics import statistics
from mzcensus.report.study import Study

RELATION_COLUMNS = ("feature", "parent", "partner", "kind", "change", "ppm", "q", "alternative")
TEST_STEPS = ("blank", "dilution", "credential", "quality")


def overview(study: Study, injections: list[dict[str, Any]]) -> dict[str, Any]:
    """Tables are columns of text, as written."""
    colorings, spectra = groupings(study), study.table(files.SPECTRA)
    flagged = [place for place, own in enumerate(injections) if own["flags"]]
    features, relations = study.features.columns, study.table(files.RELATIONS)
    return {
        "samples": injections,
        "groupings": [own._asdict() for own in colorings],
        "roleColors": ROLE_COLORS,
        "tests": funnel.tests(study),
        "limits": {step: study.params(step) for step in TEST_STEPS},
        "imported": bool(study.info["tables"]),
        "grouped": study.grouped,
        "polarities": {
            name: {key: own[key] for key in ("estimates", "reference")}
            for name, own in study.info["polarities"].items()
        },
        "tolerances": study.info.get("relations"),
        "massOffsets": study.mass_offsets,
        "skipped": study.skipped,
        "mixRatios": study.info.get("evidence", {}).get("credentials", {}).get("measured_ratios", {}),
        "curves": run_curves(study, colorings[0], flagged),
        "features": features | {"area": [f"{value:.4g}" for value in study.abundance.tolist()]},
        "analyteOf": study.analyte.tolist(),
        "main": study.main.tolist(),
        # The columns that it shares with its main feature need not be sent twice.
        "analytes": {name: own for name, own in study.table(files.ANALYTES).columns.items() if name not in features},
        "relations": {name: relations.text(name) for name in RELATION_COLUMNS},
        "withSpectrum": sorted({study.row_of[name] for name in spectra.text("feature_id")}),
        "differences": study.table(files.DIFFERENCES).columns,
        "background": _background(study),
        "statistics": statistics(study),
        "trace": {"points": POINTS, "top": TOP, "noScan": NO_SCAN},
    }


def _background(study: Study) -> dict[str, list[str]]:
    """With the known contaminants that have their masses."""
    table, signs = study.table(files.BACKGROUND), {name: sign for sign, name in POLARITY_NAMES.items()}
    if not len(table) or not (own := study.info.get("relations")):
        return table.columns
    mz, polarity = table.numbers("mz"), np.array([signs.get(name, 0) for name in table.text("polarity")])
    tolerance = np.maximum(1e-6 * max(own["mz_ppm"], LEAST_PPM) * mz, own["mz_abs"])
    return table.columns | {"contaminant": contaminant_notes(mz, polarity, tolerance).tolist()}
