"""The report's main plots as matplotlib figures, for notebooks and papers.

Each function takes a result, or the path of its folder, and returns a figure. Given `ax`, it draws there instead.
"""

from mzcensus.report.figures.analyte import abundance, chromatograms, ms1, ms2
from mzcensus.report.figures.run import drift, funnel, total_ion
from mzcensus.report.figures.statistics import heatmap, opls, pca, roc, volcano

__all__ = [
    "abundance",
    "chromatograms",
    "drift",
    "funnel",
    "heatmap",
    "ms1",
    "ms2",
    "opls",
    "pca",
    "roc",
    "total_ion",
    "volcano",
]
