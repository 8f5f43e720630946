"""mzTab-M 2.0: analytes are its small molecules, features its features, and candidate identities its evidence.

The specification keeps polarities in separate files. A run that stopped at features knows no charges, which the feature
table must have, so it gives a summary file: the small molecule table alone.
"""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mzcensus.formats.exports import vocabulary as cv
from mzcensus.formats.exports.cells import beside, blocks, number_lines, text_of, unique, word, write_lines
from mzcensus.formats.exports.ions import as_identified, mztab_adduct
from mzcensus.formats.exports.mztab_evidence import SCORE, Evidence, find_evidence
from mzcensus.formats.exports.mztab_metadata import metadata, study_variables
from mzcensus.formats.exports.study import NO_POLARITY, Part, Study, Unsuitable
from mzcensus.model.arrays import FloatMatrix, IntArray

Columns = Mapping[str, Iterable[Any]]
OF_MOLECULES = ("database_identifier", "chemical_formula", "smiles", "inchi", "chemical_name", "uri")
STANDARD = (
    "name",
    "formula",
    "smiles",
    "level",
    "main_feature",
    "features",
    "polarity",
    "charge",
    "rt_start",
    "rt_end",
)


def write(study: Study, path: Path) -> None:
    study.require_rows()
    parts = list(study.parts())
    if not all(part.polarity for part in parts):
        raise Unsuitable(NO_POLARITY)
    if not study.grouped:
        study.warnings.append("mztab: the run stopped at features, so this is a summary file with a row for each.")
    for part in parts:
        write_lines(beside(path, part.tag + path.suffix), _lines(study, part))


def _lines(study: Study, part: Part) -> Iterator[str]:
    evidence, variables = find_evidence(study, part), study_variables(study, part)
    assays = [f"abundance_assay[{number}]" for number in range(1, len(part.columns) + 1)]
    summaries = [
        f"abundance_{kind}study_variable[{number}]"
        for kind in ("", "variation_")
        for number in range(1, len(variables) + 1)
    ]
    yield from metadata(study, part, evidence)
    areas = (_summarised(own, variables.values()) for own in blocks(study.areas, part.leads.index, part.columns))
    extra = _molecule_options(study, part)
    yield from _table("SMH", "SML", _molecules(study, part, evidence), assays + summaries, areas, extra)
    if study.grouped:
        own = blocks(study.areas, part.features.index, part.columns)
        extra = _options(part.features.drop(columns=["mz", "rt"]), study.statistics(part.features))
        yield from _table("SFH", "SMF", _features(study, part, evidence), assays, own, extra)
    if len(evidence.standard):
        yield from _table(
            "SEH",
            "SME",
            {name: evidence.standard[name] for name in evidence.standard.columns},
            [],
            None,
            _options(evidence.optional, placed=()),
        )


def _table(
    header: str, prefix: str, front: Columns, names: list[str], areas: Iterable[FloatMatrix] | None, back: Columns
) -> Iterator[str]:
    yield ""
    yield "\t".join((header, *front, *names, *back))
    fronts, backs = (
        map("\t".join, zip(*(map(_cell, own) for own in side.values()), strict=True)) for side in (front, back)
    )
    middle = [] if areas is None else [number_lines(areas, "\t", "null")]
    for cells in zip(fronts, *middle, backs, strict=True):
        yield "\t".join((prefix, *cells))


def _cell(value: Any) -> str:
    """No cell is empty, and numbers are decimals. Infinity, as in a ratio to a clean blank, has to be NaN."""
    return "NaN" if isinstance(value, float) and np.isinf(value) else text_of(value) or "null"


def _summarised(areas: FloatMatrix, variables: Iterable[IntArray]) -> FloatMatrix:
    """The areas, each study variable's mean, and each one's coefficient of variation as a fraction."""
    frames = [pd.DataFrame(areas[:, members]) for members in variables]
    means = [own.mean(axis=1) for own in frames]
    spreads = [(own.std(axis=1) / mean).round(5) for own, mean in zip(frames, means, strict=True)]
    return np.column_stack((areas, *means, *spreads))


def _molecules(study: Study, part: Part, evidence: Evidence) -> Columns:
    ids, none = part.analytes["analyte_id"].tolist(), [None] * len(part.analytes)
    members: dict[str, list[int]] = {key: [] for key in ids}
    adducts: dict[str, dict[str, None]] = {key: {} for key in ids}
    ranked = study.by_rank(part.features)
    for row, key, ion in zip(ranked.index, ranked["analyte_id"], as_identified(study, ranked), strict=True):
        members[key].append(study.numbers[row])
        adducts[key] |= dict.fromkeys(filter(None, [mztab_adduct(ion)]))
    best = [evidence.best.get(key, []) for key in ids]
    return {
        "SML_ID": part.analytes.index + 1,
        "SMF_ID_REFS": [_bars(members[key]) for key in ids] if study.grouped else none,
        **{name: [_bars(row[name] for row in own) for own in best] for name in OF_MOLECULES},
        "theoretical_neutral_mass": [_bars(row["mass"] for row in own) for own in best],
        "adduct_ions": [_bars(adducts[key]) for key in ids],
        "reliability": study.identities(part.analytes)["level"].fillna(5.0),
        "best_id_confidence_measure": [SCORE if own else None for own in best],
        "best_id_confidence_value": [own[0]["score"] if own else None for own in best],
    }


def _molecule_options(study: Study, part: Part) -> Columns:
    """The ion that is named is the one whose areas the row has."""
    lead = part.leads[["feature_id", "mz", "rt", "ion"]].set_axis(part.analytes.index)
    rest = part.analytes.drop(columns=list(lead), errors="ignore")
    if not study.grouped:
        rest, lead = rest.drop(columns=["analyte_id", "role"]), lead.drop(columns="ion")
    return _options(lead, rest, study.statistics(part.analytes))


def _features(study: Study, part: Part, evidence: Evidence) -> Columns:
    features = part.features
    references = [evidence.numbers.get(key, []) for key in features["feature_id"]]
    isotopes = [
        ion.partition(" ")[2] if role == "isotope" else "" for ion, role in features[["ion", "role"]].to_numpy()
    ]
    bounds = features.reindex(columns=["rt_start", "rt_end"])
    return {
        "SMF_ID": study.numbers[features.index],
        "SME_ID_REFS": map(_bars, references),
        "SME_ID_REF_ambiguity_code": [1 if len(own) > 1 else None for own in references],
        "adduct_ion": map(mztab_adduct, features["ion"]),
        "isotopomer": [own and cv.ISOTOPOMER.param(f"{own} peak") for own in isotopes],
        "exp_mass_to_charge": features["mz"],
        "charge": features["charge"],
        "retention_time_in_seconds": features["rt"],
        "retention_time_in_seconds_start": bounds["rt_start"],
        "retention_time_in_seconds_end": bounds["rt_end"],
    }


def _options(*tables: pd.DataFrame, placed: tuple[str, ...] = STANDARD) -> Columns:
    """The columns that have no standard place."""
    columns = [(str(name), cells) for table in tables for name, cells in table.items() if name not in placed]
    names = unique(f"opt_global_{word(name)}" for name, _ in columns)
    return {name: cells for name, (_, cells) in zip(names, columns, strict=True)}


def _bars(values: Iterable[Any]) -> str:
    return "|".join(map(_cell, values))
