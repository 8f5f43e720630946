"""Checking the values that a user gives to a step.

A parameter of type `Path` or `Path | None` names an input file, and one of type `tuple[Path, ...]` any number of files
or folders. A parameter class can refuse a combination of values by raising
 `MzcensusError` from `__post_init__`, where its files are already known to exist.
"""

import math
import os
from collections.abc import Mapping
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args, get_origin, get_type_hints

from mzcensus.errors import MzcensusError, as_spelled, nearest
from mzcensus.workflow.step import Step

AUTO = "auto"
PATHS = tuple[Path, ...]


class Given(NamedTuple):
    value: Any
    place: str  # where it was given, for the error message
    folder: Path = Path()  # what a relative path starts from


def validated(step: Step, values: Mapping[str, Given]) -> Any:
    """The step's parameter object, with its input files as absolute paths."""
    defaults, files = {field.name: field.default for field in fields(step.params)}, file_parameters(step.params)
    given, hints = dict[str, Any](), get_type_hints(step.params)
    values = {as_spelled(name, defaults): own for name, own in values.items()}
    for name, (value, place, _) in values.items():
        if name not in defaults:
            cure = f'the nearest is "{nearest(name, defaults)}"' if defaults else "it takes none"
            raise MzcensusError(f'{place}: the step "{step.name}" has no parameter "{name}"; {cure}.')
        given[name] = None if defaults[name] is None and str(value).lower() == AUTO else value
        if isinstance(given[name], str):
            given[name] = as_spelled(value, choices(hints[name]))
    for name, kind in files.items():
        default = Given(None if defaults[name] is MISSING else defaults[name], f'the step "{step.name}"')
        setting, own = f"{step.name}.{name}", values.get(name, default)
        given[name] = _input_paths(setting, own) if kind == PATHS else _input_file(setting, own, kind is not Path)
    try:
        params, name, cause = _checked(step.params, given) if values else (step.params(**given), "", "")
    except MzcensusError as error:
        places = ", ".join(dict.fromkeys(own.place for own in values.values())) or f'the step "{step.name}"'
        raise MzcensusError(f"{places}: {error}") from error
    if not name:
        return params
    value, place, _ = values[name]
    default_text = AUTO if defaults[name] is None else defaults[name]
    raise MzcensusError(f"{place}: {step.name}.{name} is {value!r}, but {cause}. Its default is {default_text}.")


def choices(hint: Any) -> list[str]:
    """The words that a parameter of this type may be, if it is limited to some."""
    return [str(word) for kind in (hint, *get_args(hint)) if get_origin(kind) is Literal for word in get_args(kind)]


def file_parameters(kind: type) -> dict[str, Any]:
    """The parameters that name input files, with their types."""
    return {name: hint for name, hint in get_type_hints(kind).items() if hint in (Path, Path | None, PATHS)}


def input_files(params: Any) -> dict[str, Path]:
    """The files by parameter. Those of a list are numbered, as in "files.2"."""
    files: dict[str, Path] = {}
    for name, kind in file_parameters(type(params)).items():
        if kind == PATHS:
            files |= {f"{name}.{number}": path for number, path in enumerate(getattr(params, name), 1)}
        elif path := getattr(params, name):
            files[name] = path
    return files


def shown(params: Any) -> dict[str, Any]:
    """The values as a user writes them."""
    values = {name: AUTO if value is None else value for name, value in vars(params).items()}
    for name, kind in file_parameters(type(params)).items():
        value = getattr(params, name)
        values[name] = [str(path) for path in value] if kind == PATHS else str(value or "")
    return values


def _input_paths(setting: str, given: Given) -> tuple[Path, ...]:
    values = given.value if isinstance(given.value, list | tuple) else [given.value]
    paths = (_input_file(setting, given._replace(value=value), True, folders=True) for value in values)
    return tuple(dict.fromkeys(path for path in paths if path))


def _input_file(setting: str, given: Given, optional: bool, *, folders: bool = False) -> Path | None:
    if given.value in (None, ""):
        if optional:
            return None
        raise MzcensusError(f"{given.place}: {setting} must name a file. Add --set {setting}=FILE.")
    if not isinstance(given.value, str | os.PathLike):
        raise MzcensusError(f"{given.place}: {setting} is {given.value!r}, but should be a file's path, in quotes.")
    path = (given.folder / os.path.expanduser(given.value)).absolute()  # noqa: PTH111 (pathlib raises for ~nobody)
    if not (os.path.exists if folders else os.path.isfile)(path):  # pathlib raises for an overlong name
        cure = 'Check the path, or write "" for none' if optional else "Check the path"
        raise MzcensusError(f"{given.place}: {setting} names {path}, which is no file. {cure}.")
    return path.parent.resolve() / path.name  # a link keeps its name, whose extension may tell the format


def _checked(kind: type, given: Mapping[str, Any]) -> tuple[Any, str, str]:
    """The parameter object, and the name of a faulty value with the cause, which are empty if there is none."""
    from pydantic import TypeAdapter, ValidationError  # a tenth of a second that a run without settings need not pay

    try:
        params: Any = TypeAdapter(kind).validate_python(given)
    except ValidationError as error:
        problem = error.errors()[0]
        return None, str(problem["loc"][0]), problem["msg"].removeprefix("Input ")
    name = next((name for name in given if _no_number(given[name], getattr(params, name))), "")
    return params, name, "should be a finite number"


def _no_number(given: Any, taken: Any) -> bool:
    """Whether the validator let through what no one means as a number: true, false, nan or inf."""
    return type(taken) in (int, float) and (isinstance(given, bool) or not math.isfinite(taken))
