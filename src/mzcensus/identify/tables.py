"""The columns of identifications.csv, formulae.csv, annotations.csv and consensus.csv, and each analyte's identity."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from mzcensus.identify.columns import stretches
from mzcensus.model.analytes import Analytes
from mzcensus.model.arrays import FloatArray, TextArray, owners
from mzcensus.model.identities import FORMULA, FORMULA_PARTS, MASS, PARTS, Consensus, Identities, Queries, Ranking
from mzcensus.model.table import FeatureTable

Columns = dict[str, Any]
NAMES_SHOWN = 4  # of a tie, in analytes.csv


def candidate_table(found: Identities, analyte_ids: TextArray | None = None) -> Columns:
    own, queries = found.candidates, found.queries
    return {
        **_first_columns(own, queries, analyte_ids),
        **{name: getattr(own, name) for name in ("level", "name", "formula", "inchikey", "smiles", "ion")},
        "mz": queries.mz[own.query],
        "rt": queries.rt[own.query],
        "polarity": np.where(queries.polarity[own.query] < 0, "negative", "positive"),
        **{name: getattr(own, name) for name in ("ppm", "source", "compound_id", "formula_p", "explained")},
        **{name: getattr(own, name) for name in ("similarity", "library_q", "library_id", "points", "note")},
        **{f"score_{name}": own.parts[:, column] for column, name in enumerate(PARTS)},
    }


def formula_table(found: Identities, analyte_ids: TextArray | None = None) -> Columns:
    own = found.formulae
    return {
        **_first_columns(own, found.queries, analyte_ids),
        **{name: getattr(own, name) for name in ("formula_p", "formula", "ion", "ppm", "rdbe", "explained")},
        **{f"score_{name}": own.parts[:, column] for column, name in enumerate(FORMULA_PARTS)},
    }


def annotation_table(found: Identities) -> Columns:
    queries, own = found.queries, found.annotations
    peaks = {
        "query": queries.label[owners(queries.offsets)],
        "mz": queries.peak_mz,
        "intensity": queries.peak_intensity,
    }
    return peaks | {name: getattr(own, name) for name in ("formula", "ppm", "loss", "in_structure")}


def consensus_table(consensus: Consensus, table: FeatureTable, analytes: Analytes) -> Columns:
    """`intensity` is the thesis's ratio over its standard deviation, which the main ion cannot have."""
    feature, varies = consensus.feature, consensus.sd > 1e-6 * consensus.ratio
    return {
        "analyte_id": analytes.ids[analytes.analyte[feature]],
        "feature_id": table.ids[feature],
        "mz": table.mz[feature],
        "ion": analytes.ion[feature],
        **{name: getattr(consensus, name) for name in ("samples", "ratio", "sd")},
        "intensity": consensus.ratio / np.where(varies, consensus.sd, np.nan),
    }


def best_identities(found: Identities, table: FeatureTable, analytes: Analytes) -> Columns:
    """A row per analyte. Where compounds tie, the name lists them and no structure is given."""
    own, analyte = found.candidates, found.queries.analyte
    texts = {name: np.full(len(analytes), "", object) for name in ("name", "formula", "inchikey", "smiles")}
    level, ties = np.full((2, len(analytes)), np.nan)
    level[analyte] = MASS
    formulae = found.formulae
    fitting = np.flatnonzero(np.isfinite(formulae.formula_p) & (formulae.ion == found.queries.ion[formulae.query]))
    best = fitting[np.unique(formulae.query[fitting], return_index=True)[1]]
    texts["formula"][analyte[formulae.query[best]]] = formulae.formula[best]
    level[analyte[own.query[own.level == FORMULA]]] = FORMULA
    first = np.flatnonzero((own.rank == 1) & own.naming)
    for query, part in stretches(own.query[first]):
        rows, row = first[part].tolist(), analyte[query]
        names = [own.name[i] or own.compound_id[i] or own.inchikey[i] or own.formula[i] for i in rows]
        names = sorted(set(names), key=lambda name: (name.casefold(), name))
        more = [f"{len(names) - NAMES_SHOWN} more"] * (len(names) > NAMES_SHOWN)
        texts["name"][row], level[row], ties[row] = (
            " | ".join(names[:NAMES_SHOWN] + more),
            own.level[rows].max(),
            len(rows),
        )
        for name in ("formula", "inchikey", "smiles"):
            values = {getattr(own, name)[i] for i in rows}
            texts[name][row] = values.pop() if len(values) == 1 else ""
    for row in _surplus(texts["name"], level, ties, table, analytes):
        texts["name"][row] += " (or isomer)"
        texts["inchikey"][row] = texts["smiles"][row] = ""
    return {name: column.astype(str) for name, column in texts.items()} | {"level": level, "ties": ties}


def _surplus(
    names: np.ndarray, level: FloatArray, ties: FloatArray, table: FeatureTable, analytes: Analytes
) -> Iterator[int]:
    """The analytes that are named by mass alone after a compound that a likelier analyte has taken.

    A compound elutes once in each polarity. It goes to an analyte with more evidence than a mass, else to the largest.
    """
    named, taken = np.flatnonzero(names != ""), Counter[tuple[str, int]]()
    areas = (np.nan_to_num(table.area[main]) for main in analytes.main[named])
    typical, highest = np.array([(np.median(own), own.max()) for own in areas]).reshape(-1, 2).T
    for row in named[np.lexsort((-highest, -typical, level[named] >= FORMULA))].tolist():
        key = names[row], int(table.polarity[analytes.main[row]])
        taken[key] += 1
        if level[row] >= FORMULA and taken[key] > ties[row]:
            yield row


def _first_columns(ranking: Ranking, queries: Queries, analyte_ids: TextArray | None) -> Columns:
    analyte = {} if analyte_ids is None else {"analyte_id": analyte_ids[queries.analyte[ranking.query]]}
    ranked = {"rank": ranking.rank, "ties": ranking.ties, "score": ranking.score}
    return {"query": queries.label[ranking.query], **analyte, **ranked}
