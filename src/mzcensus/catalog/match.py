"""A finished result matched against a catalogue."""

from pathlib import Path
from typing import TYPE_CHECKING

from mzcensus.catalog.inherit import coverage_records, match_files, match_tables, summary_of, warnings_of
from mzcensus.formats.columns import write_columns
from mzcensus.formats.folder import claimed, publishing, write_record
from mzcensus.model.catalog import Ions, Matched
from mzcensus.version import __version__

if TYPE_CHECKING:
    import pandas as pd

RECORD_KEY = "catalog_match"  # in run.json, where it marks a folder that holds nothing else


class Match:
    """Five pandas tables. `summary` and `warnings` are the lines that `mzcensus catalog match` prints."""

    def __init__(self, run: Ions, matched: Matched) -> None:
        self._tables = match_tables(run, matched)
        self.summary, self.warnings = list(summary_of(self._tables)), warnings_of(matched)

    def __repr__(self) -> str:
        return "\n".join(self.summary + self.warnings)

    @property
    def coverage(self) -> "pd.DataFrame":
        """A row per data set and polarity: whether the times could be mapped, and how much of it the run has."""
        return self._frame("coverage")

    @property
    def analytes(self) -> "pd.DataFrame":
        """A row per analyte of the run that is in the catalogue, with the name and credential that it inherits."""
        return self._frame("analytes")

    @property
    def features(self) -> "pd.DataFrame":
        """A row per feature of the run and data set in which it has a match."""
        return self._frame("features")

    @property
    def missing(self) -> "pd.DataFrame":
        """A row per kept analyte of a data set that the run lacks, with the time at which it was expected."""
        return self._frame("missing")

    @property
    def times(self) -> "pd.DataFrame":
        """The knots of each time map."""
        return self._frame("times")

    def _frame(self, name: str) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self._tables[name])


def write_match(match: Match, out: Path) -> None:
    files = match_files(match._tables)
    with claimed(out, files), publishing(out) as draft:
        for name, columns in files.items():
            write_columns(draft / name, columns)
        info = {"versions": {"mzcensus": __version__}, "files": list(files), "warnings": match.warnings}
        write_record(draft, info | {"summary": match.summary, RECORD_KEY: coverage_records(match._tables["coverage"])})
