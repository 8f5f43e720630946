"""The tests as plain functions of arrays, which return pandas tables.

`areas` has a row per feature and a column per injection: 0 is nothing seen, and NaN is not measured. Arguments that
describe the injections have a value for each column. A feature's id is its position, counted from 0.
"""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mzcensus.analytes.api import as_table
from mzcensus.analytes.ions import prepare_ions
from mzcensus.analytes.precision import estimate_precision
from mzcensus.errors import MzcensusError
from mzcensus.evidence import blanks, dilution, replicates, tables, tracing
from mzcensus.evidence.contaminants import LEAST_PPM, contaminant_notes
from mzcensus.evidence.credential import credential_features
from mzcensus.evidence.design import labelled_groups, replicate_sets, sample_sets, unlabelled_columns
from mzcensus.evidence.pairing import Limits
from mzcensus.model.analytes import Precision
from mzcensus.model.arrays import FloatArray, FloatMatrix
from mzcensus.model.run import POLARITY_NAMES
from mzcensus.model.samples import Sample
from mzcensus.model.table import FeatureTable


class Credentialing(NamedTuple):
    """A row per feature, a row per pair as in credentials.csv, and the share of the pairs that decoys put to chance."""

    features: pd.DataFrame
    pairs: pd.DataFrame
    decoy_rate: float


class Tracing(NamedTuple):
    """The tables that `mzcensus run` writes as enrichment.csv, isotopologues.csv and labelling.csv."""

    enrichment: pd.DataFrame
    isotopologues: pd.DataFrame
    labelling: pd.DataFrame


def blank_test(
    areas: ArrayLike, blank: ArrayLike, *, groups: ArrayLike | None = None, min_ratio: float = blanks.MIN_RATIO
) -> pd.DataFrame:
    """Each feature's `ratio`, of its strongest group over the blanks, and whether it `passed`.

    >>> blank_test([[10, 50, 70], [10, 12, 14]], [True, False, False]).ratio.tolist()
    [6.0, 1.3]
    """
    area = _areas(areas)
    _check_range("min_ratio", min_ratio, 0, np.inf)
    if any(own not in (True, False) for own in _each("blank", blank, area)):
        raise MzcensusError("blank must be True or False for each column of the areas.")
    kinds = np.where(np.asarray(blank, bool), "blank", "sample")
    samples = _samples(area, type=kinds, group=groups)
    found = blanks.blank_ratios(area, np.flatnonzero(kinds == "blank"), sample_sets(samples), min_ratio)
    return _frame({"ratio": found.ratio, "passed": ~found.failed}, areas)


def replicate_test(
    areas: ArrayLike,
    replicate_of: ArrayLike,
    *,
    batch: ArrayLike | None = None,
    order: ArrayLike | None = None,
    max_cv: float = replicates.MAX_CV,
    max_missing: float = replicates.MAX_MISSING,
) -> pd.DataFrame:
    """Each feature's `cv`, `cv_corrected`, share of `missing` values, and whether it `passed`.

    Columns with one value of `replicate_of`, such as "QC", are injections of one material. The others have None.
    """
    area = _areas(areas)
    _check_range("max_cv", max_cv, 0, np.inf)
    _check_range("max_missing", max_missing, 0, 1)
    names = [None if own is None else str(own) for own in _each("replicate_of", replicate_of, area)]
    samples = _samples(area, group=np.array(names, object), batch=batch, order=order)
    sets = replicate_sets(samples, "group")
    found = replicates.repeatability(area, samples, sets, max_cv=max_cv, max_missing=max_missing)
    passed = ~found.too_variable & ~found.too_sparse
    return _frame(
        {"cv": found.cv, "cv_corrected": found.cv_corrected, "missing": found.missing, "passed": passed}, areas
    )


def dilution_test(
    areas: ArrayLike,
    dilutions: ArrayLike,
    *,
    max_r: float = dilution.MAX_R,
    max_p: float | None = None,
    min_levels: int = dilution.MIN_LEVELS,
    min_fall: float = dilution.MIN_FALL,
) -> pd.DataFrame:
    """Each feature's `trend`, `r`, `p`, `slope`, `levels`, `linear_from`, `linear_to`, and whether it `passed`.

    A dilution of 8 means eightfold; for loadings, give their inverse. None is a sample outside the series.

    >>> dilution_test([[800, 400, 100], [500, 520, 480]], [1, 2, 8]).trend.tolist()
    ['follows', 'fails']
    """
    area = _areas(areas)
    _check_range("max_r", max_r, -1, 0)
    _check_range("max_p", 0 if max_p is None else max_p, 0, 1)
    _check_range("min_levels", min_levels, 3, np.inf)
    _check_range("min_fall", min_fall, 1, np.inf)
    factor = _positive("dilutions", dilutions, area)
    series, others = np.flatnonzero(np.isfinite(factor)), np.flatnonzero(np.isnan(factor))
    found = dilution.dilution_trends(
        area, factor, [series], others, max_r=max_r, max_p=max_p, min_levels=min_levels, min_fall=min_fall
    )
    return _frame(tables.trend_columns(found) | {"passed": found.verdict != dilution.FAILS}, areas)


def match_contaminants(mz: ArrayLike, polarity: ArrayLike, *, ppm: float = LEAST_PPM) -> list[str]:
    """For each m/z, the known contaminant ion that it could be, or "".

    >>> match_contaminants([391.2843, 148.0604], "positive")
    ['dioctyl phthalate [M+H]+', '']
    """
    _check_range("ppm", ppm, 0, 50)
    table = as_table(mz, np.zeros(np.size(mz)), np.zeros(np.size(mz)), polarity)
    return contaminant_notes(table.mz, table.polarity, 1e-6 * ppm * table.mz).tolist()


def credential(
    mz: ArrayLike,
    rt: ArrayLike,
    areas: ArrayLike,
    polarity: ArrayLike,
    mix_ratios: ArrayLike,
    *,
    mz_ppm: float | None = None,
    rt_tolerance: float | None = None,
    mix_tolerance: float = Limits.mix_tolerance,
    ratio_tolerance: float = Limits.ratio_tolerance,
    max_mass_per_carbon: float = Limits.max_mass_per_carbon,
    max_q: float = Limits.max_q,
) -> Credentialing:
    """Find the pairs of U-12C and U-13C ions. A mix ratio is 12C over 13C, and None for an unlabelled sample.

    `rt` is in seconds. A tolerance that is None is estimated. Doubts about the design are raised as warnings.
    """
    _check_range("mix_tolerance", mix_tolerance, 1, np.inf)
    _check_range("ratio_tolerance", ratio_tolerance, 1, np.inf)
    _check_range("max_mass_per_carbon", max_mass_per_carbon, 12, np.inf)
    _check_range("max_q", max_q, 0, 1)
    table = replace(as_table(mz, rt, areas, polarity), area=_areas(areas))
    ratio = _positive("mix_ratios", mix_ratios, table.area)
    limits = Limits(mix_tolerance, ratio_tolerance, max_mass_per_carbon, max_q)
    precision = _precision(table, mz_ppm, rt_tolerance)
    found, notes = credential_features(table, ratio, np.flatnonzero(np.isnan(ratio)), precision, limits)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    base = pd.array(np.where(found.base < 0, np.nan, found.base), dtype="Int64")
    features = _frame({"carbons": found.carbons, "q": found.q, "base": base, "passed": ~found.failed}, areas)
    pairs = _with_positions(tables.pair_table(table, found.pairs, np.flatnonzero(np.isfinite(ratio))))
    return Credentialing(features, pairs, found.decoys / max(len(found.pairs), 1))


def trace_isotopes(
    mz: ArrayLike,
    rt: ArrayLike,
    areas: ArrayLike,
    polarity: ArrayLike,
    labels: ArrayLike,
    *,
    groups: ArrayLike | None = None,
    mz_ppm: float | None = None,
    rt_tolerance: float | None = None,
    max_q: float = tracing.MAX_Q,
    min_enrichment: float = tracing.MIN_ENRICHMENT,
) -> Tracing:
    """Find the compounds that took up a tracer. A label is "13C", "15N", "2H", or None for an unlabelled sample."""
    _check_range("max_q", max_q, 0, 1)
    _check_range("min_enrichment", min_enrichment, 0, 1)
    table = replace(as_table(mz, rt, areas, polarity), area=_areas(areas))
    samples = _samples(table.area, label=labels, group=groups)
    if unknown := [own.label for own in samples if own.label and own.label not in tracing.TRACERS]:
        raise MzcensusError(f'{unknown[0]!r} is no label. Give "13C", "15N", "2H" or None.')
    fed, precision = labelled_groups(samples), _precision(table, mz_ppm, rt_tolerance)
    found, notes = tracing.trace_labels(
        table, fed, unlabelled_columns(samples), precision, max_q=max_q, min_enrichment=min_enrichment
    )
    for note in notes:
        warnings.warn(note, stacklevel=2)
    columns = np.arange(len(samples))
    return Tracing(
        _with_positions(tables.enrichment_table(table, found, columns)),
        _with_positions(tables.isotopologue_table(table, found, columns)),
        _with_positions(tables.difference_table(table, found, fed)),
    )


def _precision(table: FeatureTable, ppm: float | None, seconds: float | None) -> Precision:
    for name, value in (("mz_ppm", ppm), ("rt_tolerance", seconds)):
        _check_range(name, 1 if value is None else value, 0.01, 5000)
    found = estimate_precision(prepare_ions(table), None)[0] if len(table) else Precision(0, 0, 0, 0, 0)
    found = found if ppm is None else replace(found, mz_ppm=ppm, mz_abs=1e-6)
    return found if seconds is None else replace(found, rt_tolerance=seconds)


def _areas(areas: ArrayLike) -> FloatMatrix:
    try:
        area = np.asarray(areas, float)
    except (TypeError, ValueError) as error:
        raise MzcensusError(f"The areas are not all numbers ({error}). Give the columns of areas alone.") from error
    if area.ndim not in (1, 2):
        raise MzcensusError(
            f"The areas have the shape {area.shape}. Give a row per feature and a column per injection."
        )
    area = area[:, None] if area.ndim == 1 else area
    if len(bad := np.argwhere((area < 0) | np.isinf(area))):
        raise MzcensusError(f"areas{bad[0].tolist()} is {area[tuple(bad[0])]}. Give areas, not logarithms, or NaN.")
    return area


def _each(name: str, values: ArrayLike, area: FloatMatrix) -> list[Any]:
    if np.shape(values) != area.shape[1:]:
        raise MzcensusError(f"{name} has {np.size(values)} values for {area.shape[1]} columns. Give one for each.")
    return [None if pd.isna(own) or own == "" else own for own in np.asarray(values, object)]


def _positive(name: str, values: ArrayLike, area: FloatMatrix) -> FloatArray:
    given = _each(name, values, area)
    for i, own in enumerate(given):
        if own is not None and (isinstance(own, str) or not 0 < own < np.inf):
            raise MzcensusError(f"{name}[{i}] is {own!r}. Give a number above 0, or None.")
    return np.array(given, float)


def _samples(area: FloatMatrix, **columns: ArrayLike | None) -> list[Sample]:
    given = {name: _each(name, own, area) for name, own in columns.items() if own is not None}
    return [Sample(str(i), Path(), **{name: own[i] for name, own in given.items()}) for i in range(area.shape[1])]


def _check_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise MzcensusError(
            f"{name} is {value}. Give a number from {low:g}{f' to {high:g}' if high < np.inf else ' up'}."
        )


def _frame(columns: dict[str, Any], areas: ArrayLike) -> pd.DataFrame:
    """With the index of the areas, if they have one."""
    return pd.DataFrame(columns, index=areas.index if isinstance(areas, pd.DataFrame) else None)


def _with_positions(columns: tables.Columns) -> pd.DataFrame:
    frame = pd.DataFrame(columns).astype({name: int for name in ("feature", "partner", "base") if name in columns})
    return frame.assign(polarity=frame["polarity"].map(POLARITY_NAMES)) if "polarity" in frame else frame
