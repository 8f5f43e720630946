"""Write spectra as MSP, with the keys that MS-DIAL, mzmine and matchms know."""

import math
import os
from collections.abc import Iterable
from pathlib import Path

from mzcensus.formats.atomic import replacing
from mzcensus.formats.mgf import charge_text, one_line
from mzcensus.formats.spectra.fields import STANDARDS_VERSION
from mzcensus.model.library import Spectrum


def write_msp(path: str | os.PathLike[str], spectra: Iterable[Spectrum]) -> None:
    """Write an MSP file that `read_spectra` reads back. Retention times are in minutes, as is usual in MSP."""
    with replacing(Path(path)) as file:
        for spectrum in spectra:
            head = "".join(f"{key}: {one_line(value)}\n" for key, value in _fields(spectrum).items() if value)
            peaks = "".join(
                f"{mz:.6f}\t{height:.7g}\n" for mz, height in zip(spectrum.mz, spectrum.intensity, strict=True)
            )
            file.write(f"{head}Num Peaks: {len(spectrum.mz)}\n{peaks}\n")


def _fields(spectrum: Spectrum) -> dict[str, str | None]:
    name = spectrum.name or spectrum.title or "Unknown"
    isotopes = zip(spectrum.ms1_mz, spectrum.ms1_intensity, strict=True)
    return {
        "NAME": name,
        "TITLE": None if spectrum.title == name else spectrum.title,
        "FEATURE_ID": spectrum.feature_id,
        "DB#": spectrum.accession,
        "PRECURSORMZ": None if math.isnan(spectrum.precursor_mz) else f"{spectrum.precursor_mz:.6f}",
        "PRECURSORTYPE": spectrum.adduct,
        "CHARGE": (charge_text(spectrum.charge, spectrum.polarity) or str(spectrum.charge)) * bool(spectrum.charge),
        "IONMODE": {1: "Positive", -1: "Negative"}.get(spectrum.polarity),
        "SPECTRUMTYPE": f"MS{spectrum.level}" if spectrum.level else None,
        "RETENTIONTIME": None if math.isnan(spectrum.rt) else f"{spectrum.rt / 60:.5f}",
        "FORMULA": spectrum.formula,
        "SMILES": spectrum.smiles,
        "INCHI": spectrum.inchi,
        "INCHIKEY": spectrum.inchikey,
        "INSTRUMENTTYPE": spectrum.instrument,
        "COLLISIONENERGY": spectrum.energy,
        "AUTHORS": spectrum.authors,
        "LICENSE": spectrum.license,
        "PURITY": None if math.isnan(spectrum.purity) else f"{spectrum.purity:.3f}",
        "FLAGS": spectrum.flags,
        "MS1 ISOTOPIC SPECTRUM": " ".join(f"{mz:.6f}:{height:.7g}" for mz, height in isotopes),
        "MZCENSUS_STANDARD": str(STANDARDS_VERSION) * spectrum.standard,
    }
