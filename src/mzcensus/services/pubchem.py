"""Candidate structures from PubChem's PUG REST, which allows five requests a second."""

import re
from typing import Any, NamedTuple

from mzcensus.chem.formula import Formula
from mzcensus.errors import MzcensusError
from mzcensus.services.client import Client, Refused, base_url

URL = "https://pubchem.ncbi.nlm.nih.gov/rest/pug"
INTERVAL = 0.25
PAGE = 200  # compounds whose properties are asked for at once
POLLS, POLL_PAUSE = 60, 2.0  # for a search that is queued
PROPERTIES = "Title,MolecularFormula,SMILES,InChIKey,MonoisotopicMass,CovalentUnitCount,IsotopeAtomCount"


class Candidate(NamedTuple):
    cid: int
    name: str
    formula: str  # with the sign of its charge, if it has one
    smiles: str
    inchikey: str
    mass: float


class PubChem:
    """Mixtures and labelled compounds are left out, and one stereoisomer stands for all.

    Where more than `limit` are left, those with the lowest CIDs are taken, since well-known compounds were registered
    early. Each such cut is described in `warnings`.
    """

    def __init__(self, url: str | None = None) -> None:
        self._client = Client("PubChem", base_url(url, "MZCENSUS_PUBCHEM_URL", URL), interval=INTERVAL)
        self.warnings: list[str] = []

    def by_formula(self, formula: str, *, limit: int = 500) -> list[Candidate]:
        hill = str(Formula.parse(formula))
        path = f"compound/fastformula/{hill}/cids/JSON"
        cids = self._client.remembered(path, lambda: self._search(path), _cids)
        found: dict[str, Candidate] = {}
        seen = 0
        while seen < min(len(cids), 10 * limit) and len(found) < limit:
            for candidate in self._page(cids[seen : seen + PAGE]):
                found.setdefault(candidate.inchikey[:14], candidate)
            seen += PAGE
        candidates = list(found.values())[:limit]
        if seen < len(cids) or len(found) > limit:
            self.warnings.append(
                f"PubChem has {len(cids):,} records for {hill}; the oldest {len(candidates):,} are used."
            )
        return candidates

    def _search(self, path: str) -> Any:
        for _ in range(POLLS):
            answer = self._answer(path, nothing={"IdentifierList": {"CID": []}})
            if "Waiting" not in answer:
                return answer
            if not re.fullmatch(r"[\w-]+", key := str(answer["Waiting"]["ListKey"]), re.ASCII):
                raise ValueError(key)
            path = f"compound/listkey/{key}/cids/JSON"
            self._client.pause(POLL_PAUSE)
        raise MzcensusError("PubChem: the search is still queued after two minutes. Try again later.")

    def _page(self, cids: list[int]) -> list[Candidate]:
        path, form = f"compound/cid/property/{PROPERTIES}/JSON", {"cid": ",".join(map(str, cids))}
        nothing: Any = {"PropertyTable": {"Properties": []}}
        return self._client.remembered(f"{path} {form}", lambda: self._answer(path, form, nothing=nothing), _properties)

    def _answer(self, path: str, form: dict[str, str] | None = None, *, nothing: Any) -> Any:
        """A 404 means that nothing was found only if PubChem says so: a wrong address gives one too."""
        try:
            return self._client.json(path, form)
        except Refused as error:
            if error.status == 404 and b"PUGREST.NotFound" in error.body:
                return nothing
            raise


def _cids(answer: Any) -> list[int]:
    return sorted({int(cid) for cid in answer["IdentifierList"].get("CID", [])} - {0})


def _properties(answer: Any) -> list[Candidate]:
    found = []
    for row in answer["PropertyTable"]["Properties"]:
        smiles = row.get("SMILES") or row.get("IsomericSMILES") or row.get("ConnectivitySMILES")
        plain = row.get("CovalentUnitCount", 1) == 1 and not row.get("IsotopeAtomCount")
        if smiles and plain and "InChIKey" in row:
            cid, mass = int(row["CID"]), float(row["MonoisotopicMass"])
            texts = (row.get("Title") or f"CID {cid}", row["MolecularFormula"], smiles, row["InChIKey"])
            name, formula, smiles, key = map(str, texts)
            found.append(Candidate(cid, name, formula, smiles, key, mass))
    return sorted(found)
