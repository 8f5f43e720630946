"""The candidates of identifications.csv as mzTab-M evidence, and the databases that they come from."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np
import pandas as pd

from mzcensus.chem.adducts import Adduct
from mzcensus.chem.formula import Formula
from mzcensus.errors import MzcensusError
from mzcensus.formats.exports import vocabulary as cv
from mzcensus.formats.exports.cells import unique, word
from mzcensus.formats.exports.ions import mztab_adduct
from mzcensus.formats.exports.study import Part, Study, recorded_path
from mzcensus.formats.result import IDENTIFICATIONS, SPECTRA

SCORE = cv.Term("", "mzcensus score (log odds; higher is better)").param()
COLUMNS = (
    *("SME_ID", "evidence_input_id", "database_identifier", "chemical_formula", "smiles", "inchi", "chemical_name"),
    *("uri", "derivatized_form", "adduct_ion", "exp_mass_to_charge", "charge", "theoretical_mass_to_charge"),
    *("spectra_ref", "identification_method", "ms_level", "id_confidence_measure[1]", "rank"),
)
_PLACED = (
    "query",
    "rank",
    "score",
    "name",
    "formula",
    "smiles",
    "ion",
    "mz",
    "rt",
    "polarity",
    "source",
    "compound_id",
)


class Database(NamedTuple):
    param: str
    prefix: str | None
    uri: str | None


NO_DATABASE = Database('[, , "no database", null]', None, None)


@dataclass(frozen=True)
class Evidence:
    """`best` also has the analytes that were identified by an ion of the other polarity."""

    standard: pd.DataFrame = field(default_factory=pd.DataFrame)  # the rows of the evidence table
    optional: pd.DataFrame = field(default_factory=pd.DataFrame)  # their further columns
    numbers: dict[str, list[int]] = field(default_factory=dict)  # by feature id
    best: dict[str, list[dict[str, Any]]] = field(default_factory=dict)  # by analyte id: those that tie for first
    databases: tuple[Database, ...] = (NO_DATABASE,)
    uses_mgf: bool = False


def find_evidence(study: Study, part: Part) -> Evidence:
    if not study.has(IDENTIFICATIONS):
        return Evidence()
    features = study.features[study.features["analyte_id"].isin(part.analytes["analyte_id"])]
    ions = features.assign(row=features.index).set_index("feature_id").to_dict("index")
    found = study.read(IDENTIFICATIONS)
    found = found[found["query"].isin(ions)]
    found = found.assign(**{key: "" for key in ("source", "compound_id", "library_id", "ion") if key not in found})
    databases, spectra = _databases(study, found["source"]), _spectrum_indexes(study)
    rows, positions, numbers, best = list[dict[str, Any]](), [], dict[str, list[int]](), dict[str, list]()
    for position, hit in enumerate(
        found[[key for key in (*_PLACED, "library_id", "inchikey") if key in found]].to_dict("records")
    ):
        ion, row = ions[hit["query"]], _compound(hit, databases[hit["source"]])
        if hit["rank"] == 1:
            best.setdefault(ion["analyte_id"], []).append(row)
        if ion["polarity"] == part.polarity:
            rows.append(
                {"SME_ID": len(rows) + 1} | row | _measurement(study, part, hit, ion, spectra.get(hit["query"]))
            )
            numbers.setdefault(hit["query"], []).append(len(rows))
            positions.append(position)
    best = _endorsed(study, part, best)
    optional = found.iloc[positions].drop(columns=[key for key in _PLACED if key in found])
    uses_mgf = any(key in spectra for key in numbers)
    listed = tuple(databases.values()) or (NO_DATABASE,)
    return Evidence(pd.DataFrame(rows, columns=list(COLUMNS)), optional, numbers, best, listed, uses_mgf)


def _endorsed(study: Study, part: Part, best: dict[str, list]) -> dict[str, list]:
    """analytes.csv has the last word: it withholds a first candidate that is too poor, and may give a formula alone."""
    endorsed, known = {}, study.identities(part.analytes)
    for key, name, formula in zip(part.analytes["analyte_id"], known["name"], known["formula"], strict=True):
        if name:
            endorsed[key] = best.get(key, [])
        elif formula:
            score = next((row["score"] for row in best.get(key, []) if row["chemical_formula"] == formula), math.nan)
            bare = dict.fromkeys(("name", "smiles", "inchikey", "compound_id"), "")
            endorsed[key] = [_compound(bare | {"formula": formula, "score": score}, NO_DATABASE)]
    return endorsed


def _databases(study: Study, sources: pd.Series) -> dict[str, Database]:
    """A list that the run read is given by its path. Another has only its name, as a relative reference."""
    files = {path.name: path.as_uri() for path in map(recorded_path, study.input_paths) if path.is_absolute()}
    names = sorted(set(sources) - {""})
    prefixes = unique((word(name) or "db" for name in names), taken=["null"])
    databases = {
        name: Database(cv.DATABASE.param(name), prefix, files.get(name, quote(name, safe="")))
        for name, prefix in zip(names, prefixes, strict=True)
    }
    return databases | ({"": NO_DATABASE} if (sources == "").any() else {})


def _spectrum_indexes(study: Study) -> dict[str, int]:
    """Each feature's place in spectra.mgf."""
    if not study.has(SPECTRA):
        return {}
    return {key: index for index, key in enumerate(study.read(SPECTRA).query("main == 1")["feature_id"])}


def _compound(hit: dict[Any, Any], database: Database) -> dict[str, Any]:
    """A bar parts the candidates of a small molecule, so none may be within a name or follow a SMILES."""
    formula, key = _formula(hit["formula"]), hit["compound_id"] or hit["inchikey"] or "null"
    return {
        "database_identifier": database.prefix and f"{database.prefix}:{key.replace('|', '/')}",
        "chemical_formula": formula and str(formula),
        "smiles": hit["smiles"].partition("|")[0],
        "inchi": None,
        "chemical_name": hit["name"].replace("|", "/"),
        "uri": None,
        "mass": formula and round(formula.mass, 6),
        "score": float(hit["score"]),
    }


def _measurement(
    study: Study, part: Part, hit: dict[Any, Any], ion: dict[Any, Any], index: int | None
) -> dict[str, Any]:
    """Without a spectrum, the reference is to the run in which the ion is strongest."""
    label, formula, charge, theoretical = hit["ion"] or ion["ion"], _formula(hit["formula"]), ion["charge"], math.nan
    with suppress(MzcensusError):
        adduct = Adduct.parse(label)
        charge, theoretical = abs(adduct.charge), round(adduct.mz(formula), 6) if formula else math.nan
    if abs(theoretical - ion["mz"]) > 0.1:  # a permanent cation, whose formula already carries the charge
        label, theoretical = "", math.nan
    strongest = np.nan_to_num(study.areas[ion["row"], part.columns]).argmax() + 1
    method = cv.LIBRARY_SEARCH.param() if hit["library_id"] else cv.Term("", "mzcensus identify").param()
    return {
        "evidence_input_id": study.numbers[ion["row"]],
        "derivatized_form": None,
        "adduct_ion": mztab_adduct(label),
        "exp_mass_to_charge": ion["mz"],
        "charge": charge,
        "theoretical_mass_to_charge": "NaN" if math.isnan(theoretical) else theoretical,
        "spectra_ref": f"ms_run[{strongest}]" if index is None else f"ms_run[{len(part.columns) + 1}]:index={index}",
        "identification_method": method,
        "ms_level": cv.MS_LEVEL.param(1 if index is None else 2),
        "id_confidence_measure[1]": float(hit["score"]),
        "rank": hit["rank"],
    }


def _formula(text: str) -> Formula | None:
    with suppress(MzcensusError):
        return Formula.parse(text.strip("[]+-"))
    return None
