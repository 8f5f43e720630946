"""What run.json says about a finished run."""

import math
import platform
import sys
from dataclasses import asdict
from typing import Any

from mzcensus.model.alignment import Alignment
from mzcensus.model.features import Features
from mzcensus.model.peaks import Peaks
from mzcensus.model.run import POLARITY_NAMES
from mzcensus.model.samples import Sample
from mzcensus.model.scans import Estimates
from mzcensus.model.table import FeatureTable
from mzcensus.version import __version__
from mzcensus.workflow.parameters import input_files
from mzcensus.workflow.plan import Plan, Scope
from mzcensus.workflow.pooled import PooledRunner
from mzcensus.workflow.runner import Runner

LIBRARIES = ("numpy", "numba")  # those that do the arithmetic


def describe_raw_run(runner: Runner, warnings: list[str]) -> dict[str, Any]:
    samples = [_sample(file.sample, file.sha256, file.cached) for file in runner.files]
    polarities = {POLARITY_NAMES[polarity]: _polarity(runner, polarity) for polarity in runner.members}
    return _record(runner, samples, [], polarities, warnings + _warnings(runner))


def describe_table_run(
    runner: PooledRunner, table: FeatureTable, tables: list[dict[str, Any]], warnings: list[str]
) -> dict[str, Any]:
    """`tables` says how each was read. The keys are those of a run on raw files; what only they tell is empty."""
    digests = {file["path"]: file["sha256"] for own in tables for file in own["files"]}
    resolved = {path: str(path.resolve()) for path in {sample.path for sample in runner.samples.rows}}
    samples = [_sample(sample, digests[resolved[sample.path]], cached=False) for sample in runner.samples.rows]
    polarities: dict[str, Any] = {
        name: {"peaks": None, "features": count, "estimates": {}, "reference": None, "samples": {}}
        for sign, name in POLARITY_NAMES.items()
        if (count := int((table.polarity == sign).sum()))
    }
    return _record(runner, samples, tables, polarities, warnings + runner.warnings[None])


def _record(runner: PooledRunner, samples: list, tables: list, polarities: dict, warnings: list[str]) -> dict[str, Any]:
    versions = {name: sys.modules[name].__version__ for name in LIBRARIES}
    return {
        "versions": {"mzcensus": __version__, "python": platform.python_version(), **versions},
        "platform": sys.platform,
        "samples": samples,
        "tables": tables,
        "input_files": _input_files(runner.plan),
        "polarities": polarities,
        "warnings": warnings,
        "timings": {name: round(seconds, 3) for name, seconds in runner.seconds.items()},
    }


def _input_files(plan: Plan) -> dict[str, Any]:
    return {
        f"{node.step.name}.{name}": {"path": str(path), "sha256": node.digests[name]}
        for node in plan.nodes
        for name, path in input_files(node.params).items()
    }


def _sample(sample: Sample, sha256: str, cached: bool) -> dict[str, Any]:
    return asdict(sample) | {"path": str(sample.path.resolve()), "sha256": sha256, "cached": cached}


def _polarity(runner: Runner, polarity: int) -> dict[str, Any]:
    def result(kind: type, scope: Scope) -> Any:
        node = runner.plan.last(kind, scope)
        assert node, "the feature table cannot be made without it"
        return runner.result(node, polarity)

    names, alignment = [file.sample.name for file in runner.members[polarity]], result(Alignment, Scope.STUDY)
    estimates, peaks = result(Estimates, Scope.FILE), result(Peaks, Scope.FILE)
    samples = {
        name: _rounded(asdict(estimates[i]) | {"peaks": len(peaks[i])} | _drift(alignment, i))
        for i, name in enumerate(names)
    }
    return {
        "peaks": sum(own["peaks"] for own in samples.values()),
        "features": len(result(Features, Scope.STUDY)),
        "estimates": _rounded(asdict(alignment.typical) | {"drift": alignment.drift}),
        "reference": names[alignment.reference] if alignment.reference >= 0 else None,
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


def _warnings(runner: Runner) -> list[str]:
    own = [f"{file.sample.name}: {text}" for file in runner.files for text in dict.fromkeys(file.warnings)]
    suffix: dict[int | None, str] = {
        sign: f" ({POLARITY_NAMES[sign]} ions)" * (len(runner.members) > 1) for sign in runner.members
    }
    return own + [text + suffix.get(sign, "") for sign, texts in runner.warnings.items() for text in texts]
