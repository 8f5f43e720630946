"""A result folder as the page and the figures need it. Each table is read when it is first used."""

import json
from functools import cached_property
from typing import Any

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.formats import result as files
from mzcensus.formats.folder import WORKFLOW
from mzcensus.formats.result import Result
from mzcensus.formats.traces import CHROMATOGRAMS, StoredChromatograms, open_chromatograms
from mzcensus.formats.workflow_file import read_workflow
from mzcensus.formats.written import Written, read_written
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray
from mzcensus.model.evidence import KEPT

SLICE_ROWS = 2_000
TENTATIVE = 3  # the last level of identification at which a name rests on more than the mass


class Study:
    def __init__(self, result: Result) -> None:
        # As the files have it: what UTF-8 cannot hold of a file's name is a question mark. The page's JSON has no NaN.
        record = json.dumps(result.info, ensure_ascii=False).encode(errors="replace")
        self.result, self.info = result, json.loads(record, parse_constant=lambda _: None)
        self.samples: list[dict[str, Any]] = self.info["samples"]
        self.names: list[str] = [sample["name"] for sample in self.samples]
        self.skipped: list[str] = [sample["name"] for sample in self.info.get("skipped", [])]
        self._area_columns = [f"area_{name}" for name in self.names]
        self._tables: dict[str, Written] = {}

    def table(self, name: str) -> Written:
        if name not in self._tables:
            self._tables[name] = read_written(self.result, name, skip=self._area_columns)
        return self._tables[name]

    @cached_property
    def workflow(self) -> dict[str, Any]:
        return read_workflow(self.result.path / WORKFLOW)

    @cached_property
    def steps(self) -> list[tuple[str, str, dict[str, Any]]]:
        """The name, step and parameters of each that made this folder. A workflow's file has its other branches too."""
        found = []
        for name in self.workflow.get("steps", []):
            params = {key: own for key, own in self.workflow.get(name, {}).items() if key != "inputs"}
            if name in self.info.get("steps", [name]):
                found.append((name, params.pop("step", name), params))
        return found

    def params(self, step: str) -> dict[str, Any]:
        """Of the last use of a step, whatever it was named. Empty if it did not run."""
        return next((params for _, own, params in reversed(self.steps) if own == step), {})

    @cached_property
    def mass_offsets(self) -> dict[str, dict[str, float]]:
        """By polarity, the calibration error that the identification found and allowed for."""
        found = self.info.get("identification", {}).get("accuracy", {})
        return {polarity: own for polarity, own in found.items() if own.get("offset_ppm") and own.get("anchors")}

    @cached_property
    def features(self) -> Written:
        """Its matrix holds the areas."""
        return read_written(self.result, files.FEATURES, numeric=self._area_columns)

    @cached_property
    def row_of(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.features.text("feature_id"))}

    @cached_property
    def filled(self) -> BoolArray:
        """Features by samples: whether the area comes from projected bounds."""
        table = read_written(
            self.result, files.FILLED, numeric=[f"filled_{name}" for name in self.names], dtype=np.float16
        )
        if files.FILLED not in self.info["files"]:
            return np.zeros(self.features.matrix.shape, bool)
        self._require(table.text("feature_id") == self.features.text("feature_id"), files.FILLED)
        return table.matrix == 1

    @cached_property
    def chromatograms(self) -> StoredChromatograms | None:
        """They go by the rows of features.csv, as filled.csv does, which shows whether those were sorted since."""
        stored = open_chromatograms(self.result)
        self._require(stored is None or len(stored) == len(self.filled), CHROMATOGRAMS)
        return stored

    @cached_property
    def grouped(self) -> bool:
        """Whether the workflow made analytes. If not, every feature stands for one."""
        return files.ANALYTES in self.info["files"]

    @cached_property
    def main(self) -> IntArray:
        """Each analyte's main feature."""
        if not self.grouped:
            return np.argsort(-self.abundance, kind="stable")
        names = self.table(files.ANALYTES).text("main_feature")
        self._require(set(names) <= set(self.row_of), files.ANALYTES)
        return np.array([self.row_of[name] for name in names], int)

    @cached_property
    def analyte_ids(self) -> list[str]:
        ids = self.features.text("analyte_id" if self.grouped else "feature_id")
        return [ids[row] for row in self.main]

    @cached_property
    def analyte(self) -> IntArray:
        """Each feature's analyte."""
        places = {name: place for place, name in enumerate(self.analyte_ids)}
        names = self.features.text("analyte_id" if self.grouped else "feature_id")
        self._require(set(names) <= set(places), files.ANALYTES)
        return np.array([places[name] for name in names], int)

    def label(self, analyte: int) -> str:
        """Its id, and its name unless that rests on the mass alone."""
        own = self.table(files.ANALYTES).record(analyte)
        name = own.get("name", "") if float(own.get("level", 0)) <= TENTATIVE else ""
        return f"{self.analyte_ids[analyte]} {name}".strip()

    @cached_property
    def kept(self) -> BoolArray:
        """For each analyte."""
        return np.array([status == KEPT for status in self.features.text("status")], bool)[self.main]

    @cached_property
    def blank(self) -> BoolArray:
        return np.array([sample["type"] == "blank" for sample in self.samples])

    @cached_property
    def abundance(self) -> FloatArray:
        """Each feature's mean area, without the blanks unless there is nothing else."""
        used, means = ~self.blank | self.blank.all(), np.zeros(len(self.features))
        for first in range(0, len(means), SLICE_ROWS):
            own = self.features.matrix[first : first + SLICE_ROWS, used]
            means[first : first + SLICE_ROWS] = np.nansum(own, 1, float) / np.maximum(np.isfinite(own).sum(1), 1)
        return means

    def _require(self, fitting: bool, name: str) -> None:
        if not fitting:
            raise MzcensusError(
                f"{self.result.path}: {files.FEATURES} no longer fits {name}; rows were removed or sorted. "
                "Run the study again, and edit only copies of its tables."
            )
