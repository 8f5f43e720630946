"""What a step is: a function, a frozen parameter class, and the types that go in and come out.

All of it is read from the function's signature. The first argument is the parameters. An argument of type `Context`
gets the run's context. Any other argument `T` is the latest `T` made for the same file, or the study's one.
`Sequence[T]` is that of every sample, and `Mapping[int, T]` that of every polarity. An earlier step's parameter class
gets that step's parameters, and `T | None` gets None if no earlier step makes a `T`. From this one declaration come
the wiring, the validation, the cache key and the reference page.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

from mzcensus.model.samples import Sample

F = TypeVar("F", bound=Callable[..., Any])


@dataclass
class Context:
    """What a step may know about, and say to, the run that it is part of."""

    samples: Sequence[Sample]  # of the polarity at hand, or all; empty for a step that sees one file alone
    position: int | None = None  # of the sample at hand, for a step that joins one sample with the study's results
    mapper: Callable[..., Iterable[Any]] = map  # parallel, and shown as progress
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

    @property
    def description(self) -> str:
        return inspect.getdoc(self.function) or ""


STEPS: dict[str, Step] = {}


def step(title: str) -> Callable[[F], F]:
    """Declare the function as the step of its name."""

    def declare(function: F) -> F:
        hints = get_type_hints(function)
        output = hints.pop("return")
        params = hints.pop(next(iter(hints)))
        context = next((name for name, hint in hints.items() if hint is Context), None)
        inputs = {name: _input(hint) for name, hint in hints.items() if name != context}
        splits = get_origin(output) is Mapping
        output = get_args(output)[1] if splits else output
        STEPS[function.__name__] = Step(function.__name__, title, function, params, inputs, context, output, splits)
        return function

    return declare


def param(default: Any, description: str, **limits: float) -> Any:
    """A field of a parameter class. A default of None is written "auto". The limits are gt, ge, lt and le."""
    return field(default=default, metadata={"description": description, **limits})


@dataclass(frozen=True)
class NoParams:
    pass


def _input(hint: Any) -> Input:
    if get_origin(hint) in (Sequence, Mapping):
        return Input(get_args(hint)[-1], "samples" if get_origin(hint) is Sequence else "polarities")
    if type(None) in get_args(hint):
        return _input(get_args(hint)[0])._replace(optional=True)
    return Input(hint, None)
