"""Identifying spectra or a study's analytes, for the step and for use without a workflow."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from mzcensus.chem.formula import Formula
from mzcensus.chem.molecules.builtin import builtin_compounds
from mzcensus.errors import MzcensusError
from mzcensus.identify.accuracy import estimate_accuracy, precursors, unknown_accuracy
from mzcensus.identify.analyte_queries import analyte_queries
from mzcensus.identify.cleavages import Mapper
from mzcensus.identify.decompose import MAX_TOLERANCE
from mzcensus.identify.queries import spectrum_queries, with_polarity
from mzcensus.identify.search import identify
from mzcensus.identify.tables import candidate_table, formula_table
from mzcensus.model.analytes import Analytes, Precision
from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.model.compounds import Compound, Compounds, Texts
from mzcensus.model.identities import Accuracy, Identities, Queries
from mzcensus.model.library import LibraryHits, Spectrum, SpectrumSet
from mzcensus.model.samples import Sample
from mzcensus.model.table import FeatureTable
from mzcensus.model.tandem import Spectra
from mzcensus.workflow.parameters import Given, validated
from mzcensus.workflow.step import STEPS
from mzcensus.workflow.steps.identify import ALL_HITS, IdentifyParams

if TYPE_CHECKING:
    import pandas as pd

    from mzcensus.formats.spectra.read import Paths

MIN_FRAGMENTS_EXPLAINED = 0.2  # of the intensity of the median spectrum, below which the tolerance is suspect


def identify_spectra(
    queries: "Paths | Iterable[Spectrum]",
    *,
    library: "Paths" = (),
    compounds: "Paths | Compounds | None" = None,
    top: int | None = 10,
    polarity: str | None = None,
    **options: Any,
) -> "pd.DataFrame":
    """Rank candidates for spectra, or for files of them. The table has the columns of identifications.csv.

    Without `compounds` the built-in metabolites are used. `top=None` keeps every candidate, and `polarity` is for
    spectra that do not give theirs. The other options are those of the step `identify`.
    """
    return _frame(candidate_table(_identified(queries, library, compounds, top, polarity, options)))


def find_formulae(
    queries: "Paths | Iterable[Spectrum]", *, top: int | None = 10, polarity: str | None = None, **options: Any
) -> "pd.DataFrame":
    """Rank formulae for spectra without any list of compounds. The table has the columns of formulae.csv.

    A spectrum needs only its precursor; its fragments and its MS1 peaks are used if it has any.
    """
    return _frame(formula_table(_identified(queries, (), Compounds.of([]), top, polarity, options)))


@dataclass(frozen=True)
class Search:
    params: IdentifyParams
    compounds: Compounds | None
    hits: LibraryHits | None
    warnings: list[str]
    mapper: Mapper = map
    structure_mapper: Mapper = map

    def of_spectra(self, spectra: SpectrumSet) -> Identities:
        queries = spectrum_queries(spectra, self.warnings)
        found = self._run(queries, (unknown_accuracy(1), unknown_accuracy(-1)))
        if missed := sorted(set(range(len(spectra))) - set(found.candidates.query.tolist())):
            self.warnings.append(
                f'{len(missed):,} spectra, such as "{found.queries.label[missed[0]]}", have neither a candidate nor a '
                "formula. Check their precursors and polarity, or widen identify.mz_ppm."
            )
        return found

    def of_study(
        self,
        table: FeatureTable,
        analytes: Analytes,
        samples: Sequence[Sample],
        spectra: Spectra | None,
        carbons: FloatArray | None,
        precision: Precision | None,
    ) -> Identities:
        queries, consensus = analyte_queries(table, analytes, samples, spectra, carbons)
        agreement, known = (precision.mz_ppm, precision.mz_abs) if precision else (), builtin_compounds().apparent_mass
        positive, negative = (estimate_accuracy(queries, known, unknown_accuracy(sign, *agreement)) for sign in (1, -1))
        asker = np.full(len(analytes), -1)
        asker[queries.analyte] = np.arange(len(queries))
        askers = None if spectra is None else asker[analytes.analyte[spectra.feature]]
        return replace(self._run(queries, (positive, negative), askers), consensus=consensus)

    def _run(self, queries: Queries, accuracy: tuple[Accuracy, Accuracy], askers: IntArray | None = None) -> Identities:
        known, settings = (self.compounds or Compounds.of([]), self.hits or LibraryHits.none()), self.params.settings()
        look_up = cache(self._from_pubchem) if self.params.pubchem else None
        mappers: dict[str, Any] = {"mapper": self.mapper, "structure_mapper": self.structure_mapper}
        found = identify(queries, *known, accuracy, settings, askers=askers, look_up=look_up, **mappers)
        self.warnings.extend(_cautions(found))
        return found

    def _from_pubchem(self, formula: str) -> list[Compound]:
        from mzcensus.services.pubchem import PubChem

        service, blank = PubChem(), Compound(formula=formula, mass=Formula.parse(formula).mass, source="PubChem")
        neutral = [own for own in service.by_formula(formula, limit=self.params.pubchem) if own.formula == formula]
        self.warnings.extend(service.warnings)
        return [
            blank._replace(name=own.name, id=str(own.cid), smiles=own.smiles, inchikey=own.inchikey) for own in neutral
        ]


def _cautions(found: Identities) -> Iterable[str]:
    window = precursors(found.queries, found.positive, found.negative)[2]
    if len(window) and np.median(window) > MAX_TOLERANCE:
        yield (
            f"Masses are known only to {np.median(window):.2g} m/z, so no formulae are sought, and only your own "
            "compounds and libraries give names."
        )
    explained = found.formulae.explained[found.formulae.rank == 1]
    if np.isfinite(explained).any() and np.nanmedian(explained) < MIN_FRAGMENTS_EXPLAINED:
        yield (
            "Few fragments fit any formula of their precursor. If the spectra are of low resolution, set "
            "identify.fragment_abs, for example to 0.3."
        )


def _identified(
    queries: Any, library: "Paths", compounds: Any, top: int | None, polarity: str | None, options: dict[str, Any]
) -> Identities:
    from mzcensus.formats.spectra.read import as_queries, report
    from mzcensus.workflow.tasks.library_search import library_hits

    values = {name: Given(value, f"{name}={value!r}") for name, value in (options | {"top": top or 0}).items()}
    params, warnings = validated(STEPS["identify"], values), list[str]()
    spectra = with_polarity(as_queries(queries, warnings=warnings), polarity, warnings)
    if not (usable := np.isfinite(spectra.precursor_mz) & (spectra.precursor_mz > 0)).all():
        raise MzcensusError(f"spectrum {usable.argmin() + 1}: it has no precursor. Give it a precursor_mz.")
    if compounds is None:
        compounds = builtin_compounds()
    elif not isinstance(compounds, Compounds):
        from mzcensus.formats.molecules import read_compounds

        compounds = read_compounds(compounds)
        warnings += compounds.warnings
    hits = library_hits(spectra, library, top=top or ALL_HITS, warnings=warnings) if library else None
    found = Search(params, compounds, hits, warnings).of_spectra(spectra)
    report(warnings, None)
    return found


def _frame(columns: dict[str, Any]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame({name: own.tolist() if isinstance(own, Texts) else own for name, own in columns.items()})
