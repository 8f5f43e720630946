"""The built-in workflows, in the form that a workflow file has."""

from typing import Any

from mzcensus.model.analytes import Analytes
from mzcensus.model.table import FeatureTable

# For --until: a run stops after the first step of each branch that makes the stage's type.
STAGES: dict[str, type] = {"features": FeatureTable, "analytes": Analytes}

_SCANS = ("read", "centroid", "scans", "estimate")
_TABLE = ("study_background", "table")
_AFTER_RELATIONS = (
    *("analytes", "contaminants", "blank", "dilution", "credential", "quality", "tracing", "census", "verdicts"),
    *("msn", "isolate", "unmix", "spectra", "compounds", "library", "identify", "catalog"),
    *("statistics", "prepare", "univariate", "pca", "pls", "opls", "heatmap", "chromatograms", "report"),
)
_DEFAULT = ("traces", "peaks", "background", "align", "group", "extract", "warpgroup", *_TABLE, "relations")
_XCMS = ("traces", "background", "centwave", "obiwarp", "density", "fill_peaks", "filled", *_TABLE, "relations")
_MASSCASCADE = (
    *("denoise", "adaptive_traces", "background", "tophat", "durbin_watson", "savitzky_golay", "biemann"),
    *("obiwarp", "density", "fill_gaps", "filled", *_TABLE, "cosine_spectra", "annotate"),
)
_TARGETED = ("traces", "peaks", "align", "extract_targets", "measure_targets", "target_features", "table")
_RAW_READERS = ("fill_gaps", "isolate", "chromatograms")  # they need the points that denoising takes away

PRESETS: dict[str, dict[str, Any]] = {
    "default": {"steps": [*_SCANS, *_DEFAULT, *_AFTER_RELATIONS]},
    "xcms": {"steps": [*_SCANS, *_XCMS, *_AFTER_RELATIONS]},
    "masscascade": {
        "steps": [*_SCANS, *_MASSCASCADE, *_AFTER_RELATIONS],
        **{name: {"inputs": {"scans": "scans"}} for name in _RAW_READERS},
    },
    "targeted": {"steps": ["targets", *_SCANS, *_TARGETED, "target_analytes", *_AFTER_RELATIONS]},
    "identify": {"steps": ["queries", "compounds", "library", "identify"]},
}
