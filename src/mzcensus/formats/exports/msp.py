"""The clean MS2 spectra as MSP, with their analytes' identities and their isotope patterns."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mzcensus.formats.exports.cells import text_of
from mzcensus.formats.exports.ions import adduct_of, as_identified, isotope_patterns
from mzcensus.formats.exports.study import FORMULA_KNOWN, NAMED, SIGNS, Study, shown_name
from mzcensus.formats.spectra import write_msp
from mzcensus.model.library import Spectrum


def write(study: Study, path: Path) -> None:
    write_msp(path, _spectra(study))


def _spectra(study: Study) -> Iterator[Spectrum]:
    """The file may serve as a library, so a mere mass match is marked and has no structure."""
    ions = study.spectra()
    ions = ions.assign(identified=as_identified(study, ions))
    ion: Any
    known: Any
    rows = zip(ions.itertuples(), study.identities(ions).itertuples(), isotope_patterns(study, ions), strict=True)
    for ion, known, (ms1_mz, ms1_intensity) in rows:
        yield Spectrum(
            ion.peak_mz,
            ion.peak_intensity,
            precursor_mz=ion.mz,
            charge=ion.charge,
            polarity=SIGNS[ion.polarity],
            rt=ion.rt,
            level=2,
            ms1_mz=ms1_mz,
            ms1_intensity=ms1_intensity,
            title=f"{ion.analyte_id} {ion.ion}" + f", level {known.level:.0f}" * (known.level == known.level),
            feature_id=ion.feature_id,
            name=shown_name(known.name, known.level) or f"Unknown {ion.analyte_id}",
            formula=known.formula if known.level <= FORMULA_KNOWN else "",
            smiles=known.smiles if known.level <= NAMED else "",
            inchikey=known.inchikey if known.level <= NAMED else "",
            adduct=adduct_of(ion.identified if known.level <= FORMULA_KNOWN or known.name else ion.ion),
            energy=text_of(ion.energy),
        )
