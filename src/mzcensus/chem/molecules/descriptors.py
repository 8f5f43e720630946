"""Molecular descriptors, and Lipinski's rule of five."""

from collections.abc import Callable, Sequence

from rdkit.Chem import Descriptors, rdMolDescriptors

from mzcensus.chem.molecules.structure import Mol, each_molecule
from mzcensus.errors import MzcensusError, nearest
from mzcensus.model.compounds import Compound, Compounds

USUAL: dict[str, Callable[[Mol], float]] = {
    "molecular_weight": Descriptors.MolWt,
    "logp": Descriptors.MolLogP,
    "donors": rdMolDescriptors.CalcNumLipinskiHBD,  # as Lipinski counted them: each N-H and O-H
    "acceptors": rdMolDescriptors.CalcNumLipinskiHBA,  # each N and O
    "tpsa": rdMolDescriptors.CalcTPSA,
    "rotatable_bonds": rdMolDescriptors.CalcNumRotatableBonds,  # amide bonds are not
    "heavy_atoms": rdMolDescriptors.CalcNumHeavyAtoms,
    "rings": rdMolDescriptors.CalcNumRings,
    "aromatic_rings": rdMolDescriptors.CalcNumAromaticRings,
    "fraction_sp3": rdMolDescriptors.CalcFractionCSP3,
}
RULE_OF_FIVE = {"molecular_weight": 500, "logp": 5, "donors": 5, "acceptors": 10}


def add_descriptors(compounds: Compounds, *, more: Sequence[str] = (), max_violations: int | None = None) -> Compounds:
    """Add the usual descriptors as columns, and `more` of RDKit's by name, or "all".

    With `max_violations`, keep the compounds that break at most so many of the four limits of the rule of five.
    """
    functions = USUAL | _named(more)

    def described(compound: Compound, mol: Mol) -> list[Compound]:
        values = {name: function(mol) for name, function in functions.items()}
        violations = sum(values[name] > limit for name, limit in RULE_OF_FIVE.items())
        if max_violations is not None and violations > max_violations:
            return []
        texts = {name: f"{value:.6g}" if value == value else "" for name, value in values.items()}
        return [compound.adding(texts | {"rule_of_five_violations": str(violations)})]

    return each_molecule(compounds, described, keep_others=max_violations is None)


def _named(names: Sequence[str]) -> dict[str, Callable[[Mol], float]]:
    known = dict(Descriptors.descList)
    for name in names:
        if name not in (*known, *USUAL, "all"):
            raise MzcensusError(f'RDKit has no descriptor "{name}"; the nearest is "{nearest(name, known)}".')
    return known if "all" in names else {name: known[name] for name in names if name in known}
