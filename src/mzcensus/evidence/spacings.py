"""Co-eluting ions that lie a whole number of heavy atoms apart, and decoys that lie a little off.

Such ions leave the same remainder when their m/z is divided by the step, so one search among the remainders finds
every number of atoms at once. A decoy spacing is some tolerances wider or narrower: near enough that mass defects
crowd it as they do the true one. At unit resolution there is no room for that, and decoys are given other times.
"""

from dataclasses import dataclass, fields
from functools import cache

import numpy as np

from mzcensus.analytes.index import Index, moved_times
from mzcensus.analytes.ions import Ions
from mzcensus.analytes.likeness import APEX, PEAK_SHAPE, Likeness
from mzcensus.analytes.precision import PIVOT, mass_tolerance
from mzcensus.chem.elements import CARBON_RATIO, CARBON_STEP
from mzcensus.evidence.numbers import best_of_each, quotient
from mzcensus.model.analytes import Precision
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray

MAX_CHARGE = 6
NEAREST, FARTHEST = 2, 4  # decoy windows on each side; the first beside the true one holds its stragglers
DECOYS = 2 * (FARTHEST - NEAREST + 1)
TIME_SHIFTS = (0.09, -0.13, 0.17, -0.21, 0.25, -0.29)
ROOMY = 0.015  # the widest tolerance at m/z 400 that leaves room for decoy spacings
LEAST_PPM = 5.0
SNUG = 0.3  # of a tolerance, which three quarters of the strong pairs should be within
LAG_QUARTILES = 12.0  # in a window
FEW_PAIRS = 8
WIDEST = 0.006  # at m/z 400, that a tolerance is widened to
BLOCK = 2000
MARGIN = 3.0  # keeps remainders clear of the index's lower edge


@dataclass(frozen=True)
class Spaced:
    """A row per pair of ions."""

    light: IntArray
    heavy: IntArray
    atoms: IntArray
    charge: IntArray
    error: FloatArray  # in tolerances
    lag: FloatArray  # in time windows
    copy: IntArray  # 0 for the true spacing, else which decoy

    def __len__(self) -> int:
        return len(self.light)

    def take(self, rows: IntArray | BoolArray) -> "Spaced":
        return Spaced(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def joined(cls, parts: list["Spaced"]) -> "Spaced":
        return cls(*(np.concatenate([getattr(own, field.name) for own in parts]) for field in fields(cls)))


class Neighbourhood:
    """Some ions of one polarity, with their 13C neighbours. Ions are numbered as in `ions`; -1 is none."""

    def __init__(
        self, ions: Ions, rows: IntArray, level: FloatArray, precision: Precision, window: float, slack: float = 1.0
    ) -> None:
        self.ions, self.rows, self.window, self._precision, self._slack = ions, rows, window, precision, slack
        self.level = np.append(level, 0.0)  # so that "none" has a level
        self.tolerance = np.minimum(slack * _tolerance(precision, ions.mz), 0.45)
        self.roomy = bool(slack * _tolerance(precision, np.array(400.0)) <= ROOMY)
        self._likeness = cache(lambda: Likeness(ions))
        index = Index(rows, ions.mz, ions.rt, window)
        # By charge, then ion. The last column is that of "none".
        self.above, self.below = np.full((2, MAX_CHARGE + 1, len(ions) + 1), -1)
        for charge in range(1, MAX_CHARGE + 1 if self.roomy or precision.mz_abs < 0.03 else 2):
            hits = index.find(ions.mz[rows] + CARBON_STEP / charge, ions.rt[rows], self.tolerance[rows])
            lower, misfit = rows[hits.query], np.hypot(hits.error / self.tolerance[hits.ion], hits.lag / window)
            for links, own, other in ((self.above, lower, hits.ion), (self.below, hits.ion, lower)):
                best = best_of_each(own, np.log(np.maximum(self.level[other], 1e-30)) / 4 - 2 * misfit)
                links[charge, own[best]] = other[best]
        self.charge = self._charges()

    def narrowed(self) -> "Neighbourhood":
        """With a shorter window, if isotopologues agree far more closely in time. It lets in fewer coincidences."""
        light = np.flatnonzero(self.charge == 1)
        lag = np.abs(self.ions.rt[self.above[1, light]] - self.ions.rt[light])
        if len(lag) < 10 * FEW_PAIRS or np.median(lag) == 0:  # rounded times show nothing
            return self
        window = max(LAG_QUARTILES * float(np.quantile(lag, 0.75)), self.window / 3)
        if window > 0.8 * self.window:
            return self
        return Neighbourhood(self.ions, self.rows, self.level[:-1], self._precision, window, self._slack)

    def widened(self, sure: Spaced) -> "Neighbourhood | None":
        """With wider tolerances, if these true pairs fill them: the weaker ones would then be falling outside.

        Chance pairs fill any tolerance, so a mass tolerance that is wide already stays as it is.
        """
        if len(sure) < FEW_PAIRS:
            return None
        mass = max(np.quantile(np.abs(sure.error), (0.75, 0.95)) / (SNUG, 2 * SNUG))
        time = np.quantile(np.abs(sure.lag), 0.75) / SNUG
        mass, time = (min(1.5 * own, 3) if own > 1 else 1 for own in (mass, time))
        mass = max(min(mass, WIDEST / (self._slack * float(_tolerance(self._precision, np.array(400.0))))), 1)
        if mass == time == 1:
            return None
        return Neighbourhood(
            self.ions, self.rows, self.level[:-1], self._precision, time * self.window, mass * self._slack
        )

    def rise(self, ion: IntArray, charge: IntArray | int) -> FloatArray:
        """The level of the next isotopologue up, over the ion's own."""
        return quotient(self.level[self.above[charge, ion]], self.level[ion])

    def fall(self, ion: IntArray, charge: IntArray | int) -> FloatArray:
        return quotient(self.level[self.below[charge, ion]], self.level[ion])

    def is_isotopologue(self, ion: IntArray, charge: IntArray) -> BoolArray:
        """Whether natural 13C in the ion below could account for it."""
        return self.fall(ion, charge) * CARBON_RATIO * self.ions.mz[ion] * charge / 12 > 0.8

    def shape_score(self, found: Spaced) -> FloatArray:
        """Log odds from the peaks' shapes and from how they drift together. A table has neither."""
        score = np.zeros(len(found))
        if self.ions.shape is not None and len(found):
            percentiles = self._likeness().percentiles(found.light, found.heavy)
            for name in sorted({PEAK_SHAPE, APEX} & percentiles.keys()):
                score += np.nan_to_num(np.log(0.5 / np.sqrt(np.maximum(percentiles[name], 0.02))))
        return score

    def spaced(self, light: IntArray, step: float, lightest: float, heaviest: float) -> Spaced:
        """The partners of these ions, for a mass of `lightest` to `heaviest` per labelled atom.

        An ion is taken at the charge that its envelope shows. With no envelope, half a step shows a charge of 2.
        """
        parts = [Spaced(*(np.zeros(0, kind) for kind in (int, int, int, int, float, float, int)))]
        for charge in range(1, MAX_CHARGE + 1):
            shown = self.charge[light]
            own = light[(shown == charge) | (charge == 1) | ((shown == 0) & (charge == 2) & self.roomy)]
            for found in self._search(own, step / charge, charge, lightest, heaviest) if len(own) else ():
                needed = (self.charge[found.light] == charge) | (found.atoms % charge > 0) | (charge == 1)
                parts.append(found.take(needed))
        return Spaced.joined(parts)

    def _charges(self) -> IntArray:
        """The highest charge at which the next isotopologue has a natural height, or 0. From 3 up it takes two."""
        ion, charge = np.arange(len(self.ions)), np.zeros(len(self.ions), np.int64)
        for own in range(1, MAX_CHARGE + 1):
            per_carbon = quotient(CARBON_RATIO * self.ions.mz * own, self.rise(ion, own))
            confirmed = (own < 3) | (self.above[own, self.above[own, ion]] >= 0)
            charge[confirmed & (per_carbon > 7) & (per_carbon < (150 if own == 1 else 70))] = own
        return charge

    def _search(self, light: IntArray, step: float, charge: int, lightest: float, heaviest: float) -> list[Spaced]:
        mz, rt, rows = self.ions.mz, self.ions.rt, self.rows
        reach = np.minimum(self.tolerance * (2 * FARTHEST + 1 if self.roomy else 1), step / 2)
        wrapped = (mz[rows] % step + MARGIN + step * np.array([[-1], [0], [1]])).ravel()
        times = [rt[rows], *(moved_times(rt[rows], shift) for shift in (() if self.roomy else TIME_SHIFTS))]
        parts = []
        for moved, own in enumerate(times):
            index = Index(np.arange(len(wrapped)), wrapped, np.tile(own, 3), self.window)
            for block in np.array_split(light, -(-len(light) // BLOCK)):
                hits = index.find(mz[block] % step + MARGIN, rt[block], reach[block])
                a, b = block[hits.query], rows[hits.ion % len(rows)]
                atoms = np.rint((mz[b] - mz[a]) / step).astype(np.int64)
                mass = mz[a] * charge
                fits = np.flatnonzero(
                    (atoms > 0) & (atoms * lightest < mass) & (mass <= np.maximum(atoms, 1.5) * heaviest)
                )
                a, b, atoms, lag = a[fits], b[fits], atoms[fits], hits.lag[fits] / self.window
                error = hits.error[fits] / self.tolerance[a]
                side = np.rint(error / 2).astype(np.int64)
                copy = np.where(side == 0, moved, 2 * (np.abs(side) - NEAREST) + 1 + (side > 0))
                found = Spaced(a, b, atoms, np.full(len(a), charge), error - 2 * side, lag, copy)
                usable = (side == 0) | ((np.abs(side) >= NEAREST) & (np.abs(side) <= FARTHEST))
                parts.append(found.take(usable))
        return parts


def _tolerance(precision: Precision, mz: FloatArray) -> FloatArray:
    """That between related ions has a wide margin, which would push the decoys far out.

    On the best instruments it is too narrow instead, since it comes from neighbouring lines and these lie far apart.
    """
    related = mass_tolerance(precision, mz)
    return np.clip(LEAST_PPM * 1e-6 * np.maximum(mz, PIVOT), 0.75 * related, 1.5 * related)


def closeness(deviation: FloatArray, scale: FloatArray | float, half_range: float = 1.0) -> FloatArray:
    """Log odds of a deviation, for Student's t with 3 degrees of freedom against an even spread."""
    return np.log(0.735 * half_range / scale) - 2 * np.log1p((deviation / scale) ** 2 / 3)


def scale_by_level(deviation: FloatArray, level: FloatArray, sure: BoolArray, usual: float) -> FloatArray:
    """The scale of the deviations of sure pairs that are about as strong as each. With few, it stays near `usual`."""
    rows = np.flatnonzero(sure & np.isfinite(deviation))
    if not len(rows):
        return np.full(len(level), usual)
    strata = np.array_split(rows[np.argsort(level[rows], kind="stable")], int(np.clip(len(rows) // 30, 1, 5)))
    scales = [(1.3 * np.median(np.abs(deviation[own])) * len(own) + 5 * usual) / (len(own) + 5) for own in strata]
    levels = [np.median(np.log(level[own])) for own in strata]
    # Sure pairs have isotopologues, so they are not the weakest: the scale goes on growing below them.
    return np.maximum(np.interp(np.log(level), [levels[0] - 1.5, *levels], [1.5 * scales[0], *scales]), usual / 4)
