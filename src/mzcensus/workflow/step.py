"""What a step is: a function, a frozen parameter class, and the types that go in and come out.

All of it is read from the function's signature. The first argument is the parameters. An argument of type `Context`
gets the run's context. Any other argument `T` is the latest `T` made for the same file, or the study's one.
`Sequence[T]` is that of every sample, and `Mapping[int, T]` that of every polarity. An earlier step's parameter class
gets that step's parameters, and `T | None` gets None if no earlier step makes a `T`. From this one declaration come
the wiring, the validation, the cache key and the reference page.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

from mzcensus.model.arrays import joined
from mzcensus.model.samples import Sample

F = TypeVar("F", bound=Callable[..., Any])


@dataclass
class Context:
    """What a step may know about, and say to, the run that it is part of."""

    samples: Sequence[Sample]  # of the polarity at hand, or all; empty for a step that sees one file alone
    position: int | None = None  # of the sample at hand, for a step that joins one sample with the study's results
    mapper: Callable[..., Iterable[Any]] = map  # parallel, and shown as progress
    spread: Callable[..., Iterable[Any]] = map  # the same for a pure function: lazy, and on the cluster if there is one
    apart: Callable[..., Iterable[Any]] = (
        map  # the same for one that holds the GIL: in processes, if there is much to do
    )
    join: Callable[[Iterable[Any]], Any] = joined  # lays slices of a result end to end, on disk if they are large
    columns: Mapping[int, Sequence[int]] = field(default_factory=dict)  # which of `samples` have each polarity
    polarity: int | None = None  # at hand, for a step that runs once for each after the files are read
    warnings: list[str] = field(default_factory=list)


class Input(NamedTuple):
    kind: type
    over: Literal["samples", "polarities"] | None  # what it is gathered from
    optional: bool = False


@dataclass(frozen=True)
class Step:
    name: str
    title: str  # what the progress bar says
    function: Callable[..., Any]
    params: type
    inputs: Mapping[str, Input]
    context: str | None  # the argument that takes the Context
    output: type
    splits: bool  # it returns a mapping from polarity to output, and what follows runs once for each
    sheet: tuple[str, ...] | None = None  # the fields of a Sample that it reads besides the name; None for all

    def check(self, params: Any, samples: Sequence[Sample]) -> None:
        """Before the long work on the files, the parameters' own `check` may refuse the sheet or an input file."""
        if hasattr(params, "check"):
            params.check(samples)

    def seen(self, samples: Sequence[Sample]) -> Sequence[Sample]:
        """The samples as the step sees them, and its cache key has them. A change to the rest does not rerun it."""
        if not (self.context and self.inputs):
            return []
        if self.sheet is None:
            return samples
        return [Sample(own.name, Path(), **{name: getattr(own, name) for name in self.sheet}) for own in samples]

    @property
    def description(self) -> str:
        return inspect.getdoc(self.function) or ""


STEPS: dict[str, Step] = {}


def step(title: str, *, sheet: tuple[str, ...] | None = None) -> Callable[[F], F]:
    """Declare the function as the step of its name. `title` is for the progress bar."""

    def declare(function: F) -> F:
        name, hints = function.__name__, get_type_hints(function)
        if {*inspect.signature(function).parameters, "return"} - hints.keys() or len(hints) < 2:
            raise TypeError(f"the step {name} must take its parameters first, and annotate its arguments and result")
        output = hints.pop("return")
        params = hints.pop(next(iter(hints)))
        if not is_dataclass(params) or {"step", "inputs"} & {own.name for own in fields(params)}:
            raise TypeError(f'the parameters of the step {name} must be a dataclass with no field "step" or "inputs"')
        if name in STEPS and STEPS[name].function.__module__ != function.__module__:
            raise TypeError(f"{STEPS[name].function.__module__} already has a step named {name}")
        context = next((own for own, hint in hints.items() if hint is Context), None)
        inputs = {own: input_of(hint) for own, hint in hints.items() if own != context}
        splits = get_origin(output) is Mapping
        output = get_args(output)[1] if splits else output
        STEPS[name] = Step(name, title, function, params, inputs, context, output, splits, sheet)  # type: ignore[arg-type]
        return function

    return declare


def param(default: Any, description: str, **limits: float) -> Any:
    """A field of a parameter class. A default of None is written "auto". The limits are gt, ge, lt and le."""
    return field(default=default, metadata={"description": description, **limits})


@dataclass(frozen=True)
class NoParams:
    pass


def input_of(hint: Any) -> Input:
    if get_origin(hint) is Sequence:
        return Input(get_args(hint)[0], "samples")
    if get_origin(hint) is Mapping:
        inner = input_of(get_args(hint)[1])
        return inner if inner.over else Input(inner.kind, "polarities")
    if type(None) in get_args(hint):
        return input_of(get_args(hint)[0])._replace(optional=True)
    return Input(hint, None)
