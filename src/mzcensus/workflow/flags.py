"""The flags that are short for parameters of the steps that read the input."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from mzcensus.errors import MzcensusError
from mzcensus.workflow.definition import Definition
from mzcensus.workflow.parameters import file_parameters
from mzcensus.workflow.table_step import IMPORT, Polarity, TimeUnit

Flag = str | Mapping[str, str] | None  # one value for all the inputs, or a value by table name


def with_flags(settings: Mapping[str, Any], time_unit: Flag, polarity: Flag, *, tables: bool) -> dict[str, Any]:
    if not tables and time_unit:
        raise MzcensusError(
            "--time-unit is for feature tables; raw files state their own unit. "
            "If theirs are minutes labelled as seconds, use --set scans.time_factor=60."
        )
    if not tables and polarity and not isinstance(polarity, str):
        raise MzcensusError("--polarity: raw files take one value, positive or negative, with no file name.")
    step, merged = IMPORT.name if tables else "scans", dict(settings)
    for name, given, kind in (("time_unit", time_unit, TimeUnit), ("polarity", polarity, Polarity)):
        if given:
            flag, setting = "--" + name.replace("_", "-"), f"{step}.{name}"
            value = _spelled(flag, given, get_args(kind))
            if merged.setdefault(setting, value) != value:
                raise MzcensusError(f"{flag} contradicts --set {setting}={merged[setting]}. Leave one out.")
    return merged


def with_files(settings: Mapping[str, Any], **files: list[Path]) -> dict[str, Any]:
    """--library and --compounds are short for the parameter `files` of the steps of those names."""
    for step, paths in files.items():
        for path in (path for path in paths if not os.path.exists(os.path.expanduser(path))):  # noqa: PTH110, PTH111
            raise MzcensusError(f"--{step} {path}: there is no such file or folder. Check the path.")
    given = {f"{step}.files": paths for step, paths in files.items() if paths}
    for setting in given.keys() & settings.keys():
        raise MzcensusError(f"--{setting.partition('.')[0]} contradicts --set {setting}. Leave one out.")
    return {**settings, **given}


def with_inputs(
    settings: Mapping[str, Any], inputs: list[Path], definition: Definition, unused: Mapping[str, Any]
) -> dict[str, Any]:
    """In a workflow that needs no study, the inputs are the `files` of the first step that takes any."""
    for flag in (flag for flag, value in unused.items() if value):
        raise MzcensusError(f"{flag}: {definition.source} reads no raw files or feature tables. Leave it out.")
    if not inputs:
        return dict(settings)
    readers = [own.name for own in definition.entries.values() if "files" in file_parameters(own.step.params)]
    if not (free := [name for name in readers if f"{name}.files" not in settings]):
        raise MzcensusError(f'{inputs[0]}: no step of {definition.source} is left to read it. Start with "read".')
    return {**settings, f"{free[0]}.files": inputs}


def _spelled(flag: str, given: Any, choices: tuple[str, ...]) -> Any:
    """The value in full: "min" and "NEG" are understood."""
    if isinstance(given, Mapping):
        return {str(name): _spelled(flag, value, choices) for name, value in sorted(given.items())}
    word = str(given).casefold()
    if not (fits := [choice for choice in choices if word in (choice, choice[:3], choice.removesuffix("s"))]):
        raise MzcensusError(f"{flag} {given}: write {' or '.join(choices)}.")
    return fits[0]
