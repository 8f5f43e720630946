"""An MGF file for SIRIUS: each ion's isotope pattern and its MS2 spectrum, joined by their FEATURE_ID."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from mzcensus.formats.exports.ions import adduct_of, established, isotope_patterns
from mzcensus.formats.exports.study import NO_POLARITY, SIGNS, Study, Unsuitable
from mzcensus.formats.mgf import Entry, charge_text, write_mgf
from mzcensus.formats.result import SPECTRA


def write(study: Study, path: Path) -> None:
    if not study.grouped:
        raise Unsuitable("the run stopped before isotopes and charges were found. Run it without --until features.")
    study.require_rows()
    ions = study.spectra() if study.has(SPECTRA) else study.features[study.features["role"] == "main"]
    if (ions["polarity"] == "").all():
        raise Unsuitable(NO_POLARITY)
    taken = ions[(ions["charge"] == 1) & (ions["role"] != "multimer") & (ions["polarity"] != "")]
    if not (entries := list(_entries(study, taken))):
        raise Unsuitable(
            "no singly charged ion has an MS2 spectrum or an isotope. Run it on files with fragment scans."
        )
    if not study.has(SPECTRA):
        study.warnings.append(
            "sirius: the run has no MS2 spectra, so only the main ions' isotope patterns are written."
        )
    if left := len(ions) - len(taken):
        study.warnings.append(f"sirius: {left:,} ion(s) are left out, since SIRIUS takes only singly charged monomers.")
    write_mgf(path, entries)


def _entries(study: Study, ions: pd.DataFrame) -> Iterator[Entry]:
    ion: Any
    for ion, sure, pattern in zip(
        ions.itertuples(), established(study, ions), isotope_patterns(study, ions), strict=True
    ):
        sign = SIGNS[ion.polarity]
        fields = {
            "FEATURE_ID": study.numbers[ion.Index],
            "TITLE": ion.feature_id,
            "PEPMASS": f"{ion.mz:.5f}",
            "CHARGE": charge_text(1, sign),
            "RTINSECONDS": f"{ion.rt:.2f}",
            "ION": (sure and adduct_of(ion.ion)) or f"[M+?]{'+' if sign > 0 else '-'}",
        }
        if "peak_mz" in ions or len(pattern[0]) > 1:
            yield Entry(fields | {"MSLEVEL": 1}, *pattern)
        if "peak_mz" in ions:
            yield Entry(fields | {"MSLEVEL": 2}, ion.peak_mz, ion.peak_intensity)
