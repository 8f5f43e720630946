"""What a run writes. Each stage adds its columns to the shared tables, so no writer has to know every stage."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, get_type_hints

from mzcensus.formats.columns import Column, write_columns
from mzcensus.formats.result import Result
from mzcensus.workflow.step import Input, input_of

Page = Callable[[Result, Path], None]
F = TypeVar("F", bound=Callable[..., None])


class Columns(dict[int, Sequence[int]]):
    """By polarity, the positions of the samples that have it."""


@dataclass
class Outputs:
    tables: dict[str, dict[str, Column]] = field(default_factory=lambda: defaultdict(dict))  # by file name
    info: dict[str, Any] = field(default_factory=lambda: {"summary": []})  # for run.json; the summary is printed too
    writers: dict[str, Callable[[Path], None]] = field(default_factory=dict)  # of the files that are no tables
    pages: dict[str, Page] = field(default_factory=dict)  # made from the finished tables
    taken: set[Input] = field(default_factory=set)  # the results that all this was made from

    def write(self, out: Path) -> list[str]:
        """Write the files and return their names. The areas are a table's last columns."""
        for name, columns in self.tables.items():
            write_columns(out / name, dict(sorted(columns.items(), key=lambda column: column[0].startswith("area_"))))
        for name, write in self.writers.items():
            write(out / name)
        return [*self.tables, *self.writers]


_CONTRIBUTORS: list[Callable[..., None]] = []


def output(function: F) -> F:
    """Declare a function that adds to the `Outputs`, its first argument.

    Its other arguments are chosen by type: the `Samples`, the `Columns`, a pooled result `T`, each polarity's as
    `Mapping[int, T]`, or each polarity's and sample's as `Mapping[int, Sequence[T]]`. It is called if the run made all
    that are not optional, after the functions declared before it, whose columns it may replace.
    """
    _CONTRIBUTORS.append(function)
    return function


def collect_outputs(result_of: Callable[[Input], Any]) -> Outputs:
    """`result_of` gives None for what the run did not make."""
    outputs = Outputs()
    for function in _CONTRIBUTORS:
        wanted = [input_of(hint) for name, hint in get_type_hints(function).items() if name != "return"][1:]
        results = [result_of(own) for own in wanted]
        if all(own.optional or result is not None for own, result in zip(wanted, results, strict=True)):
            function(outputs, *results)
            outputs.taken.update(wanted)
    return outputs
