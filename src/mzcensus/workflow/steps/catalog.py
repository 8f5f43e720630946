"""The step that matches a run against a catalogue."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mzcensus.model.analytes import Analytes, Explanation
from mzcensus.model.catalog import CatalogMatch, Ions
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.step import Context, param, step

SLICE_ROWS = 2_000


@dataclass(frozen=True)
class CatalogParams:
    file: Path | None = param(None, "A catalogue to inherit credentials and names from.")
    data_set: str = param("", "The one data set in it to match against; empty for all.")
    max_q: float = param(0.05, "The highest q-value of a match that is accepted.", gt=0, le=1)

    def __post_init__(self) -> None:
        if self.file:  # a fault should show before the long work
            from mzcensus.catalog.store import Catalog, chosen_data_sets

            chosen_data_sets(Catalog(self.file), self.data_set or ())


@step("Matching the catalogue", sheet=("type",))
def catalog(
    params: CatalogParams, table: FeatureTable, analytes: Analytes, explanation: Explanation, context: Context
) -> CatalogMatch:
    """Map the times onto a catalogue's data sets, inherit their credentials and names, and report the coverage."""
    if not params.file:
        return CatalogMatch()
    from mzcensus.catalog.contents import Tolerances
    from mzcensus.catalog.inherit import warnings_of
    from mzcensus.catalog.store import Catalog, matched_with

    blank = np.array([own.type == "blank" for own in context.samples])
    slices = (
        table.area[first : first + SLICE_ROWS, ~blank | blank.all()] for first in range(0, len(table), SLICE_ROWS)
    )
    area = [np.nansum(own, 1, float) / np.maximum(np.isfinite(own).sum(1), 1) for own in slices]
    run, tolerances = run_ions(table, analytes, area=np.concatenate([[], *area])), asdict(explanation.precision)
    matched = matched_with(Catalog(params.file), run, Tolerances.of(tolerances), params.data_set or (), params.max_q)
    context.warnings += warnings_of(matched)
    return CatalogMatch(matched)


def run_ions(table: FeatureTable, analytes: Analytes, **more: Any) -> Ions:
    own = {"analyte_id": analytes.ids[analytes.analyte], "neutral_mass": analytes.neutral_mass[analytes.analyte]}
    places = {"feature_id": table.ids, "mz": table.mz, "rt": table.rt, "polarity": table.polarity}
    return Ions.of(len(table), role=analytes.role, **own, **places, **more)
