"""The built-in workflows, in the form that a workflow file has. Importing this module declares the built-in steps."""

from typing import Any

from mzcensus.workflow import file_steps, study_steps

PRESETS: dict[str, dict[str, Any]] = {
    "default": {
        "steps": [
            function.__name__
            for function in (
                file_steps.read,
                file_steps.centroid,
                file_steps.scans,
                file_steps.estimate,
                file_steps.traces,
                file_steps.peaks,
                file_steps.background,
                study_steps.align,
                study_steps.group,
                study_steps.extract,
                study_steps.warpgroup,
                study_steps.study_background,
            )
        ]
    }
}
