"""A result folder as the exports see it: text as it was typed, areas as one matrix, and a part for each polarity."""

import copy
import hashlib
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath, PurePosixPath, PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from mzcensus.errors import MzcensusError
from mzcensus.formats.columns import as_typed
from mzcensus.formats.result import (
    ANALYTE_STATISTICS,
    ANALYTES,
    FEATURES,
    FRAGMENTS,
    ID_COLUMNS,
    INJECTIONS,
    RELATIONS,
    SPECTRA,
    STATISTICS,
    Result,
)
from mzcensus.model.arrays import FloatMatrix, IntArray
from mzcensus.tandem.tables import with_peaks

SIGNS = {"positive": 1, "negative": -1, "": 0}
TEXT_COLUMNS = (
    *ID_COLUMNS,
    *("polarity", "role", "ion", "status", "contaminant", "name", "formula", "inchikey", "smiles", "source"),
    *("compound_id", "library_id", "accession", "contrast", "note", "sample", "group", "batch", "model"),
    *("change", "alternative", "target", "flag"),
)
TYPE_CLASSES = {"qc": "QC", "blank": "Blank"}
IDENTITY = ("name", "formula", "inchikey", "smiles")
NAMED, FORMULA_KNOWN = 3, 4  # the highest levels at which a name, and a formula, are more than a mass match
NO_POLARITY = "the polarity is unknown. Run again with --polarity positive or --polarity negative."


class Unsuitable(MzcensusError):
    """The result lacks what a format needs. The message gives the cause and the cure."""


@dataclass(frozen=True)
class Part:
    """One polarity. An analyte that has both is in each part, led by its strongest ion there."""

    polarity: str  # empty if unknown
    tag: str  # for file names: empty unless there are several parts
    columns: IntArray  # the samples that were measured in it
    features: pd.DataFrame
    analytes: pd.DataFrame
    leads: pd.DataFrame  # for each analyte, the feature that gives its areas


class Study:
    """`features` is indexed by its row in `areas`, and `analytes` by its row in `analyte_areas`, even if filtered.

    A run that stopped at features has each feature as an analyte of its own.
    """

    def __init__(self, result: Result, *, per_feature: bool = False) -> None:
        self.path, self.info, self.warnings = result.path, result.info, list[str]()
        if not self.has(FEATURES):
            raise MzcensusError(f"{self.path}: it holds no {FEATURES}. Name the folder that `mzcensus run` wrote.")
        self.samples: list[dict[str, Any]] = self.info["samples"]
        self.names: list[str] = [sample["name"] for sample in self.samples]
        self.grouped, self.from_tables = self.has(ANALYTES), bool(self.info.get("tables"))
        self.per_feature = per_feature or not self.grouped
        self._area_columns = [f"area_{name}" for name in self.names]
        self.features, self.areas = self._split(FEATURES, "feature_id", "mz", "rt", "polarity", "analyte_id", "status")
        self.numbers = _numbers(self.features["feature_id"])
        if self.grouped:
            self.analytes, self.analyte_areas = self._split(ANALYTES, "analyte_id", "main_feature", "status")
        else:
            self.features["analyte_id"] = self.features["feature_id"]
            self.analytes, self.analyte_areas = self.features.copy(), self.areas
        self._measured = {
            polarity: np.flatnonzero((~np.isnan(self.areas))[rows.index].any(axis=0))
            for polarity, rows in self.features.groupby("polarity")
        }
        if set(self.features["analyte_id"]) != set(self.analytes["analyte_id"]):
            raise MzcensusError(f"{self.path}: {FEATURES} and {ANALYTES} list different analytes. Run the study again.")

    def kept(self) -> "Study":
        """Without the analytes that failed a test, and without their features."""
        own = copy.copy(self)
        own.analytes = self.analytes[self.analytes["status"] == "kept"]
        own.features = self.features[self.features["analyte_id"].isin(own.analytes["analyte_id"])]
        return own

    def require_rows(self) -> None:
        if self.analytes.empty:
            cure = "Add --rows all to include those that failed a test." if len(self.areas) else "Check the input."
            raise Unsuitable(f"there are no analytes to write. {cure}")

    def has(self, name: str) -> bool:
        return name in self.info["files"]

    def read(self, name: str) -> pd.DataFrame:
        """Unlike `Result.table`, this keeps a name such as NA or 007, and gives missing text as empty text."""
        try:
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                table = pd.read_csv(
                    self.path / name, dtype=dict.fromkeys(TEXT_COLUMNS, object), keep_default_na=False, na_values=[""]
                )
        except (OSError, ValueError) as error:
            raise MzcensusError(f"{self.path / name}: cannot be read ({error}). Run the study again.") from error
        for column in table.columns[[kind.kind == "O" for kind in table.dtypes]]:
            table[column] = np.array([as_typed(str(cell)) if cell == cell else "" for cell in table[column]], object)
        return table

    def parts(self) -> Iterator[Part]:
        for polarity in (own for own in SIGNS if own in self._measured):
            features = self.features[self.features["polarity"] == polarity]
            if len(features):
                analytes = self.analytes[self.analytes["analyte_id"].isin(features["analyte_id"])]
                leads = self.by_rank(features).drop_duplicates("analyte_id")
                leads = leads.iloc[pd.Index(leads["analyte_id"]).get_indexer(analytes["analyte_id"])]
                tag = f"_{polarity or 'unknown'}" * (len(self._measured) > 1)
                yield Part(polarity, tag, self._measured[polarity], features, analytes, leads)

    def by_rank(self, features: pd.DataFrame) -> pd.DataFrame:
        """Main ions first and isotopes last, and otherwise the strongest first."""
        role = features["role"].to_numpy()
        return features.iloc[np.lexsort((-self._totals[features.index], role == "isotope", role != "main"))]

    def identities(self, rows: pd.DataFrame) -> pd.DataFrame:
        """For each of some features or analytes, the analyte's name, formula, structure and level; empty if none."""
        known = self.analytes.set_index("analyte_id").reindex(rows["analyte_id"]).set_axis(rows.index)
        texts = {column: known.get(column, "") for column in IDENTITY}
        texts["name"] = known.get("name", known.get("target", ""))  # a targeted run names its rows, with no level
        return pd.DataFrame({**texts, "level": known.get("level", np.nan)}, rows.index)

    def statistics(self, rows: pd.DataFrame) -> pd.DataFrame:
        """For each of some features or analytes, the fold change, p and q of every contrast."""
        name, key = (STATISTICS, "feature_id") if "feature_id" in rows else (ANALYTE_STATISTICS, "analyte_id")
        contrasts = self.read(name).groupby("contrast", sort=False) if self.has(name) else ()
        columns = {
            f"{measure} ({contrast})": own.set_index(key)[measure].reindex(rows[key]).to_numpy(float)
            for contrast, own in contrasts
            for measure in ("log2_fold_change", "p", "q")
        }
        return pd.DataFrame(columns, rows.index)

    def relations(self) -> pd.DataFrame:
        if not self.has(RELATIONS):
            return pd.DataFrame(columns=["kind", "feature", "parent", "partner"])
        table = self.read(RELATIONS)
        return table[table["feature"].isin(self.features["feature_id"])]

    def spectra(self) -> pd.DataFrame:
        """The features with an MS2 spectrum, but no isotope or side lobe, with `peak_mz` and `peak_intensity`."""
        if not self.has(SPECTRA):
            raise Unsuitable("the run has no MS2 spectra. Run it to the end on raw files that hold fragment scans.")
        found = with_peaks(self.read(SPECTRA), self.read(FRAGMENTS))
        found = found[found["main"] & (found["mz"].map(len) > 0)].set_index("feature_id")
        found = found[["mz", "intensity", "energy"]].rename(columns={"mz": "peak_mz", "intensity": "peak_intensity"})
        ions = self.features[~self.features["ion"].str.contains(" ") & (self.features["role"] != "isotope")]
        if (ions := ions.join(found, on="feature_id", how="inner").sort_index()).empty:
            raise Unsuitable("none of the analytes chosen has an MS2 spectrum. Try --rows all.")
        return ions

    def classes(self) -> list[str]:
        """Each sample's type or, for a study sample, its level of the factor that was compared, or else its group."""
        compared, levels = self.info.get("statistics") or {}, {own["name"]: own["group"] for own in self.samples}
        if compared.get("levels") and compared["factor"] != "group":
            levels = dict(self.injections()[["sample", "group"]].to_numpy())
        return [TYPE_CLASSES.get(own["type"]) or levels.get(own["name"]) or "" for own in self.samples]

    def injections(self) -> pd.DataFrame:
        return self.read(INJECTIONS) if self.has(INJECTIONS) else pd.DataFrame(columns=["sample", "group", "flag"])

    def design(self) -> pd.DataFrame:
        """A row per sample, with the columns of the sample sheet that say anything. Missing values are None."""
        fixed = ("type", "group", "batch", "order", "dilution", "mix_ratio", "label")
        columns = {key: [own[key] for own in self.samples] for key in fixed}
        for key in dict.fromkeys(key for own in self.samples for key in own["factors"]):
            name = f"{key}_factor" if key in (*fixed, "sample") else key
            columns[name] = [own["factors"].get(key) for own in self.samples]
        filled = {key: cells for key, cells in columns.items() if any(cell is not None for cell in cells)}
        return pd.DataFrame(filled, self.names, dtype=object)

    def typed_design(self) -> pd.DataFrame:
        """With the measures as numbers, and the other columns as categories."""
        return self.design().apply(_typed).rename_axis("sample")

    def raw_file(self, sample: int) -> PurePath | None:
        return None if self.from_tables else recorded_path(self.samples[sample]["path"])

    @property
    def is_named(self) -> bool:
        return "name" in self.analytes or "target" in self.analytes

    @property
    def identifier(self) -> str:
        """The same for the same input files, wherever the result is kept."""
        return "mzcensus-" + hashlib.sha256("".join(own["sha256"] for own in self.samples).encode()).hexdigest()[:12]

    @property
    def input_paths(self) -> list[str]:
        return list(dict.fromkeys(_paths([self.info.get(key) for key in ("samples", "tables", "input_files")])))

    @cached_property
    def _totals(self) -> np.ndarray:
        return self.areas.sum(axis=1, where=~np.isnan(self.areas))

    def _split(self, name: str, *needed: str) -> tuple[pd.DataFrame, FloatMatrix]:
        table = self.read(name)
        numeric = ["mz", "rt", *self._area_columns]
        faulty = [column for column in (*needed, *numeric) if column not in table]
        if faulty := faulty or [column for column in numeric if len(table) and table[column].dtype.kind not in "fi"]:
            raise MzcensusError(
                f'{self.path / name}: the column "{faulty[0]}" is missing or was changed. Run the study again.'
            )
        return table.drop(columns=self._area_columns), table[self._area_columns].to_numpy(float)


def recorded_path(text: str) -> PurePath:
    """A path of the machine that made the result, which may be of another kind than this one."""
    return PureWindowsPath(text) if re.match(r"[A-Za-z]:|\\\\", text) else PurePosixPath(text)


def shown_name(name: str, level: float) -> str:
    """For formats that would pass a name on without its level."""
    return name and (name if level <= NAMED else f"{name} (mass match)")


def _numbers(ids: pd.Series) -> IntArray:
    """GNPS, SIRIUS and mzTab need whole numbers: the ids themselves if they are, or else the rows, from 1."""
    whole = ids.is_unique and all(re.fullmatch("[1-9][0-9]{0,8}", text) for text in ids)
    return ids.to_numpy().astype(np.int64) if whole else np.arange(1, len(ids) + 1)


def _typed(cells: pd.Series) -> pd.Series:
    numbers = pd.to_numeric(cells, errors="coerce")
    codes = cells.name in ("group", "batch") or any(str(cell)[:1] == "0" and str(cell)[1:2].isdigit() for cell in cells)
    return cells.astype("category") if codes or numbers.count() < cells.count() else numbers.astype(float)


def _paths(record: Any) -> Iterator[str]:
    if isinstance(record, dict) and "sha256" in record:
        yield record["path"]
    elif isinstance(record, dict | list):
        for own in record.values() if isinstance(record, dict) else record:
            yield from _paths(own)
