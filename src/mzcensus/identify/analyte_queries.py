"""Queries from a study: one for each analyte, with what its ions and the samples say about it."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from mzcensus.identify.decompose import SYMBOLS, H, counts_of
from mzcensus.identify.doubt import doubt_about
from mzcensus.identify.ions import Ions, adduct_of, usual_ion
from mzcensus.identify.isotopes import in_step, is_carbon
from mzcensus.identify.ratios import consensus_ratios, presence
from mzcensus.model.analytes import Analytes
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray, offsets_of, spans
from mzcensus.model.identities import Consensus, Queries
from mzcensus.model.samples import Sample
from mzcensus.model.table import FeatureTable
from mzcensus.model.tandem import Spectra

MIN_ISOTOPES = 0.03  # of the features. A table with fewer has had its isotopes removed, so none is missed


def analyte_queries(
    table: FeatureTable,
    analytes: Analytes,
    samples: Sequence[Sample],
    spectra: Spectra | None = None,
    carbons: FloatArray | None = None,
) -> tuple[Queries, Consensus]:
    """`carbons` has a row per feature. An analyte of unknown polarity gets no query."""
    natural, groups = _design(samples)
    consensus = consensus_ratios(table.area, analytes, natural)
    readable = np.array([adduct_of(label) is not None for label in analytes.ion.tolist()], bool) & (table.polarity != 0)
    asked = np.flatnonzero(readable[analytes.main])
    main, spectrum = analytes.main[asked], _best_spectra(analytes, spectra, readable)[asked]
    feature, has = main.copy(), spectrum >= 0
    doubt, counts, peaks = np.full(len(asked), "", "U10"), np.zeros(len(asked), np.int64), (np.empty(0), np.empty(0))
    if spectra is not None:
        rows = spectrum[has]
        feature[has], counts[has] = spectra.feature[rows], np.diff(spectra.offsets)[rows]
        doubt[has] = list(map(doubt_about, spectra.flags[rows].tolist(), spectra.purity[rows].tolist()))
        cells = spans(spectra.offsets[rows], counts[has])
        peaks = spectra.mz[cells].astype(float), spectra.intensity[cells].astype(float)
    related = np.isin(analytes.role, ("adduct", "fragment", "multimer"))
    relatives = np.bincount(analytes.analyte[related], minlength=len(analytes))[asked]
    isotopes, error, floor = _isotopes(table, analytes, consensus, main, bool(len(natural)))
    queries = Queries(
        label=table.ids[feature],
        analyte=asked,
        mz=table.mz[feature].astype(float),
        rt=table.rt[feature].astype(float),
        polarity=table.polarity[feature].astype(np.int64),
        ion=analytes.ion[feature],
        assumed=(relatives == 0) & np.isin(analytes.ion[feature], (usual_ion(1), usual_ion(-1))),
        envelope_ion=analytes.ion[main],
        isotopes=isotopes,
        isotope_error=error,
        isotope_floor=floor,
        carbons=(np.nan if carbons is None else carbons[main]) / Ions.of(analytes.ion[main]).molecules,
        presence=presence(table, main, groups),
        relatives=relatives,
        needs=_lost_atoms(analytes, readable)[asked],
        spectrum=spectrum,
        doubt=doubt,
        offsets=offsets_of(counts),
        peak_mz=peaks[0],
        peak_intensity=peaks[1],
    )
    return queries, consensus


def _design(samples: Sequence[Sample]) -> tuple[IntArray, list[IntArray]]:
    """The samples with natural isotope ratios, and the groups. Blanks count only where there is nothing else."""
    used = [i for i, own in enumerate(samples) if own.type != "blank"] or range(len(samples))
    groups = defaultdict(list)
    for i in used:
        groups[samples[i].type, samples[i].group].append(i)
    natural = [i for i in used if not samples[i].label and not samples[i].mix_ratio]
    natural = natural or [i for i in used if samples[i].mix_ratio]
    return np.array(natural, np.int64), [np.array(own) for own in groups.values()]


def _best_spectra(analytes: Analytes, spectra: Spectra | None, readable: BoolArray) -> IntArray:
    """For each analyte: a spectrum beyond doubt, of the protonated or deprotonated molecule, with the most signal."""
    best = np.full(len(analytes), -1)
    if spectra is not None:
        rows = np.flatnonzero(spectra.main & readable[spectra.feature])
        feature, sums = spectra.feature[rows], np.concatenate(([0], np.cumsum(spectra.intensity, dtype=float)))
        sure = np.array([not doubt_about(spectra.flags[row], spectra.purity[row]) for row in rows.tolist()], bool)
        usual = np.isin(analytes.ion[feature], (usual_ion(1), usual_ion(-1)))
        order = np.lexsort((np.diff(sums[spectra.offsets])[rows], analytes.role[feature] == "main", usual, sure))[::-1]
        analyte, first = np.unique(analytes.analyte[feature[order]], return_index=True)
        best[analyte] = rows[order[first]]
    return best


def _isotopes(
    table: FeatureTable, analytes: Analytes, consensus: Consensus, main: IntArray, natural: bool
) -> tuple[FloatMatrix, FloatMatrix, FloatArray]:
    """The ratios of the main ions' isotope peaks, their standard errors, and the lowest that would have been seen."""
    feature, head = consensus.feature, analytes.isotope_of[consensus.feature]
    gain = (table.mz[feature] - table.mz[head]) * np.maximum(analytes.charge[head], 1)
    usable = (consensus.samples > 0) & (np.char.find(analytes.ion[feature], "lobe") < 0)
    variance = np.nan_to_num(consensus.sd**2) / np.maximum(consensus.samples, 1)

    def summed(values: np.ndarray, rows: BoolArray) -> FloatArray:
        return np.bincount(head[rows & usable], values[rows & usable], len(table))[main].astype(float)

    slack = 1e-5 * table.mz[feature]
    ratios, variances = (
        np.stack([summed(own, in_step(gain, step, slack)) for step in (0, 1)], axis=1)
        for own in (consensus.ratio, variance)
    )
    ratios[summed(consensus.ratio, is_carbon(gain, slack)) == 0, 0] = np.nan
    floor, isotope = np.full(len(main), np.nan), analytes.role == "isotope"
    if natural and isotope.sum() > MIN_ISOTOPES * len(table):
        highest = np.fmax.reduce(table.area, axis=1, initial=1e-30).astype(float)
        floor = np.fmin(3 * np.quantile(highest[isotope], 0.25) / highest[main].clip(1e-30), ratios[:, 0])
    ratios[(ratios[:, 1] == 0) & ~(floor < 1), 1] = np.nan
    return ratios, np.sqrt(variances), floor


def _lost_atoms(analytes: Analytes, readable: BoolArray) -> IntArray:
    needs = np.zeros((len(analytes), len(SYMBOLS)), np.int16)
    for row in np.flatnonzero(readable & (analytes.role == "fragment")).tolist():
        if (ion := adduct_of(analytes.ion[row])) and ion.molecules == 1:
            needs[analytes.analyte[row]] = np.maximum(needs[analytes.analyte[row]], np.negative(counts_of(ion.change)))
    needs[:, H] = 0
    return needs
