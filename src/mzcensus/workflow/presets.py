"""The built-in workflows, in the form that a workflow file has.

Importing this module declares the built-in steps and outputs.
"""

from typing import Any

from mzcensus.model.table import FeatureTable
from mzcensus.workflow import feature_outputs, file_steps, study_steps  # noqa: F401

STAGES: dict[str, type] = {"features": FeatureTable}  # for --until: a run stops after the first step that makes this

_FEATURE_STEPS = (
    *("read", "centroid", "scans", "estimate", "traces", "peaks", "background"),
    *("align", "group", "extract", "warpgroup", "study_background", "table"),
)
PRESETS: dict[str, dict[str, Any]] = {"default": {"steps": [*_FEATURE_STEPS]}}
