"""chromatograms.npz and report.html."""

from collections.abc import Mapping, Sequence

from mzcensus.formats.result import REPORT
from mzcensus.formats.traces import CHROMATOGRAMS
from mzcensus.model.alignment import Alignment
from mzcensus.model.report import ReportOrder, SampleTraces
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.output import Columns, Outputs, output


@output
def chromatogram_file(
    outputs: Outputs,
    table: FeatureTable,
    traces: Mapping[int, Sequence[SampleTraces]],
    alignments: Mapping[int, Alignment],
    columns: Columns,
) -> None:
    from mzcensus.report.gather import store_chromatograms

    assert table.raw
    study = (table.raw.features, table.polarity, traces, alignments, columns)
    outputs.writers[CHROMATOGRAMS] = lambda path: store_chromatograms(path, *study)


@output
def report_page(outputs: Outputs, order: ReportOrder) -> None:
    from mzcensus.report.page import Report

    outputs.pages[REPORT] = lambda result, path: Report(result).write(path, max_megabytes=order.max_megabytes)
