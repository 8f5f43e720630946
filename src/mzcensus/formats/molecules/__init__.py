"""Compound lists: CSV, TSV, xlsx, SDF, MOL, SMILES, InChI and CML. Importing this imports RDKit."""

from mzcensus.formats.molecules.read import read_compounds
from mzcensus.formats.molecules.write import write_compounds

__all__ = ["read_compounds", "write_compounds"]
