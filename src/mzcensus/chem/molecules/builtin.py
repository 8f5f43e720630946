"""The built-in list of common metabolites, drugs and dietary compounds. Loading it needs no RDKit."""

from importlib.resources import files

from mzcensus.model.compounds import Compound, Compounds

BUILT_IN = "built-in"


def builtin_compounds() -> Compounds:
    lines = (files(__package__) / "metabolites.tsv").read_text(encoding="utf-8").splitlines()[1:]
    return Compounds.of(
        Compound(name, "", smiles, key, formula, float(mass), int(charge), source=BUILT_IN)
        for name, formula, mass, charge, key, smiles in (line.split("\t") for line in lines)
    )
