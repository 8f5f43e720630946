"""The built-in workflows, in the form that a workflow file has.

Importing this module declares the built-in steps and outputs.
"""

from importlib import import_module
from importlib.util import find_spec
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

_STAGE_MODULES = [
    import_module(f"mzcensus.workflow.{name}")
    for stage in ("molecule", "library", "identify", "catalog", "statistics", "report", "classic")
    for name in (f"{stage}_steps", f"{stage}_outputs")
    if find_spec(f"mzcensus.workflow.{name}")
]

# For --until: a run stops after the first step that makes the stage's type.
STAGES: dict[str, type] = {"features": FeatureTable, "analytes": Analytes}

_FEATURE_STEPS = (
    *("read", "centroid", "scans", "estimate", "traces", "peaks", "background"),
    *("align", "group", "extract", "warpgroup", "study_background", "table"),
)
_EVIDENCE_STEPS = ("contaminants", "blank", "dilution", "credential", "quality", "tracing", "census", "verdicts")
_TANDEM_STEPS = ("msn", "isolate", "unmix", "spectra")
_LATER_STEPS = [name for module in _STAGE_MODULES for name in getattr(module, "DEFAULT_STEPS", ())]
_AFTER_FEATURES = ["relations", "analytes", *_EVIDENCE_STEPS, *_TANDEM_STEPS, *_LATER_STEPS]
PRESETS: dict[str, dict[str, Any]] = {"default": {"steps": [*_FEATURE_STEPS, *_AFTER_FEATURES]}}
for _module in _STAGE_MODULES:
    PRESETS |= _module.presets(_AFTER_FEATURES) if hasattr(_module, "presets") else {}
