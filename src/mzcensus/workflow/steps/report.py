"""The steps that keep what the report shows and the tables lack, and that order the report."""

from dataclasses import dataclass

import numpy as np

from mzcensus.model.alignment import Alignment
from mzcensus.model.report import ReportOrder, SampleTraces
from mzcensus.model.scans import Scans
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.step import Context, NoParams, param, step


@step("Storing chromatograms", sheet=())
def chromatograms(
    _: NoParams, scans: Scans, alignment: Alignment, table: FeatureTable, context: Context
) -> SampleTraces:
    """Keep a sample's chromatogram of every feature, its total-ion and base-peak traces, and its mass errors."""
    from mzcensus.report.extract import sample_traces

    assert context.position is not None and table.raw
    column = int(np.flatnonzero(table.samples == context.samples[context.position].name)[0])
    rows = np.flatnonzero(table.polarity == context.polarity)
    return sample_traces(scans, alignment, context.position, table.raw.features, rows, column)


@dataclass(frozen=True)
class ReportParams:
    max_megabytes: float = param(20.0, "Size that the page keeps to, by showing fewer traces.", ge=1, le=400)


@step("Preparing the report")
def report(params: ReportParams, table: FeatureTable) -> ReportOrder:
    """Write report.html from the finished tables."""
    return ReportOrder(params.max_megabytes)
