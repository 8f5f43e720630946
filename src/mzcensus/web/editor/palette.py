"""The steps as the palette and the forms show them, from their declarations alone, and the workflows to start from."""

import re
from dataclasses import MISSING, Field, fields
from pathlib import Path
from typing import Any, get_args, get_type_hints

from mzcensus.workflow.parameters import AUTO, PATHS, choices, file_parameters
from mzcensus.workflow.plugins import all_steps
from mzcensus.workflow.presets import PRESETS
from mzcensus.workflow.reference import LIMITS
from mzcensus.workflow.step import Step
from mzcensus.workflow.table_step import IMPORT

# A step belongs to the last stage that any of its types does. A type goes by its name, or else by its module's.
STAGES = {
    "Raw data": "Run Scans Estimates BlankPoints",
    "Traces and peaks": "peaks",
    "Features": "alignment groups features table Filling",
    "Targets": "Targets TargetSignals TargetPeaks",
    "Analytes": "analytes CompoundSpectra",
    "Evidence": "evidence",
    "Fragment spectra": "tandem",
    "Molecules": "compounds",
    "Identification": "library identities catalog",
    "Statistics": "statistics",
    "Report": "report",
    "Other": "",
}
TABLE_STARTER = "table"
_WITHOUT_STUDY = {
    "molecules": ["compounds", "standardise", "deduplicate", "descriptors"],
    "spectra": ["queries", "compounds", "library", "identify"],
}
_ABOUT = {
    "default": ("Untargeted study", "Raw files to identified analytes and a report, with nothing to set."),
    "xcms": ("xcms methods", "centWave, OBI-Warp, density grouping and peak filling."),
    "masscascade": ("MassCascade methods", "Noise removal, smoothing, Biemann deconvolution and compound spectra."),
    "targeted": ("Targeted extraction", "Measure the compounds of your own list."),
    TABLE_STARTER: ("From a feature table", "Analytes, evidence and statistics for another program's table."),
    "molecules": ("Compound list", "Standardise a list of structures and add descriptors."),
    "spectra": ("Identify spectra", "Formulae and structures for the spectra of an MGF or MSP file."),
}


def declared_steps() -> dict[str, Step]:
    return {**all_steps(), IMPORT.name: IMPORT}


def starters() -> dict[str, dict[str, Any]]:
    """The presets, and some workflows that need no raw files, as the tables of a workflow file."""
    others = {name: {"steps": steps} for name, steps in _WITHOUT_STUDY.items() if set(steps) <= all_steps().keys()}
    return {**PRESETS, TABLE_STARTER: PRESETS["default"], **others}


def palette() -> dict[str, Any]:
    offered = [(name, *_ABOUT.get(name, (name, ""))) for name in starters()]
    place = {name: i for i, name in enumerate(PRESETS["default"]["steps"])}
    steps = sorted(declared_steps().values(), key=lambda own: place.get(own.name, len(place)))
    return {
        "stages": list(STAGES),
        "steps": [_step(own) for own in steps],
        "starters": [{"name": name, "title": title, "about": about} for name, title, about in offered],
    }


def _step(step: Step) -> dict[str, Any]:
    inputs = {name: own for name, own in step.inputs.items() if own.kind is not Path}
    kinds, package = [step.output, *(own.kind for own in inputs.values())], step.function.__module__.partition(".")[0]
    stages = [stage for stage in map(_stage_of, kinds) if stage is not None]
    hints, files = get_type_hints(step.params), file_parameters(step.params)
    return {
        "name": step.name,
        "title": step.title,
        "about": re.sub(r"(?<!\n)\n(?!\n)", " ", step.description),
        "stage": max(stages, default=len(STAGES) - 1),
        "package": "" if package == "mzcensus" else package,
        "raw": len(inputs) < len(step.inputs),
        "inputs": [
            {"argument": name, "over": own.over, "optional": own.optional, **_kind(own.kind)}
            for name, own in inputs.items()
        ],
        "output": _kind(step.output) | {"about": _first_sentence(step.output)},
        "lends": _kind(step.params)["kind"],
        "params": [_param(own, hints[own.name], own.name in files) for own in fields(step.params)],
    }


def _stage_of(kind: type) -> int | None:
    module = kind.__module__.removeprefix("mzcensus.model.")
    words = (kind.__name__, module) if module != kind.__module__ else ()
    return next((i for word in words for i, own in enumerate(STAGES.values()) if word in own.split()), None)


def _kind(kind: type) -> dict[str, Any]:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", kind.__name__).lower()
    label = re.sub(r"(.*) params$", r"settings of \1", words)
    return {"kind": f"{kind.__module__}.{kind.__qualname__}", "label": label, "hue": _stage_of(kind)}


def _first_sentence(kind: type) -> str:
    """Of its docstring, unless that is the signature which a dataclass gets in place of one, or is about its fields."""
    text = re.split(r"(?<=\.)\s", (kind.__doc__ or "").strip())[0]
    return "" if text.startswith(f"{kind.__name__}(") or re.search(r"`|\b(rows?|columns?)\b", text) else text


def _param(field: Field[Any], hint: Any, is_file: bool) -> dict[str, Any]:
    kinds, options = {hint, *get_args(hint)} - {type(None)}, choices(hint)
    control = "switch" if bool in kinds else "number" if kinds & {int, float} and str not in kinds else "text"
    default = None if field.default is MISSING else field.default
    return {
        "name": field.name,
        "about": field.metadata.get("description", ""),
        "control": ("files" if hint == PATHS else "file") if is_file else "choice" if options else control,
        "options": options,
        "default": "" if is_file else AUTO if default is None else default if _is_plain(default) else str(default),
        "limits": " and ".join(
            f"{sign} {field.metadata[key]}" for key, sign in LIMITS.items() if key in field.metadata
        ),
    }


def _is_plain(value: Any) -> bool:
    return isinstance(value, str | int) or (isinstance(value, float) and abs(value) < float("inf"))
