"""The files of a result folder, and opening it."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mzcensus.errors import MzcensusError
from mzcensus.formats.columns import as_typed
from mzcensus.formats.folder import FORMAT_VERSION, RECORD, complete_moves, read_record

if TYPE_CHECKING:
    import pandas as pd

FEATURES, FILLED, BACKGROUND = "features.csv", "filled.csv", "background.csv"
ANALYTES, RELATIONS, DIFFERENCES, FUNNEL = "analytes.csv", "relations.csv", "differences.csv", "funnel.csv"
CREDENTIALS, ENRICHMENT = "credentials.csv", "enrichment.csv"
ISOTOPOLOGUES, LABELLING = "isotopologues.csv", "labelling.csv"
SPECTRA, FRAGMENTS, MGF = "spectra.csv", "fragments.csv", "spectra.mgf"
IDENTIFICATIONS, STATISTICS, REPORT = "identifications.csv", "statistics.csv", "report.html"
ANALYTE_STATISTICS, NORMALISED = "analyte_statistics.csv", "normalised.csv"
INJECTIONS, DRIFT, ROC = "injections.csv", "drift.csv", "roc.csv"
ID_COLUMNS = ("feature_id", "analyte_id", "main_feature", "feature", "parent", "partner", "members", "base", "query")


@dataclass(frozen=True)
class Result:
    """A result folder. Each table is read when it is first used. Ids are text, as written."""

    path: Path
    info: dict[str, Any]  # the contents of run.json

    @cached_property
    def features(self) -> "pd.DataFrame":
        """A row per consensus feature."""
        return self.table(FEATURES)

    @cached_property
    def filled(self) -> "pd.DataFrame":
        """The same rows: 1 where a sample had no detected peak and its area comes from projected bounds."""
        return self.table(FILLED)

    @cached_property
    def background(self) -> "pd.DataFrame":
        """A row per persistent background ion."""
        return self.table(BACKGROUND)

    @cached_property
    def analytes(self) -> "pd.DataFrame":
        """A row per analyte, the most intense first."""
        return self.table(ANALYTES)

    @cached_property
    def relations(self) -> "pd.DataFrame":
        """A row per feature that is not a main ion: how it comes from another, and how sure that is."""
        return self.table(RELATIONS)

    @cached_property
    def differences(self) -> "pd.DataFrame":
        """A row per mass difference that recurs among co-eluting ions."""
        return self.table(DIFFERENCES)

    @cached_property
    def funnel(self) -> "pd.DataFrame":
        """A row per step of the reduction, with the groups and singlets that are left after it."""
        return self.table(FUNNEL)

    @cached_property
    def credentials(self) -> "pd.DataFrame":
        """A row per pair of a U-12C and a U-13C ion, in a study with mixes."""
        return self.table(CREDENTIALS)

    @cached_property
    def enrichment(self) -> "pd.DataFrame":
        """A row per ion that took up a tracer, in a study with labelled samples."""
        return self.table(ENRICHMENT)

    @cached_property
    def isotopologues(self) -> "pd.DataFrame":
        """A row per isotopologue of those ions, with its share of the molecules."""
        return self.table(ISOTOPOLOGUES)

    @cached_property
    def labelling(self) -> "pd.DataFrame":
        """A row per difference in labelling between two groups of labelled samples."""
        return self.table(LABELLING)

    @cached_property
    def spectra(self) -> "pd.DataFrame":
        """A row per fragment spectrum, with its peaks as arrays. Those marked `main` are the ones in spectra.mgf."""
        from mzcensus.tandem.tables import with_peaks

        return with_peaks(self.table(SPECTRA), self.table(FRAGMENTS))

    @cached_property
    def identifications(self) -> "pd.DataFrame":
        """A row per candidate identity, with the parts of its score."""
        return self.table(IDENTIFICATIONS)

    @cached_property
    def statistics(self) -> "pd.DataFrame":
        """A row per feature and contrast, in a study with groups."""
        return self.table(STATISTICS)

    @cached_property
    def analyte_statistics(self) -> "pd.DataFrame":
        """A row per analyte and contrast, with q-values over the kept analytes."""
        return self.table(ANALYTE_STATISTICS)

    @cached_property
    def samples(self) -> "pd.DataFrame":
        """A row per sample, with the sample sheet's free factors as further columns."""
        import pandas as pd

        rows = [{key: value for key, value in own.items() if key != "factors"} for own in self.info["samples"]]
        table, factors = pd.DataFrame(rows), pd.DataFrame([own["factors"] for own in self.info["samples"]])
        return table.join(factors.rename(columns={name: f"{name}_factor" for name in table}))

    def __repr__(self) -> str:
        return f"Result({str(self.path)!r})"

    def table(self, name: str) -> "pd.DataFrame":
        """Any CSV file that the run wrote, by its name."""
        import pandas as pd

        if name not in self.info["files"]:
            raise MzcensusError(f"{self.path}: the run wrote no {name}. It wrote {', '.join(self.info['files'])}.")
        try:
            return pd.read_csv(self.path / name, converters=dict.fromkeys(ID_COLUMNS, as_typed), low_memory=False)
        except (OSError, ValueError) as error:
            raise MzcensusError(f"{self.path / name}: cannot be read ({error}). Run the study again.") from error


def open_result(path: str | os.PathLike[str]) -> Result:
    """Open the folder that a run wrote. It needs neither the raw files nor the cache."""
    record = Path(path) / RECORD
    complete_moves(Path(path))
    if not record.is_file():
        raise MzcensusError(f"{path}: it has no {RECORD}. Name the folder given to -o in a run that finished.")
    if (info := read_record(Path(path))) is None:
        raise MzcensusError(f"{record}: it is damaged, or another program wrote it. Run the study again.")
    if info["format_version"] > FORMAT_VERSION:
        raise MzcensusError(
            f"{record}: its format version is {info['format_version']}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade mzcensus."
        )
    return Result(Path(path).absolute(), info)
