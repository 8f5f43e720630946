"""Checking the values that a user gives to a step."""

import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from mzcensus.errors import MzcensusError, nearest
from mzcensus.workflow.step import Step

AUTO = "auto"


def validated(step: Step, values: Mapping[str, tuple[Any, str]]) -> Any:
    """The step's parameter object. Each value comes with the place where it was given, for the error message."""
    if not values:
        return step.params()
    from pydantic import TypeAdapter, ValidationError  # a tenth of a second that a run without settings need not pay

    defaults = {field.name: field.default for field in fields(step.params)}
    given = {}
    for name, (value, place) in values.items():
        if name not in defaults:
            cure = f'the nearest is "{nearest(name, defaults)}"' if defaults else "it takes none"
            raise MzcensusError(f'{place}: the step "{step.name}" has no parameter "{name}"; {cure}.')
        given[name] = None if defaults[name] is None and str(value).lower() == AUTO else value
    try:
        params: Any = TypeAdapter(step.params).validate_python(given)
    except ValidationError as error:
        problem = error.errors()[0]
        name, cause = str(problem["loc"][0]), problem["msg"].removeprefix("Input ")
    else:
        name, cause = (
            next((name for name in given if _no_number(given[name], getattr(params, name))), ""),
            "should be a finite number",
        )
        if not name:
            return params
    value, place = values[name]
    raise MzcensusError(
        f"{place}: {step.name}.{name} is {value!r}, but {cause}. Its default is {shown(defaults[name])}."
    )


def shown(value: Any) -> Any:
    """A parameter's value as a user writes it."""
    return AUTO if value is None else value


def _no_number(given: Any, taken: Any) -> bool:
    """Whether the validator let through what no one means as a number: true, false, nan or inf."""
    return type(taken) in (int, float) and (isinstance(given, bool) or not math.isfinite(taken))
