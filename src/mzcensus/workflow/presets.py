"""The built-in workflows, in the form that a workflow file has.

Importing this module declares the built-in steps and outputs.
"""

from typing import Any

from mzcensus.model.analytes import Analytes
from mzcensus.model.table import FeatureTable
from mzcensus.workflow import (  # noqa: F401
    analyte_outputs,
    analyte_steps,
    evidence_outputs,
    evidence_steps,
    feature_outputs,
    file_steps,
    study_steps,
    tandem_outputs,
    tandem_steps,
)

# For --until: a run stops after the first step that makes the stage's type.
STAGES: dict[str, type] = {"features": FeatureTable, "analytes": Analytes}

_FEATURE_STEPS = (
    *("read", "centroid", "scans", "estimate", "traces", "peaks", "background"),
    *("align", "group", "extract", "warpgroup", "study_background", "table"),
)
_EVIDENCE_STEPS = ("contaminants", "blank", "dilution", "credential", "quality", "tracing", "census", "verdicts")
_TANDEM_STEPS = ("msn", "isolate", "unmix", "spectra")
PRESETS: dict[str, dict[str, Any]] = {
    "default": {"steps": [*_FEATURE_STEPS, "relations", "analytes", *_EVIDENCE_STEPS, *_TANDEM_STEPS]}
}
