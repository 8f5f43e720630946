"""What run.json says about a finished run."""

import math
import platform
import sys
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from mzcensus.model.alignment import Alignment
from mzcensus.model.arrays import IntArray
from mzcensus.model.features import Features
from mzcensus.model.peaks import Peaks
from mzcensus.model.run import POLARITY_NAMES
from mzcensus.model.samples import Sample
from mzcensus.model.scans import Estimates
from mzcensus.version import __version__
from mzcensus.workflow.digests import library_versions
from mzcensus.workflow.parameters import input_files
from mzcensus.workflow.per_file import File
from mzcensus.workflow.plan import Plan
from mzcensus.workflow.runner import Runner
from mzcensus.workflow.wiring import OWN, Scope


def describe_raw_run(runner: Runner, plan: Plan, skipped: Sequence[File], warnings: list[str]) -> dict[str, Any]:
    """`plan` is the branch at hand."""
    samples = [_sample(file.sample, file.sha256, cached=file.cached) for file in runner.files]
    polarities = {POLARITY_NAMES[polarity]: _polarity(runner, plan, polarity) for polarity in runner.columns}
    left_out = [f"{file.sample.name} was skipped. {file.problem}" for file in skipped]
    own = [f"{file.sample.name}: {text}" for file in runner.files for text in dict.fromkeys(file.warnings)]
    return _record(runner, plan, samples, [], polarities, [*left_out, *warnings, *own]) | {
        "skipped": [{"name": own.sample.name, "path": str(own.sample.path), "cause": own.problem} for own in skipped]
    }


def describe_table_run(
    runner: Runner, plan: Plan, tables: list[dict[str, Any]], warnings: list[str], polarity: IntArray | None = None
) -> dict[str, Any]:
    """`tables` says how each was read. The keys are those of a run on raw files; what only they tell is empty."""
    digests = {file["path"]: file["sha256"] for own in tables for file in own["files"]}
    resolved = {path: str(path.resolve()) for path in {sample.path for sample in runner.samples.rows}}
    samples = [_sample(sample, digests[resolved[sample.path]], cached=False) for sample in runner.samples.rows]
    polarities: dict[str, Any] = {
        name: {"peaks": None, "features": count, "estimates": {}, "reference": None, "samples": {}}
        for sign, name in POLARITY_NAMES.items()
        if (count := int(np.sum(polarity == sign)))
    }
    return _record(runner, plan, samples, tables, polarities, warnings) | {"skipped": []}


def _record(
    runner: Runner, plan: Plan, samples: list, tables: list, polarities: dict, warnings: list[str]
) -> dict[str, Any]:
    return {
        "versions": {"mzcensus": __version__, "python": platform.python_version(), **library_versions()},
        "platform": sys.platform,
        "samples": samples,
        "tables": tables,
        "input_files": _input_files(plan),
        "polarities": polarities,
        "warnings": warnings + _study_warnings(runner, plan),
        "timings": {name: round(seconds, 3) for name, seconds in runner.seconds.items()},
    }


def _input_files(plan: Plan) -> dict[str, Any]:
    return {
        f"{node.name}.{name}": {"path": str(path), "sha256": node.digests[name]}
        for node in plan.nodes
        for name, path in input_files(node.params).items()
    }


def _sample(sample: Sample, sha256: str, *, cached: bool) -> dict[str, Any]:
    return asdict(sample) | {"path": str(sample.path.resolve()), "sha256": sha256, "cached": cached}


def _polarity(runner: Runner, plan: Plan, polarity: int) -> dict[str, Any]:
    """A workflow such as targeted extraction detects no peaks, and counts none."""

    def result(kind: type, *scopes: Scope) -> Any:
        return runner.result(node, polarity) if (node := runner.latest(plan, kind, *scopes)) else None

    names, alignment = [sample.name for sample in runner.work.members[polarity]], result(Alignment, Scope.STUDY)
    estimates, peaks, features = result(Estimates, *OWN), result(Peaks, *OWN), result(Features, Scope.STUDY)
    samples = {
        name: _rounded(
            (asdict(estimates[i]) if estimates else {})
            | {"peaks": len(peaks[i]) if peaks else 0}
            | (_drift(alignment, i) if alignment else {})
        )
        for i, name in enumerate(names)
    }
    return {
        "peaks": sum(own["peaks"] for own in samples.values()),
        "features": len(features or ()),
        "estimates": _rounded(asdict(alignment.typical) | {"drift": alignment.drift}) if alignment else {},
        "reference": names[alignment.reference] if alignment and alignment.reference >= 0 else None,
        "samples": samples,
    }


def _drift(alignment: Alignment, sample: int) -> dict[str, Any]:
    return {
        "anchors": int(alignment.anchors[sample]),
        "warped": bool(alignment.warped[sample]),
        "rt_error_before": float(alignment.error_before[sample]),
        "rt_error_after": float(alignment.error_after[sample]),
    }


def _rounded(values: dict[str, Any]) -> dict[str, Any]:
    """To four figures. JSON has no NaN."""
    floats = {name: value for name, value in values.items() if isinstance(value, float)}
    return values | {name: float(f"{value:.4g}") if math.isfinite(value) else None for name, value in floats.items()}


def _study_warnings(runner: Runner, plan: Plan) -> list[str]:
    return [
        text + (f" ({POLARITY_NAMES[sign]} ions)" if sign is not None and len(runner.columns) > 1 else "")
        for (node, sign), texts in runner.warnings.items()
        if node in plan.nodes
        for text in texts
    ]
