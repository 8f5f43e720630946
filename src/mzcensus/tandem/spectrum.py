"""One clean spectrum, from the scans of one precursor at one collision energy."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray
from mzcensus.model.tandem import Precursors
from mzcensus.tandem.batch import Batch
from mzcensus.tandem.fragments import fragment_intensities, recurring_fragments
from mzcensus.tandem.sources import ISOTOPE_SPAN, Sources, find_sources
from mzcensus.tandem.unmix import plain_fit, sparse_fit
from mzcensus.tandem.windows import ROUNDING

Deconvolution = Literal["sparse", "plain", "none"]

VOTERS, DDA_VOTERS = 8, 40  # the strongest scans, in which fragments are sought
WINDOWED_PRESENCE = 0.7  # of `min_presence`: the fit judges these fragments, and a window may cut off an isotope
PURE = 0.9  # the share of the isolated ions above which other ions do not matter
DOUBT, DENIAL = 6.0, 3.0  # evidence, either way, that decides a fragment; and that removes an undecided one
BASE_PEAK = 0.5  # of all the fragments of an ion, what one seldom exceeds
MAX_UNDECIDED = 0.3  # of a spectrum's intensity
HYDROGEN = 0.7  # m/z: the least loss, less the error of an ion trap
NEUTRON, NEUTRON_SPREAD = 1.0006, 0.004  # from 15N and 34S to 13C


@dataclass(frozen=True)
class Cleaning:
    deconvolution: Deconvolution = "sparse"
    min_presence: float = 0.55


class Clean(NamedTuple):
    mz: FloatArray
    intensity: FloatArray
    purity: float
    flags: frozenset[str]
    scans: IntArray  # of the batch: those that held the precursor
    strength: float  # the precursor's amount in the scan that the intensities are scaled to


def clean_spectrum(
    batch: Batch, scans: IntArray, own: FloatArray, target: int, ions: Precursors, how: Cleaning, *, fixed: bool
) -> Clean:
    """`own` is the target's amount in each of the batch's `scans`, whose windows are `fixed` or data-dependent."""
    charge = ions.charge[target]
    heaviest = (min(ions.mz[target] + ISOTOPE_SPAN, batch.high[scans].max()) + batch.mz_abs[scans[0]]) * charge
    if not own.any():
        return consensus(batch, scans, heaviest, how)
    voters = np.argsort(-own, kind="stable")[: min(VOTERS if fixed else DDA_VOTERS, np.count_nonzero(own))]
    presence = how.min_presence * (WINDOWED_PRESENCE if fixed else 1)
    mz, observed, tolerance = _observe(batch, scans, own, voters, heaviest, presence)
    sources = find_sources(batch, scans, own, target, ions, fixed)
    chimeric, undecided = sources.kinship < PURE, True
    if how.deconvolution != "none" and charge == 1:
        kept = ~_survivors(mz - ions.mz[target], tolerance)
        mz, observed, tolerance = mz[kept], observed[kept], tolerance[kept]
    intensity = observed[:, voters].sum(axis=1) * (own.max() / own[voters].sum())
    if how.deconvolution != "none" and (fixed or (chimeric and len(scans) > 1)):
        if how.deconvolution == "sparse":
            unmixed, undecided = _unmixed(mz, observed, sources, own, batch, scans, tolerance, fixed)
        else:
            unmixed, undecided = plain_fit(observed, sources.amounts) @ _heights(sources, own), False
        intensity = unmixed if fixed or not undecided else intensity
    flags = {
        "mixed_ions": sources.purity < PURE * sources.kinship,
        "unresolved": undecided and chimeric,
        "noisy": undecided and fixed and not chimeric and how.deconvolution != "none",
        "deconvolved": not (undecided or fixed),
    }
    seen, raised = intensity > 0, frozenset(name for name, up in flags.items() if up)
    return Clean(mz[seen], intensity[seen], sources.purity, raised, scans[own > 0], own.max())


def consensus(batch: Batch, scans: IntArray, heaviest: float, how: Cleaning) -> Clean:
    """The scans merged with nothing known of what they isolated. Each weighs as much as its total intensity."""
    total = batch.total[scans] + 1e-30
    voters = np.argsort(-total, kind="stable")[:DDA_VOTERS]
    mz, observed, _ = _observe(batch, scans, total, voters, heaviest, how.min_presence)
    intensity = observed[:, voters].sum(axis=1) * (total.max() / total[voters].sum())
    return Clean(mz[intensity > 0], intensity[intensity > 0], np.nan, frozenset(), scans, total.max())


def _observe(
    batch: Batch, scans: IntArray, weights: FloatArray, voters: IntArray, heaviest: float, presence: float
) -> tuple[FloatArray, FloatMatrix, FloatArray]:
    """The fragments' m/z, their intensities in the scans, and their mass tolerances."""
    points, votes = (batch.offsets, batch.mz, batch.intensity), weights[voters]
    absolute, relative = batch.mz_abs[scans].max(), batch.mz_ppm[scans].max() * 1e-6
    needed = presence * votes.sum() * (1 - 1e-9)
    mz = recurring_fragments(*points, scans[voters], votes, absolute, relative, heaviest, needed)
    return mz, fragment_intensities(*points, scans, mz, absolute, relative), np.maximum(absolute, relative * mz)


def _unmixed(
    mz: FloatArray,
    observed: FloatMatrix,
    sources: Sources,
    own: FloatArray,
    batch: Batch,
    scans: IntArray,
    tolerance: FloatArray,
    fixed: bool,
) -> tuple[FloatArray, bool]:
    """The target's fragments, and whether too many are undecided. Those are then left in, whole, unless denied."""
    isolated = sources.amounts.sum(axis=0) @ ~sources.steady
    usual = np.where(sources.steady, np.inf, BASE_PEAK * (batch.total[scans].sum() + 1e-30) / isolated)
    isotopic = _isotopic(mz, observed, tolerance) if sources.own[1:].any() else np.zeros(len(mz), bool)
    noise = batch.noise[scans].max()
    yields, evidence = sparse_fit(observed, mz, sources.amounts, sources.heaviest, sources.own, usual, isotopic, noise)
    intensity = yields @ _heights(sources, own)
    doubtful = np.abs(evidence) < DOUBT
    if doubtful.any() and len(sources.strangers):  # what is left of another precursor is no fragment
        strangers = np.sort(sources.strangers)
        evidence[doubtful & (strangers.searchsorted(mz - tolerance) < strangers.searchsorted(mz + tolerance))] = -np.inf
        doubtful &= np.isfinite(evidence)
    undecided = bool(intensity @ doubtful > MAX_UNDECIDED * (intensity @ (evidence > -DOUBT)))
    # A minor precursor loses the benefit of the doubt, or its rivals' least fragments would bury its own.
    benefit = max(DENIAL + 2 * np.log(min(2 * sources.kinship + 1e-9, 1)), 0) if undecided or not fixed else 0
    return intensity * (evidence > -benefit), undecided


def _heights(sources: Sources, own: FloatArray) -> FloatArray:
    """The amount of each own source at the target's apex, had the window taken it in; zero for the others."""
    heights = np.zeros(len(sources.own))
    heights[0] = sources.amounts[own.argmax(), 0]
    for source in np.flatnonzero(sources.own)[1:]:
        amounts = sources.amounts[:, source]
        if (beside := own @ (amounts > 0)) > 0:
            heights[source] = own.max() * (amounts @ (own > 0)) / beside
    return heights


def _isotopic(mz: FloatArray, observed: FloatMatrix, tolerance: FloatArray) -> BoolArray:
    """Whether each fragment lies one or two neutrons above a stronger one."""
    found, height = np.zeros(len(mz), bool), observed.max(axis=1, initial=0)
    for neutrons in (1, 2):
        slack = tolerance + neutrons * NEUTRON_SPREAD
        lighter = np.searchsorted(mz, mz - neutrons * NEUTRON - slack)
        found |= (mz[lighter] < mz - neutrons * NEUTRON + slack) & (height[lighter] > height)
    return found


def _survivors(offset: FloatArray, tolerance: FloatArray) -> BoolArray:
    """Other ions, unbroken: peaks too near the precursor to have lost an atom, that are not it or its isotopes."""
    neutrons = np.maximum(np.rint(offset), 0)
    slack = np.maximum(2 * tolerance, ROUNDING) + neutrons * NEUTRON_SPREAD
    return (offset > -HYDROGEN) & (np.abs(offset - neutrons * NEUTRON) > slack)
