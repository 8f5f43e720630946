"""For each feature, the rows of the long tables that concern it."""

from functools import cached_property
from typing import Any

from mzcensus.formats import result as files
from mzcensus.model.arrays import IntArray
from mzcensus.report.study import Study

MOST_FRAGMENTS = 150


class Details:
    def __init__(self, study: Study) -> None:
        self.study, self._ids = study, study.features.text("feature_id")
        self._indexes: dict[str, dict[str, list[int]]] = {}

    def of(self, rows: IntArray) -> list[dict[str, Any]]:
        return [self.feature(self._ids[row]) for row in rows]

    def feature(self, name: str) -> dict[str, Any]:
        found = {
            "spectrum": self.spectrum(name),
            "credential": self.records(files.CREDENTIALS, "feature", name),
            "enrichment": self.records(files.ENRICHMENT, "feature", name),
            "isotopologues": self.records(files.ISOTOPOLOGUES, "base", name),
        }
        return {key: value for key, value in found.items() if value}

    def records(self, table: str, key: str, value: str) -> list[dict[str, str]]:
        return [self.study.table(table).record(row) for row in self._rows(table, key, value)]

    def spectrum(self, name: str) -> dict[str, Any] | None:
        """The feature's main MS2 spectrum, with its strongest peaks."""
        main = next((own for own in self.records(files.SPECTRA, "feature_id", name) if own["main"] == "1"), None)
        if main is None:
            return None
        rows = self._rows(files.FRAGMENTS, "spectrum", main["spectrum"])
        mz, intensity = self._fragments
        rows = sorted(sorted(rows, key=intensity.__getitem__)[-MOST_FRAGMENTS:])
        return main | {"mz": [mz[row] for row in rows], "intensity": [intensity[row] for row in rows]}

    @cached_property
    def _fragments(self) -> tuple[list[float], list[float]]:
        table = self.study.table(files.FRAGMENTS)
        return table.numbers("mz").tolist(), table.numbers("intensity").tolist()

    def _rows(self, table: str, key: str, value: str) -> list[int]:
        if table not in self._indexes:
            self._indexes[table] = self.study.table(table).rows_by(key)
        return self._indexes[table].get(value, [])
