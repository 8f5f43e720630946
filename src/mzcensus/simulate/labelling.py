"""Stable isotopes: mixes of a 12C and a U-13C culture, and cells that were fed a tracer.

Both are one model. A share of a metabolite's molecules is new, and each atom of a new molecule is heavy with some
chance. A dimer forms in the source, from any two molecules.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from mzcensus.chem.adducts import Adduct
from mzcensus.chem.elements import elements, isotope_step
from mzcensus.model.arrays import FloatArray, FloatMatrix
from mzcensus.model.samples import Sample
from mzcensus.simulate.compounds import Compound
from mzcensus.simulate.design import MZ_RANGE, Design
from mzcensus.simulate.injections import Injection
from mzcensus.simulate.ions import Ions

PURITY = 0.988  # of the U-13C culture
CULTURE_SPREAD = 0.35  # of a metabolite's amount between the two cultures
TRACED_SHARE = 0.5  # of the metabolites
SLOWED_SHARE, SLOWED = 0.3, 0.5  # of those, in the treated group; and by how much
TURNOVER_SPREAD = 0.04


class Labels:
    """How much of the label each compound holds in each injection."""

    def __init__(self, compounds: Sequence[Compound], injections: Sequence[Injection], design: Design) -> None:
        self._compounds, self._design, rng, n = compounds, design, design.random("labels"), len(compounds)
        self.isotope = design.label if design.experiment == "tracing" else "13C"
        self.element = self.isotope[-1]
        self._made = np.array([own.kind == "metabolite" and own.formula.count(self.element) > 0 for own in compounds])
        self._culture = rng.lognormal(0, CULTURE_SPREAD, n)
        self._turnover = rng.uniform(0.15, 0.9, n) * (rng.random(n) < TRACED_SHARE)
        self._slowed = np.where(rng.random(n) < SLOWED_SHARE, SLOWED, 1.0)
        chance = rng.uniform(0.3, 0.99, n) * (0.25 if self.isotope == "2H" else 1)
        self.chance = chance if design.experiment == "tracing" else np.full(n, PURITY)
        own = {i.sample.name: self._new_share(i.sample) for i in injections}
        pool = np.mean([own[i.sample.name] for i in injections if i.sample.type == "sample"], axis=0)
        self.new = np.column_stack([pool if i.sample.type == "qc" else own[i.sample.name] for i in injections])

    def spread(self, ions: Ions) -> tuple[Ions, FloatMatrix]:
        """The ions with every number of heavy atoms, and their shares in each injection."""
        tracer, parts = re.compile(rf"\b{self.isotope}"), []
        for row, (compound, label, isotope) in enumerate(zip(ions.compound, ions.label, ions.isotope, strict=True)):
            if not self.new[compound].any():
                parts.append((row, 0.0, isotope, np.ones(self.new.shape[1])))
            elif not tracer.search(isotope):  # those that have it are among the lines of one that has not
                adduct = _adduct(label)
                step = isotope_step(self.element, int(self.isotope[:-1])) / abs(adduct.charge)
                for k, line in enumerate(self._envelope(compound, adduct)):
                    name = f"{self.isotope}{k if k > 1 else ''} {isotope}".strip() if k else isotope
                    if line.max() > 1e-4:
                        parts.append((row, k * step, name, line))
        rows, shifts, names, lines = map(np.array, zip(*parts, strict=True))
        shares = ions.share[rows, None] * lines
        found = replace(ions.take(rows), mz=ions.mz[rows] + shifts, isotope=names, share=shares.max(axis=1))
        return found.take(found.mz <= MZ_RANGE[1]), shares[found.mz <= MZ_RANGE[1]]

    def atoms(self, compound: int, label: str) -> int:
        """Those of an ion that can be labelled: not an adduct's."""
        adduct, formula = _adduct(label), self._compounds[compound].formula
        return min(adduct.formula(formula).count(self.element), adduct.molecules * formula.count(self.element))

    def _new_share(self, sample: Sample) -> FloatArray:
        if sample.mix_ratio:
            return self._made / (1 + sample.mix_ratio * self._culture)
        noise = self._design.random(f"turnover {sample.name}").lognormal(0, TURNOVER_SPREAD, len(self._made))
        turnover = self._turnover * (self._slowed if sample.group == "treated" else 1)
        return self._made * np.minimum(turnover * noise, 1) * bool(sample.label)

    def _envelope(self, compound: int, adduct: Adduct) -> FloatMatrix:
        """Heavy atoms by injections, relative to the monoisotopic line of the natural compound."""
        natural, new = elements()[self.element].abundances[1], self.new[compound]
        total = adduct.formula(self._compounds[compound].formula).count(self.element)
        each = self.atoms(compound, adduct.label) // adduct.molecules
        heavy = self.chance[compound] + (1 - self.chance[compound]) * natural
        one = np.outer(1 - new, _binomial(each, natural)) + np.outer(new, _binomial(each, heavy))
        lines = [_binomial(total - each * adduct.molecules, natural)] * len(new)
        for _ in range(adduct.molecules):
            lines = [np.convolve(line, own) for line, own in zip(lines, one, strict=True)]
        return np.array(lines).T / (1 - natural) ** total


_adduct = cache(Adduct.parse)


def _binomial(n: int, p: float) -> FloatArray:
    return np.array([math.comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(n + 1)])
