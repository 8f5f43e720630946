"""Heterodimers of strong compounds that overlap. Each follows the product of its parents (Mahieu 2017, 4.3.3)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.simulate.compounds import Compound
from mzcensus.simulate.design import Design
from mzcensus.simulate.injections import Injection

STRONG_SHARE = 0.15  # of the metabolites
PAIR_SHARE = 0.4  # of the strong pairs within a peak width of each other
USUAL_YIELD = 0.05  # of the weaker parent


def add_heterodimers(
    compounds: Sequence[Compound], injections: Sequence[Injection], design: Design
) -> tuple[list[Compound], list[Injection]]:
    """The compounds and their injections, with the heterodimers as further rows."""
    rng = design.random("heterodimers")
    height, rt, fwhm = np.array([(own.height, own.rt, own.fwhm) for own in compounds]).T
    strong = np.flatnonzero([own.kind == "metabolite" for own in compounds])
    strong = strong[height[strong] >= np.quantile(height[strong], 1 - STRONG_SHARE)]
    close = np.triu(np.abs(rt[strong, None] - rt[strong]) < design.column.fwhm, 1)
    pairs = strong[np.argwhere(close & (rng.random(close.shape) < PAIR_SHARE))]
    pairs = pairs[[compounds[a].formula != compounds[b].formula for a, b in pairs]]
    affinity = USUAL_YIELD * rng.lognormal(0, 0.6, len(pairs)) / height[pairs].max(axis=1)
    dimers = [
        _dimer(compounds, pair, *peak)
        for pair, *peak in zip(pairs.tolist(), *_product(height, rt, fwhm, pairs, affinity), strict=True)
    ]
    extended = []
    for injection in injections:
        own = injection.height, injection.rt, injection.fwhm
        height, rt, fwhm = map(np.concatenate, zip(own, _product(*own, pairs, affinity), strict=True))
        extended.append(replace(injection, height=height, rt=rt, fwhm=fwhm))
    return [*compounds, *dimers], extended


def _product(
    height: FloatArray, rt: FloatArray, fwhm: FloatArray, pairs: IntArray, affinity: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The height, time and width of the product of two peaks, taken as Gaussians."""
    weight = fwhm[pairs] ** -2.0
    overlap = 0.5 ** (4 * np.diff(rt[pairs])[:, 0] ** 2 / (fwhm[pairs] ** 2).sum(axis=1))
    apex = (weight * rt[pairs]).sum(axis=1) / weight.sum(axis=1)
    return affinity * height[pairs].prod(axis=1) * overlap, apex, weight.sum(axis=1) ** -0.5


def _dimer(compounds: Sequence[Compound], pair: list[int], height: float, rt: float, fwhm: float) -> Compound:
    a, b = (compounds[row] for row in pair)
    shape = {"height": height, "rt": rt, "fwhm": fwhm, "tailing": min(a.tailing, b.tailing)}
    change = a.fold_change * b.fold_change
    return Compound(
        f"{a.name} & {b.name}", a.formula + b.formula, "heterodimer", **shape, fold_change=change, parents=tuple(pair)
    )
