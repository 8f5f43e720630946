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
from mzcensus.model.scans import Estimates
from mzcensus.version import __version__
from mzcensus.workflow.plan import Plan, Scope
from mzcensus.workflow.runner import File, Runner

LIBRARIES = ("numpy", "numba")  # those that do the arithmetic


def describe_run(runner: Runner, warnings: list[str]) -> dict[str, Any]:
    versions = {name: sys.modules[name].__version__ for name in LIBRARIES}
    return {
        "versions": {"mzcensus": __version__, "python": platform.python_version(), **versions},
        "platform": sys.platform,
        "samples": [_sample(file) for file in runner.files],
        "input_files": _input_files(runner.plan),
        "polarities": {POLARITY_NAMES[polarity]: _polarity(runner, polarity) for polarity in runner.members},
        "warnings": warnings + _warnings(runner),
        "timings": {name: round(seconds, 3) for name, seconds in runner.seconds.items()},
    }


def _input_files(plan: Plan) -> dict[str, Any]:
    return {
        f"{node.step.name}.{name}": {"path": str(getattr(node.params, name)), "sha256": digest}
        for node in plan.nodes
        for name, digest in node.digests.items()
    }


def _sample(file: File) -> dict[str, Any]:
    return asdict(file.sample) | {"path": str(file.sample.path.resolve()), "sha256": file.sha256, "cached": file.cached}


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
