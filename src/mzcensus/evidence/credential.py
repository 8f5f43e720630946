"""Credentialing (Mahieu 2017, chapter 5): only what a culture made has a U-13C partner in a mix of two cultures."""

from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from mzcensus.analytes.ions import Ions, prepare_ions
from mzcensus.chem.elements import CARBON_STEP
from mzcensus.evidence.design import DesignError
from mzcensus.evidence.numbers import decoy_q, logs, quotient, row_maxima, row_means, row_medians, worth_accepting
from mzcensus.evidence.pairing import DISTINCT, Limits, Pairing
from mzcensus.evidence.spacings import DECOYS, Neighbourhood
from mzcensus.model.analytes import Precision
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray
from mzcensus.model.evidence import Credentials, Pairs
from mzcensus.model.table import FeatureTable

FAR = np.log(1.5)  # between a declared and a measured ratio
UNDERREPRESENTED = 0.1  # the mixes over the strongest other sample
REFUTING = 0.3  # the heavy ion's share in unlabelled samples, over that in the mixes
FEW_PAIRS = 10


class _Found(NamedTuple):
    pairs: Pairs
    members: list[IntArray]
    decoys: float
    measured: FloatArray


def credential_features(
    table: FeatureTable, mix_ratio: FloatArray, controls: IntArray, precision: Precision, limits: Limits
) -> tuple[Credentials, list[str]]:
    """The credentials, and warnings. `mix_ratio` is NaN for a column that is no mix; `controls` are unlabelled."""
    if not len(mixes := np.flatnonzero(np.isfinite(mix_ratio))):
        raise DesignError("Credentialing needs a mix of a 12C and a U-13C extract. Give its ratio, 12C over 13C.")
    ions, declared = prepare_ions(table), np.log(mix_ratio[mixes])
    area = table.area[:, mixes][ions.row].astype(float)
    parts = [
        _search(ions, sign, area, declared, precision, limits) for sign in np.unique(ions.polarity).tolist() or [0]
    ]
    pairs = Pairs(*(np.concatenate([getattr(own.pairs, field.name) for own in parts]) for field in fields(Pairs)))
    members = [lines for own in parts for lines in own.members]
    measured = np.full(len(mix_ratio), np.nan)
    measured[mixes] = np.exp(row_medians(np.column_stack([own.measured for own in parts])))

    notes = _ratio_notes(table.samples[mixes].tolist(), declared, logs(measured[mixes]))
    checked, refuted = _in_controls(table.area, pairs, mixes, controls)
    if refuted.sum() > max(checked.sum() / 2, FEW_PAIRS):
        notes.append(
            "The samples with no mix_ratio hold the 13C ions too, so they were not used as unlabelled controls. "
            "Give them their mix_ratio or label."
        )
        checked = refuted = np.zeros(len(pairs), bool)
    pairs = Pairs(*(getattr(pairs, field.name)[~refuted] for field in fields(Pairs)))
    if not len(pairs):
        notes.append("No 12C/13C pair was found in the mixes. Check that mix_ratio is 12C over 13C, as in 1 and 0.5.")
    columns = _by_feature(table, pairs, [own for own, false in zip(members, refuted, strict=True) if not false])
    top = row_maxima(table.area[:, mixes])
    absent = np.isnan(top) | (top < UNDERREPRESENTED * row_maxima(table.area[:, controls]))
    counts = sum(own.decoys for own in parts), int(checked.sum()), int(refuted.sum())
    return Credentials(*columns, np.isnan(columns[0]) & ~absent, pairs, measured, *counts), notes


def with_isotopologues(credentials: Credentials, isotope_of: IntArray) -> Credentials:
    """An isotopologue such as 34S or 18O shares the credential of the ion at the head of its envelope."""
    heirs = np.isnan(credentials.carbons) & np.isfinite(credentials.carbons[isotope_of])
    source = np.where(heirs, isotope_of, np.arange(len(heirs)))
    return replace(
        credentials, carbons=credentials.carbons[source], q=credentials.q[source], failed=credentials.failed & ~heirs
    )


def _search(
    ions: Ions, polarity: int, area: FloatMatrix, declared: FloatArray, precision: Precision, limits: Limits
) -> _Found:
    level, measured = np.nan_to_num(row_means(area)), np.full(len(declared), np.nan)
    if not len(rows := np.flatnonzero((ions.polarity == polarity) & (level > 0))):
        return _Found(no_pairs(), [], 0.0, measured)
    used = (area[rows] > 0).any(axis=0)
    near = Neighbourhood(ions, rows, level, precision, precision.rt_tolerance).narrowed()
    pairing = Pairing(near, area[:, used], declared[used], limits)
    if wider := near.widened(pairing.sure):
        pairing = Pairing(wider, area[:, used], declared[used], limits)
    paired, measured[used] = pairing.pairs(), pairing.measured
    decoy = paired.found.copy > 0
    q = decoy_q(paired.score, decoy, DECOYS)
    kept = np.flatnonzero(~decoy & worth_accepting(paired.score, decoy, DECOYS, limits.max_q))
    decoys = (decoy & (paired.score >= paired.score[kept].min(initial=np.inf))).sum() / DECOYS
    kept = kept[np.argsort(paired.found.light[kept])]
    found = paired.found.take(kept)
    error = ions.mz[found.heavy] - ions.mz[found.light] - found.atoms * CARBON_STEP / found.charge
    pairs = Pairs(
        light=ions.row[found.light],
        heavy=ions.row[found.heavy],
        carbons=found.atoms,
        charge=found.charge,
        ppm=1e6 * error / ions.mz[found.heavy],
        lag=ions.rt[found.heavy] - ions.rt[found.light],
        response=paired.response[kept],
        score=paired.score[kept] / np.log(10),
        q=q[kept],
    )
    return _Found(pairs, [ions.row[paired.members[i]] for i in kept], float(decoys), measured)


def no_pairs() -> Pairs:
    return Pairs(*(np.zeros(0, np.int64 if field.type is IntArray else float) for field in fields(Pairs)))


def _by_feature(
    table: FeatureTable, pairs: Pairs, members: list[IntArray]
) -> tuple[FloatArray, FloatArray, IntArray, IntArray]:
    """The carbons, q, base and labels."""
    pair = np.full(len(table), -1)
    for i, own in enumerate(members):
        pair[own] = i
    base, charge = np.append(pairs.light, -1)[pair], np.append(pairs.charge, 0)[pair]
    labels = np.rint((table.mz - table.mz[base]) * charge / CARBON_STEP).astype(np.int64)
    pair[pairs.light] = np.arange(len(pairs))
    return np.append(pairs.carbons, np.nan)[pair], np.append(pairs.q, np.nan)[pair], base, labels


def _in_controls(area: FloatMatrix, pairs: Pairs, mixes: IntArray, controls: IntArray) -> tuple[BoolArray, BoolArray]:
    """The pairs whose light ion the unlabelled samples hold, and of those the ones whose heavy ion they hold too."""
    light, heavy = area[pairs.light], area[pairs.heavy]
    kept_light, kept_heavy = (quotient(row_means(own[:, controls]), row_means(own[:, mixes])) for own in (light, heavy))
    checked = (kept_light > REFUTING) & np.isfinite(kept_heavy)
    return checked, checked & (kept_heavy > REFUTING * kept_light)


def _ratio_notes(names: list[str], declared: FloatArray, measured: FloatArray) -> list[str]:
    notes, known = [], np.isfinite(measured)
    if np.ptp(declared) < DISTINCT:
        notes.append(
            f"The mixes all have a mix_ratio of about {np.exp(declared[0]):.3g}, so the ratio of ratios cannot be "
            "tested, and credentialing is less selective. Add a mix of another ratio, such as 1:1 and 1:2."
        )
    if not known.any():
        return notes
    off = (measured - declared)[known]
    if np.abs(off).max() > FAR or np.ptp(off) > FAR:
        worst = sorted(np.flatnonzero(known)[np.argsort(-np.abs(off), kind="stable")[:4]])
        shown = ", ".join(f"{names[i]} {np.exp(measured[i]):.2g} (declared {np.exp(declared[i]):.2g})" for i in worst)
        inverted = np.abs(measured + declared)[known].max() < FAR
        notes.append(
            f"The measured 12C/13C ratios are far from the declared ones, and were used in their place: {shown}. "
            + ("The sheet seems to give 13C over 12C." if inverted else "Check mix_ratio in the sample sheet.")
        )
    if known.all() and np.ptp(measured) < DISTINCT <= np.ptp(declared):
        notes.append("The mixes do not differ in their measured ratios, so the ratio of ratios could not be tested.")
    return notes
