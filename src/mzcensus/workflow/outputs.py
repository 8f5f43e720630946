"""What a run writes. Each stage adds its columns to the shared tables, so no writer has to know every stage."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, get_type_hints

from mzcensus.formats.columns import Column, write_columns
from mzcensus.formats.result import Result

F = TypeVar("F", bound=Callable[..., None])


@dataclass
class Outputs:
    tables: dict[str, dict[str, Column]] = field(default_factory=lambda: defaultdict(dict))  # by file name
    info: dict[str, Any] = field(default_factory=lambda: {"summary": []})  # for run.json; the summary is printed too
    writers: dict[str, Callable[[Path], None]] = field(default_factory=dict)  # of the files that are no tables
    pages: dict[str, Callable[[Result, Path], None]] = field(default_factory=dict)  # made from the finished tables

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

    Its other arguments are pooled results or the `Samples`, chosen by type. It is called if the run made them all,
    after the functions declared before it, whose columns it may replace.
    """
    _CONTRIBUTORS.append(function)
    return function


def collect_outputs(results: Mapping[type, Any]) -> Outputs:
    outputs = Outputs()
    for function in _CONTRIBUTORS:
        kinds = [kind for name, kind in get_type_hints(function).items() if name != "return"][1:]
        if all(kind in results for kind in kinds):
            function(outputs, *(results[kind] for kind in kinds))
    return outputs
