"""Spectra and compound lists for the tests, with masses worked out from formulae."""

import numpy as np

from mzcensus.chem.adducts import ion_mz
from mzcensus.chem.formula import Formula
from mzcensus.chem.molecules.structure import compound_of
from mzcensus.model.compounds import Compounds
from mzcensus.model.library import Spectrum

HIPPURATE = "OC(=O)CNC(=O)c1ccccc1"
ISOMERS = {
    "hippuric acid": HIPPURATE,
    "acedoben": "CC(=O)Nc1ccc(cc1)C(O)=O",
    "adrenochrome": "CN1CC(O)C2=CC(=O)C(=O)C=C12",
    "pyridyl ester": "CCOC(=O)C(=O)c1cccnc1",
}


def mz_of(formula, sign=1):
    return ion_mz(Formula.parse(formula).mass, sign)


def spectrum(precursor, peaks, sign=1, **fields):
    mz, intensity = np.array([mz_of(own, sign) for own in peaks]), np.array(list(peaks.values()), float)
    return Spectrum(mz, intensity, **{"precursor_mz": mz_of(precursor, sign), "polarity": sign, "title": "q"} | fields)


def hippurate(sign=1, **fields):
    if sign > 0:
        return spectrum("C9H10NO3", {"C7H5O": 100, "C6H5": 25, "C8H8NO": 3}, **fields)
    return spectrum("C9H8NO3", {"C8H8NO": 100, "C6H5": 60, "C8H6NO": 4, "C2H2NO": 8}, -1, **fields)


def listed(structures=ISOMERS, **times):
    rows = (compound_of(smiles, name) for name, smiles in structures.items())
    return Compounds.of(own._replace(rt=times.get(own.name, np.nan), source="list.csv, row 2") for own in rows)


def mgf(spectra, **fields):
    lines = []
    for own in spectra:
        head = {"TITLE": own.title, "PEPMASS": own.precursor_mz, "CHARGE": "1-" if own.polarity < 0 else "1+"}
        head |= {"NAME": own.name, "SMILES": own.smiles} | fields
        lines += ["BEGIN IONS", *(f"{key}={value}" for key, value in head.items() if value)]
        lines += [*(f"{mz:.5f} {height}" for mz, height in zip(own.mz, own.intensity, strict=True)), "END IONS"]
    return "\n".join(lines) + "\n"
