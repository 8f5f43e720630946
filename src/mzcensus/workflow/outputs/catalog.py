"""The tables of a match against a catalogue, and what features.csv and analytes.csv inherit from it."""

import numpy as np

from mzcensus.formats.columns import Column
from mzcensus.formats.result import ANALYTES, FEATURES
from mzcensus.model.analytes import Analytes
from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.model.catalog import CatalogMatch
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.output import Outputs, output
from mzcensus.workflow.steps.catalog import run_ions


@output
def catalog_tables(outputs: Outputs, table: FeatureTable, analytes: Analytes, match: CatalogMatch) -> None:
    if match.matched is None:
        return
    from mzcensus.catalog import inherit

    tables = inherit.match_tables(run_ions(table, analytes), match.matched)
    outputs.tables |= inherit.match_files(tables)
    outputs.info["catalog"] = inherit.coverage_records(tables["coverage"])
    outputs.info["summary"] += inherit.summary_of(tables)
    places = {name: place for place, name in enumerate(analytes.ids.tolist())}
    rows = np.array([places[name] for name in tables["analytes"]["analyte_id"].tolist()], int)
    heirs = {name: _spread(own, rows, len(analytes)) for name, own in tables["analytes"].items()}
    inherit.take_names(outputs.tables[ANALYTES], heirs)
    shown = {"catalog_name": heirs["name"], "catalog_status": heirs["catalog_status"], "catalog_q": heirs["q"]}
    outputs.tables[ANALYTES] |= {name: inherit.formatted(name, own) for name, own in shown.items()}
    if "credential_q" not in outputs.tables[FEATURES]:  # the run's own credentials come first
        _take_credentials(outputs, analytes.main, *inherit.inherited_credentials(len(table), match.matched))


def _take_credentials(outputs: Outputs, main: IntArray, carbons: FloatArray, q: FloatArray) -> None:
    for name, rows in ((FEATURES, slice(None)), (ANALYTES, main)) if np.isfinite(carbons).any() else ():
        outputs.tables[name] |= {"carbons": Column(carbons[rows], "%.0f"), "credential_q": Column(q[rows], "%.4g")}


def _spread(values: np.ndarray, rows: IntArray, n: int) -> np.ndarray:
    full = np.full(n, "" if values.dtype.kind == "U" else np.nan, values.dtype)
    full[rows] = values
    return full
