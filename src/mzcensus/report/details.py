"""For each feature, the rows of the long tables that concern it: its spectrum, library hits, candidates and labels."""

from typing import Any

from mzcensus.formats import result as files
from mzcensus.report.study import TENTATIVE, Study

HITS, HIT_PEAKS, ANNOTATIONS = "library_hits.csv", "library_peaks.csv", "annotations.csv"
MOST_PEAKS, MOST_HITS, MOST_CANDIDATES, MOST_FORMULAE = 120, 3, 6, 3


class Details:
    def __init__(self, study: Study, *, most_pictures: float = float("inf")) -> None:
        """Drawing a structure takes 2 ms, so a run draws only so many, and a third as many for mere mass matches."""
        self.study, self._to_draw = study, {True: most_pictures, False: most_pictures / 3}
        self._ids = study.features.text("feature_id")
        self._indexes: dict[str, dict[str, list[int]]] = {}
        self._pictures: dict[str, str] = {}
        mains = (self._ids[row] for row in study.main) if files.IDENTIFICATIONS in study.info["files"] else ()
        keys = ((files.SPECTRA, "feature_id"), (files.CREDENTIALS, "feature"), (files.ENRICHMENT, "feature"))
        self._described = {*mains, *(name for table, key in keys for name in study.table(table).text(key))}

    def of(self, row: int) -> dict[str, Any]:
        """A main ion also gets its analyte's candidates, and the spectrum of the ion that they were ranked on."""
        if (name := self._ids[row]) not in self._described:
            return {}
        analyte, table = self.study.analyte[row], self.study.table(files.IDENTIFICATIONS)
        ranked = self._rows(files.IDENTIFICATIONS, "analyte_id", self.study.analyte_ids[analyte])
        ranked = ranked if self.study.main[analyte] == row else []
        structures = any(table.text("smiles")[own] for own in ranked)
        candidates = [table.record(own) for own in ranked[: MOST_CANDIDATES if structures else MOST_FORMULAE]]
        query = candidates[0]["query"] if candidates else name
        hits = [own for own in self._records(HITS, "query", query) if own["matched"] != "0"][:MOST_HITS]
        found = {
            "spectrum": self._spectrum(query),
            "hits": [hit | self._peaks(HIT_PEAKS, "hit", hit["hit"]) | self._picture(hit) for hit in hits],
            "candidates": [own | self._picture(own) for own in candidates],
            "moreCandidates": len(ranked) - len(candidates),
            "credential": self._records(files.CREDENTIALS, "feature", name),
            "enrichment": self._records(files.ENRICHMENT, "feature", name),
            "isotopologues": self._records(files.ISOTOPOLOGUES, "base", name),
        }
        return {key: value for key, value in found.items() if value}

    def _spectrum(self, name: str) -> dict[str, Any] | None:
        """The feature's main MS2 spectrum, and the peaks that its best candidate explains."""
        main = next((own for own in self._records(files.SPECTRA, "feature_id", name) if own["main"] == "1"), None)
        if main is None:
            return None
        explained = [own for own in self._records(ANNOTATIONS, "query", name) if "formula" in own]
        notes = [[float(own["mz"]), own["formula"], own.get("in_structure") == "1"] for own in explained]
        return main | self._peaks(files.FRAGMENTS, "spectrum", main["spectrum"]) | {"explained": notes}

    def _peaks(self, table: str, key: str, value: str) -> dict[str, list[float]]:
        """The strongest of them, by m/z."""
        mz, intensity = (self.study.table(table).text(name) for name in ("mz", "intensity"))
        peaks = sorted((float(intensity[row]), float(mz[row])) for row in self._rows(table, key, value))[-MOST_PEAKS:]
        peaks.sort(key=lambda peak: peak[1])
        return {"mz": [peak[1] for peak in peaks], "intensity": [peak[0] for peak in peaks]}

    def _picture(self, record: dict[str, str]) -> dict[str, str]:
        smiles, named = record.get("smiles"), float(record.get("level", 0)) <= TENTATIVE
        if smiles and smiles not in self._pictures and self._to_draw[named] > 0:
            from mzcensus.chem.molecules.pictures import smiles_svg

            self._pictures[smiles] = smiles_svg(smiles)
            self._to_draw[named] -= 1
        return {"picture": self._pictures[smiles]} if smiles in self._pictures else {}

    def _records(self, table: str, key: str, value: str) -> list[dict[str, str]]:
        return [self.study.table(table).record(row) for row in self._rows(table, key, value)]

    def _rows(self, table: str, key: str, value: str) -> list[int]:
        if table not in self._indexes:
            self._indexes[table] = self.study.table(table).rows_by(key)
        return self._indexes[table].get(value, [])
