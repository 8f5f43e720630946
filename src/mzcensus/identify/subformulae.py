"""How well a formula's parts explain a fragment spectrum."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mzcensus.identify.decompose import CL, NA, SI, SPARE_VALENCES, C, F, H, N, O, P, S, masses, rdbe, subformulae
from mzcensus.identify.peaks import Fragments
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray

# Three grades of instrument. A spectrum is read at the one that explains it best, so nobody has to state it.
SPREADS = ((1.5e-6, 0.00015), (4e-6, 0.0005), (10e-6, 0.0015))  # relative and absolute, added in squares
TOLERANCES = ((10e-6, 0.0015), (15e-6, 0.0025), (25e-6, 0.004))  # the larger counts
LINKING_LOSSES = 40  # the commonest


class Explained(NamedTuple):
    """A row per ion formula."""

    error: FloatMatrix  # NaN for a peak that has none
    grade: IntArray
    traits: FloatMatrix  # what the fitted weights apply to


def tolerance_at(mass: FloatArray, grade: int) -> FloatArray:
    return np.maximum(mass * TOLERANCES[grade][0], TOLERANCES[grade][1])


def nearest(mass: FloatArray, known: FloatArray, tolerance: FloatArray) -> IntArray:
    """The position of the nearest of the sorted `known`, or -1 if it is too far."""
    at = np.searchsorted((known[1:] + known[:-1]) / 2, mass)
    return np.where(abs(known[at] - mass) <= tolerance, at, -1)


def assign(ions: IntArray, fragments: Fragments, model: Mapping[str, np.ndarray]) -> tuple[IntArray, FloatMatrix]:
    """By ion formula and peak: the likeliest subformula, and its error or NaN."""
    mass, (ion, loss) = fragments.mass, _common(fragments, model)
    peaks = np.stack((mass, tolerance_at(mass, -1), model["ion_mass"][ion], model["loss_mass"][loss]))
    counts, error = np.zeros((len(ions), len(mass), ions.shape[1]), np.int64), np.full((len(ions), len(mass)), np.nan)
    subformulae(np.ascontiguousarray(ions, np.int64), masses(), peaks, counts, error)
    return counts, error


def explain(ions: IntArray, fragments: Fragments, model: Mapping[str, np.ndarray]) -> Explained:
    mass, wholes = fragments.mass, ions @ masses()
    (counts, error), (ion, loss) = assign(ions, fragments, model), _common(fragments, model)
    weights, exact = fragments.weights(), mass - error
    spread = np.array([np.hypot(mass * relative, absolute) for relative, absolute in SPREADS])[:, None]
    gains = np.log1p(np.nan_to_num(0.01 / spread / (1 + (error / spread) ** 2 / 4) ** 2.5))
    grade = (gains @ weights).argmax(axis=0)
    gain = gains[grade, np.arange(len(ions))]
    sure, lost = 1 - np.exp(-gain), ions[:, None] - counts
    per_peak = (
        (abs(exact - model["ion_mass"][ion]) < 1e-6) * model["ion_weight"][ion],
        (abs(wholes[:, None] - exact - model["loss_mass"][loss]) < 1e-6) * model["loss_weight"][loss],
        _linked(exact, mass, model),
        counts @ SPARE_VALENCES % 2 == 0,
        *_oddities(counts),
        *_oddities(lost),
        np.log1p(ions[:, N:NA]).sum(axis=1, keepdims=True),  # more kinds of atoms explain more by chance
        np.ones(1),
    )
    even = np.full(len(mass), len(mass) ** -0.5)
    traits = [
        gain @ weights,
        gain @ even,
        sure @ even * len(mass) ** 0.5,
        *((sure * own) @ weights for own in per_peak),
    ]
    return Explained(error, grade, np.stack(traits, axis=1))


def _common(fragments: Fragments, model: Mapping[str, np.ndarray]) -> tuple[IntArray, IntArray]:
    """The common ion and the common loss that each peak may be, or -1."""
    mass, tolerance = fragments.mass, tolerance_at(fragments.mass, -1)
    lost = fragments.precursor - mass
    return nearest(mass, model["ion_mass"], tolerance), nearest(lost, model["loss_mass"], tolerance)


def _oddities(counts: IntArray) -> tuple[np.ndarray, ...]:
    carbons, unsaturated = counts[..., C], rdbe(counts)
    hetero = counts[..., N] + counts[..., O] + counts[..., P] + counts[..., S]
    return (
        np.clip(-unsaturated - 0.5, 0, 3),
        np.clip(unsaturated - 0.75 * carbons - 1.5, 0, 3),
        np.clip(hetero - carbons - 2 * counts[..., S] - 3 * counts[..., P] - 1, 0, 3),
        (counts[..., H] + counts[..., F:SI].sum(axis=-1) == 0) & (carbons > hetero),
        (counts[..., P] > 0) & (counts[..., O] + counts[..., S] + counts[..., CL] < 2),
    )


def _linked(exact: FloatMatrix, mass: FloatArray, model: Mapping[str, np.ndarray]) -> np.ndarray:
    """Whether a common loss leads to each peak from a heavier one."""
    losses = np.sort(model["loss_mass"][np.argsort(-model["loss_weight"], kind="stable")[:LINKING_LOSSES]])
    loss = nearest(mass - mass[:, None], losses, tolerance_at(mass, -1))
    light, heavy = np.nonzero(loss >= 0)
    fits = abs(exact[:, heavy] - exact[:, light] - losses[loss[light, heavy]]) < 1e-6
    return fits @ np.eye(len(mass))[light] > 0
