"""The pairs of U-12C and U-13C ions in one polarity (Mahieu 2017, 5.3.6 and 6.4.7).

1. List the co-eluting ions that are a plausible number of carbons apart, with decoy spacings.
2. Measure the mixes on the pairs that their isotopologue envelopes alone make sure.
3. Apply the thesis's coarse test to each mix, and its strict one to the ratio of ratios.
4. Score what passes. The best pairs claim their ions first, which settles the carbon count.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from mzcensus.chem.elements import CARBON_RATIO, CARBON_STEP
from mzcensus.evidence.dimers import LIGHTEST, find_dimers
from mzcensus.evidence.numbers import line_fit, logs, quotient, row_counts, row_maxima, row_means, row_medians
from mzcensus.evidence.spacings import DECOYS, Neighbourhood, Spaced, closeness, scale_by_level
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray

USUAL_HEAVIEST = 35.0  # daltons per carbon
FEW_SURE = 8
DISTINCT = np.log(1.15)  # mixes that are closer cannot be told apart
USUAL_IMPURITY = 0.01  # 12C among the carbons of the labelled culture
WIDEST_RATIO = 50.0
LEAST_SCORE = -4.0


@dataclass(frozen=True)
class Limits:
    mix_tolerance: float = 4.0
    ratio_tolerance: float = 1.8
    max_mass_per_carbon: float = 120.0
    max_q: float = 0.05


@dataclass(frozen=True)
class Paired:
    """The pairs and decoys that won their ions."""

    found: Spaced
    score: FloatArray
    response: FloatArray
    members: list[list[int]]  # each pair's other ions


class Pairing:
    """`area` has a row per ion and a column per mixed sample, and `declared` is each one's log ratio."""

    def __init__(self, near: Neighbourhood, area: FloatMatrix, declared: FloatArray, limits: Limits) -> None:
        self.near, self.area, self.limits, self.level = near, area, limits, near.level
        self.mix = np.unique(declared, return_inverse=True)[1]
        found = near.spaced(near.rows, CARBON_STEP, LIGHTEST, limits.max_mass_per_carbon)
        balance = np.log(self.level[found.light] / self.level[found.heavy])
        self.found = found.take(np.abs(balance) < np.log(WIDEST_RATIO) + np.abs(declared).min())
        self.sure = self.found.take(self._sure(self.found))
        self.measured = np.full(len(declared), np.nan)
        self.impurity = USUAL_IMPURITY
        if len(self.sure):
            self._calibrate(self.sure)
        self.expected = np.where(np.isnan(self.measured), declared, self.measured)
        self.mixes = self._by_mix(self.expected[None])[0]
        self.distinct = bool(np.ptp(self.mixes) >= DISTINCT)

    def pairs(self) -> Paired:
        found = self.found
        balance = np.log(self.level[found.light] / self.level[found.heavy])
        slack = np.log(self.limits.mix_tolerance) + 1
        found = found.take((balance > self.expected.min() - slack) & (balance < self.expected.max() + slack))
        residual = self._by_mix(self._ratios(found) - self.expected)
        passed = self._passes(found, residual)
        found, residual = found.take(passed), residual[passed]
        response = 1 + line_fit(self.mixes, residual)[0] if self.distinct else np.full(len(found), np.nan)
        agreement = self._agreement(found, residual, response)
        score = agreement + self._envelope_score(found) + self._prior(found)

        first, second, other = find_dimers(found, agreement > LEAST_SCORE / 2, self.level, self.near.ions.mz)
        dimers = replace(found.take(first), heavy=found.heavy[second], atoms=found.atoms[first] + found.atoms[second])
        score = np.r_[score, agreement[first] + agreement[second] + self._ends(dimers) + self._prior(dimers) + 3]
        middle = np.r_[np.full((len(found), 2), -1), np.column_stack([found.heavy[first], found.heavy[other]])]
        found, response = Spaced.joined([found, dimers]), np.r_[response, response[first]]
        won, members = self._contest(found, score, middle)
        return Paired(found.take(won), score[won], response[won], members)

    def _ratios(self, found: Spaced) -> FloatMatrix:
        return logs(quotient(self.area[found.light], self.area[found.heavy]))

    def _by_mix(self, values: FloatMatrix) -> FloatMatrix:
        return np.column_stack([row_medians(values[:, self.mix == i]) for i in range(self.mix.max() + 1)])

    def _sure(self, found: Spaced) -> BoolArray:
        """The light ion's M+1 counts the same carbons, and the heavy ion is no natural one; unless decoys do too."""
        near, natural = self.near, CARBON_RATIO * found.atoms
        counted = np.abs(logs(near.rise(found.light, found.charge) / natural)) < np.log(1.4)
        fall, rise = near.fall(found.heavy, found.charge), near.rise(found.heavy, found.charge)
        visible = self.level[found.heavy] * natural > 2 * self._floor()
        labelled = (rise < natural / 3) & (fall < 5 * natural) & ((fall > rise) | visible)
        sure = counted & labelled & (found.atoms >= 3) & (self._ends(found) == 0)
        real = sure & (found.copy == 0)
        return real & (real.sum() >= max(FEW_SURE, 3 * (sure & ~real).sum() / DECOYS))

    def _floor(self) -> float:
        """The level above which an ion is seldom overlooked."""
        return float(np.quantile(self.level[self.near.rows], 0.3))

    def _calibrate(self, sure: Spaced) -> None:
        """Each pair has a ratio of its own, so the samples are compared within pairs."""
        ratios = self._ratios(sure)
        own = row_medians(ratios)
        if np.isfinite(own).any():
            self.measured = np.nanmedian(own) + row_medians((ratios - own[:, None]).T)
            self.measured[row_counts(ratios.T) < FEW_SURE // 2] = np.nan
        strong = self.level[sure.heavy] >= np.median(self.level[sure.heavy])
        self.impurity = float(np.median((self.near.fall(sure.heavy, sure.charge) / sure.atoms)[strong]))

    def _passes(self, found: Spaced, residual: FloatMatrix) -> BoolArray:
        measured = row_counts(self._by_mix(self.area[found.light] + self.area[found.heavy]))
        seen = row_counts(residual) >= np.clip(measured, 1, 1 + self.distinct)
        coarse = row_maxima(np.abs(residual)) <= np.log(self.limits.mix_tolerance)
        strict = row_maxima(residual) + row_maxima(-residual) <= np.log(self.limits.ratio_tolerance)
        return seen & coarse & strict

    def _agreement(self, found: Spaced, residual: FloatMatrix, response: FloatArray) -> FloatArray:
        """Log odds from mass, time, shape and the ratios, on scales that the sure pairs set."""
        sure, weaker = self._sure(found), np.minimum(self.level[found.light], self.level[found.heavy])
        score = self.near.shape_score(found)
        for deviation in (found.error, found.lag):
            score += closeness(deviation, scale_by_level(deviation, weaker, sure, 0.25))
        offset = row_means(residual)
        spread = np.maximum(scale_by_level(offset, weaker, sure, 0.5), 0.3)
        score += closeness(offset, spread, np.log(Limits.mix_tolerance))
        span = float(np.ptp(self.mixes))
        change, scale = response * span, scale_by_level((response - 1) * span, weaker, sure, 0.15)
        unrelated = np.log((np.exp(closeness(change, scale)) + np.exp(closeness(change, max(span, 0.7)))) / 2)
        return score + np.nan_to_num(closeness(change - span, scale) - unrelated) + self._loading(found, sure, weaker)

    def _loading(self, found: Spaced, sure: BoolArray, weaker: FloatArray) -> FloatArray:
        """Each ion must change between the mixes as its own culture does. A contaminant stays as it is."""
        if not self.distinct or not sure.any():
            return np.zeros(len(found))
        trend = line_fit(self.mixes, self._by_mix(logs(self.area)))[0] * np.ptp(self.mixes)
        both = (trend[found.light] + trend[found.heavy]) / 2
        both -= row_medians(both[None, sure])[0]
        return np.clip(np.nan_to_num(closeness(both, scale_by_level(both, weaker, sure, 0.15), 0.4)), -3, 1)

    def _ends(self, found: Spaced) -> FloatArray:
        """A penalty for each ion that is an inner line of an envelope: it would give too few carbons."""
        near, charge = self.near, found.charge
        inner_light = near.is_isotopologue(found.light, charge)
        inner_heavy = near.rise(found.heavy, charge) > np.maximum(0.5, 0.008 * found.atoms)
        return -5.0 * inner_light - 5.0 * inner_heavy - 2.0 * (near.charge[found.light] > charge)

    def _envelope_score(self, found: Spaced) -> FloatArray:
        """The light envelope falls as its carbons demand, and the heavy one rises as the label's purity does."""
        near, score, floor = self.near, self._ends(found), self._floor()
        rise, fall = near.rise(found.light, found.charge), near.fall(found.heavy, found.charge)
        for ion, seen, share, width in (
            (found.light, rise, CARBON_RATIO, 0.25),
            (found.heavy, fall, self.impurity, 0.4),
        ):
            expected = max(share, 1e-4) * found.atoms
            fit = np.maximum(closeness(logs(seen / expected), width, 3.0), -1.5)
            overdue = np.clip(np.log(expected * self.level[ion] / floor), 0, 2)
            score += np.where(found.atoms > 1, np.where(seen > 0, fit, -overdue), 0)
        natural = near.rise(found.heavy, found.charge) > np.maximum(0.006 * found.atoms, 0.03)
        return score - 2.0 * natural

    def _prior(self, found: Spaced) -> FloatArray:
        per_carbon = self.near.ions.mz[found.light] * found.charge / found.atoms
        unshown = (found.charge > 1) & (self.near.charge[found.light] != found.charge)
        return -1.5 * np.log(np.maximum(per_carbon / USUAL_HEAVIEST, 1)) - 2.0 * unshown

    def _contest(self, found: Spaced, score: FloatArray, middle: IntArray) -> tuple[IntArray, list[list[int]]]:
        """A decoy loses its ions to better pairs as a false pair would, but takes them only from its own copy."""
        order = np.argsort(-score, kind="stable")[: (score > LEAST_SCORE).sum()]
        taken: dict[int, set[int]] = defaultdict(set)
        won, members = [], []
        columns = (
            order,
            *(own[order] for own in (found.light, found.heavy, middle, found.atoms, found.charge, found.copy)),
        )
        for row, light, heavy, mixed, atoms, charge, copy in zip(*(own.tolist() for own in columns), strict=True):
            own = {light, heavy, *mixed} - {-1}
            if own.isdisjoint(taken[0]) and own.isdisjoint(taken[copy]):
                lines = self._lines(light, heavy, mixed, atoms, charge) - taken[0] - {light}
                taken[copy] |= own | lines
                won.append(row)
                members.append(sorted(lines | own - {light}))
        return np.array(won, np.int64), members

    def _lines(self, light: int, heavy: int, mixed: list[int], atoms: int, charge: int) -> set[int]:
        up, down, impurity = self.near.above[charge], self.near.below[charge], max(self.impurity, USUAL_IMPURITY)
        lines = self._walk(light, up, atoms, CARBON_RATIO) | self._walk(heavy, down, atoms, 1.5 * impurity)
        for ion in sorted(set(mixed) - {-1}):
            lines |= self._walk(ion, up, atoms, CARBON_RATIO) | self._walk(ion, down, atoms, impurity)
        return lines | self._walk(heavy, up, 2, 0.01)  # 15N, 2H and the carbons of an adduct

    def _walk(self, ion: int, links: IntArray, atoms: int, share: float) -> set[int]:
        """Along an envelope, while each line is not far above the binomial's or is well below the one before."""
        lines = set()
        for k in range(atoms - 1):
            following = int(links[ion])
            if following < 0 or self.level[following] > self.level[ion] * max(
                2.5 * share * (atoms - k) / (k + 1), 0.5 * (k > 0)
            ):
                break
            lines.add(ion := following)
        return lines
