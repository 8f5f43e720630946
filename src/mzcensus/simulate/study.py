"""A simulated study: its truth table, and the spectra of each injection on demand."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mzcensus.model.arrays import FloatMatrix, owners
from mzcensus.model.run import POLARITY_NAMES, Run
from mzcensus.simulate.acquisition import acquire
from mzcensus.simulate.coelution import pair_up
from mzcensus.simulate.compounds import Compound, draw_compounds
from mzcensus.simulate.design import FAINTEST, FLOOR, Design
from mzcensus.simulate.fragmentation import Products, fragment_ions
from mzcensus.simulate.heterodimers import add_heterodimers
from mzcensus.simulate.injections import Injection, draw_injections
from mzcensus.simulate.ions import Ions, ionise
from mzcensus.simulate.labelling import Labels
from mzcensus.simulate.shapes import peak_area
from mzcensus.simulate.tandem_acquisition import acquire_tandem

Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Study:
    """All that is true of a study. Spectra are made one injection at a time, in any order, with the same result."""

    design: Design
    compounds: list[Compound]
    ions: Ions
    injections: list[Injection]
    labels: Labels | None = None
    shares: FloatMatrix | None = None  # with labels: each ion's share in each injection

    def run(self, injection: Injection) -> Run:
        """The spectra of one of the injections."""
        if self.design.ms2:
            return acquire_tandem(
                injection, self.compounds, self._ions_in(injection), self.design, self.design.ms2, self.products
            )
        return acquire(injection, self.compounds, self._ions_in(injection), self.design)

    @cached_property
    def products(self) -> dict[float, Products]:
        """What the ions give at each collision energy of the fragment scans."""
        ms2 = self.design.ms2
        energies = [*ms2.energies, *[0.0] * (ms2.scheme == "decoms2")] if ms2 else []
        return {energy: fragment_ions(self.compounds, self.ions, self.design, energy) for energy in energies}

    def true_fragments(self) -> Columns:
        """A row per fragment of each ion at each collision energy. `share` is of the ion's own intensity."""
        names, parts = self._identities(), []
        for energy, made in self.products.items():
            ion = owners(made.offsets)
            own = {name: names[name][ion] for name in ("compound", "ion", "isotope")}
            parts.append(own | {"energy": np.full(len(ion), energy), "mz": made.mz, "share": made.share})
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]} if parts else {}

    def truth(self) -> Columns:
        """A row per ion, as columns that `pandas.DataFrame` accepts. The background has no time and no area."""
        return self._identities() | self._peaks() | self._labelling() | self._areas()

    def _ions_in(self, injection: Injection) -> Ions:
        if self.shares is None:
            return self.ions
        return replace(self.ions, share=self.shares[:, [own.sample for own in self.injections].index(injection.sample)])

    def _labelling(self) -> Columns:
        """The ion's atoms of the labelled element, and the share of them that come from the label."""
        if not (labels := self.labels):
            return {}
        rows = self.ions.compound
        atoms = np.array([labels.atoms(*own) for own in zip(rows, self.ions.label, strict=True)], float)
        enrichment = zip(self.injections, (labels.new * labels.chance[:, None])[rows].T, strict=True)
        return {"atoms": atoms} | {f"enrichment_{injection.sample.name}": own for injection, own in enrichment}

    def _by_ion(self, field: str) -> np.ndarray:
        return np.array([getattr(compound, field) for compound in self.compounds])[self.ions.compound]

    def _identities(self) -> Columns:
        ions, analyser = self.ions, self.design.analyser
        return {
            "compound": self._by_ion("name"),
            "formula": self._by_ion("formula").astype(str),
            "ion": ions.label,
            "isotope": ions.isotope,
            "kind": self._by_ion("kind"),
            "polarity": np.array([POLARITY_NAMES[polarity] for polarity in ions.polarity]),
            "mz": ions.mz,
            "mz_tolerance": analyser.tolerance * analyser.error_scale(ions.mz),
        }

    def _peaks(self) -> Columns:
        rows, share = self.ions.compound, self.ions.share
        undiluted = [own for own in self.injections if own.sample.type != "blank" and (own.sample.dilution or 1) == 1]
        filled = [injection for injection in self.injections if injection.sample.type != "blank"]
        apexes = np.array([injection.rt for injection in filled])
        no_peak = np.where(self._by_ion("kind") == "background", np.nan, 0.0)
        return {
            "rt": np.median(apexes, axis=0)[rows] + no_peak,
            "rt_min": apexes.min(axis=0)[rows] + no_peak,
            "rt_max": apexes.max(axis=0)[rows] + no_peak,
            "fwhm": self._by_ion("fwhm") + no_peak,
            "height": np.median([own.height[rows] * self._ions_in(own).share for own in undiluted], axis=0),
            "baseline": self._by_ion("baseline") * share,
            "fold_change": self._by_ion("fold_change"),
        }

    def _areas(self) -> Columns:
        rows, usual = self.ions.compound, self._by_ion("height")
        unit = FLOOR * peak_area(self._by_ion("tailing"), self.ions.power)
        return {
            f"area_{i.sample.name}": unit * self._ions_in(i).response(i.height[rows], usual) * i.fwhm[rows]
            for i in self.injections
        }


def simulate_study(design: Design) -> Study:
    """Draw the study that a design and its seed stand for."""
    compounds = draw_compounds(design)
    injections = draw_injections(compounds, design)
    if design.ms2 and design.ms2.coeluting:
        compounds, injections = pair_up(compounds, injections, design.ms2.coeluting, design)
    if design.chemistry == "rich":
        compounds, injections = add_heterodimers(compounds, injections, design)
    ions = ionise(compounds, design)
    tallest = np.max([injection.height for injection in injections], axis=0) + [c.baseline for c in compounds]
    labels = Labels(compounds, injections, design) if design.labelled else None
    ions, shares = labels.spread(ions) if labels else (ions, None)
    seen = tallest[ions.compound] * ions.share >= FAINTEST
    return Study(design, compounds, ions.take(seen), injections, labels, None if shares is None else shares[seen])
