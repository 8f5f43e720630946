"""What the relations tell about an ion: whether its label is more than a default, and its isotope pattern."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from mzcensus.analytes.rules import CARRIER, CHARGE, HOMOMER, ISOTOPE, POLARITY
from mzcensus.formats.exports.study import Study
from mzcensus.formats.result import IDENTIFICATIONS
from mzcensus.model.arrays import FloatArray

_ADDUCT = re.compile(r"\[[0-9]*M([+-][0-9]*[A-Z][A-Za-z0-9]*)*\][0-9]*[+-]")


def adduct_of(ion: str) -> str:
    """The label without its isotopes. Empty for a side lobe, and if a part of it is a bare mass."""
    label = ion.partition(" ")[0]
    return label if _ADDUCT.fullmatch(label) and "side lobe" not in ion else ""


def mztab_adduct(ion: str) -> str:
    """With the charge written out, as in [M+H]1+."""
    return re.sub(r"\](?=[+-])", "]1", adduct_of(ion))


def established(study: Study, features: pd.DataFrame) -> pd.Series:
    """Whether a second ion bears out the analyte's neutral mass. Without one, [M+H]+ is only the likeliest reading."""
    relations = study.relations()
    telling = relations["feature"][relations["kind"].isin((CARRIER, CHARGE, POLARITY, HOMOMER))]
    return features["analyte_id"].isin(study.features["analyte_id"][study.features["feature_id"].isin(telling)])


def as_identified(study: Study, features: pd.DataFrame) -> pd.Series:
    """The ions' labels, to go with the analyte's best identity.

    That may read the searched ion as another adduct. It then has that label, and the analyte's other ions none.
    """
    if not study.has(IDENTIFICATIONS):
        return features["ion"]
    best = study.read(IDENTIFICATIONS).drop_duplicates("query").set_index("query")[["ion", "formula"]]
    searched = study.features.join(best.set_axis(["reading", "its_formula"], axis=1), on="feature_id", how="inner")
    known = study.identities(searched)
    searched = searched[(known["name"] != "") | (known["formula"] == searched["its_formula"])]
    other = searched[(searched["reading"] != "") & (searched["reading"] != searched["ion"])]
    readings = other["reading"].reindex(features.index, fill_value="")
    return features["ion"].mask(features["analyte_id"].isin(other["analyte_id"]), readings)


def isotope_patterns(study: Study, features: pd.DataFrame) -> list[tuple[FloatArray, FloatArray]]:
    """For each ion, a peak per nominal mass, relative to its own of 100.

    Labelled samples and 13C mixes are left out, since their patterns are not those of the formula.
    """
    natural = np.flatnonzero([not own["label"] and own["mix_ratio"] is None for own in study.samples])
    row_of = dict(zip(study.features["feature_id"], study.features.index, strict=True))
    heavier, relations = defaultdict(list), study.relations()
    for child, parent in relations.loc[relations["kind"] == ISOTOPE, ["feature", "parent"]].to_numpy():
        if parent in row_of:
            heavier[row_of[parent]].append(row_of[child])
    mz, patterns = study.features["mz"].reindex(range(len(study.areas))).to_numpy(), []
    for first, charge in zip(features.index, features["charge"], strict=True):
        rows = [first]
        for row in rows:
            rows += [own for own in heavier[row] if own not in rows]
        patterns.append(_pattern(mz[rows], charge, np.nan_to_num(study.areas[np.ix_(rows, natural)])))
    return patterns


def _pattern(mz: FloatArray, charge: int, areas: np.ndarray) -> tuple[FloatArray, FloatArray]:
    """Each ratio is taken over the samples that show both ions, so that one below the noise does not lower it."""
    both = (areas > 0) & (areas[0] > 0)
    ratio = (areas * both).sum(axis=1) / np.maximum((areas[0] * both).sum(axis=1), 1e-300)
    ratio[0], step = 1, np.rint((mz - mz[0]) * charge).astype(int)
    ratio[step < 0], step = 0, np.maximum(step, 0)
    total, moment = np.bincount(step, ratio), np.bincount(step, ratio * mz)
    return moment[total > 0] / total[total > 0], 100 * total[total > 0].astype(float)
