"""The step "import", which stands in for all the steps that need raw files when a run starts from feature tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from mzcensus.errors import MzcensusError
from mzcensus.formats.feature_tables import Export, Hints, read_exports
from mzcensus.formats.text import listed
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.step import Step, param

TimeUnit = Literal["seconds", "minutes"]
Polarity = Literal["positive", "negative"]


@dataclass(frozen=True)
class ImportParams:
    """A unit or polarity is one value for all the tables, or a value by table name."""

    time_unit: TimeUnit | dict[str, TimeUnit] | None = param(None, "Of tables that do not tell it.")
    polarity: Polarity | dict[str, Polarity] | None = param(None, "Of tables that do not tell it.")
    sample_columns: str | None = param(None, "Headers of the samples, with commas between them; * is any text.")


def import_tables(params: ImportParams, paths: Sequence[Path]) -> list[Export]:
    """Read feature tables, our own or other programs'."""
    units, polarities = (
        _by_table("--time-unit", params.time_unit, paths),
        _by_table("--polarity", params.polarity, paths),
    )
    return read_exports({path: Hints(units.get(path), polarities.get(path), params.sample_columns) for path in paths})


# It is not among the STEPS that the runner calls: it runs first, since only the tables tell what samples there are.
IMPORT = Step("import", "Reading tables", import_tables, ImportParams, {}, None, FeatureTable, splits=False)


def _by_table(flag: str, given: str | Mapping[str, str] | None, paths: Sequence[Path]) -> dict[Path, str | None]:
    if not isinstance(given, Mapping):
        return dict.fromkeys(paths, given)
    values: dict[Path, str | None] = {}
    for name, value in given.items():
        parts = Path(name).parts
        fits = [path for path in paths if path.resolve() == Path(name).resolve()]
        if len(fits := fits or [path for path in paths if path.absolute().parts[-len(parts) :] == parts]) != 1:
            raise MzcensusError(
                f"{flag} {name}={value}: {'several tables have' if fits else 'no table has'} that name. "
                f"Write one of {listed([str(path) for path in paths])}."
            )
        values[fits[0]] = value
    return values
