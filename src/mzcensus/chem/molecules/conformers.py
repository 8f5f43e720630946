"""3D coordinates: one conformer by distance geometry (ETKDG), relaxed in MMFF94 or else UFF."""

from rdkit import Chem
from rdkit.Chem import rdDistGeom, rdForceFieldHelpers

from mzcensus.chem.molecules.structure import Mol, each_molecule
from mzcensus.errors import MzcensusError
from mzcensus.model.compounds import Compound, Compounds

MAX_ATOMS = 150  # other than hydrogen
ATTEMPTS = 20  # counted and not timed, so that every machine gives up at the same point
RELAXATION_STEPS = 1000


def add_coordinates(compounds: Compounds, *, optimise: bool = True, seed: int = 1) -> Compounds:
    """Give each structure hydrogens and 3D coordinates. A centre that is not stated gets one of its two forms."""

    def placed(compound: Compound, mol: Mol) -> list[Compound]:
        mol = _embedded(mol, seed)
        if optimise and rdForceFieldHelpers.MMFFHasAllMoleculeParams(mol):
            rdForceFieldHelpers.MMFFOptimizeMolecule(relaxed := Mol(mol), maxIters=RELAXATION_STEPS)
            mol.GetConformer().SetPositions(relaxed.GetConformer().GetPositions())  # MMFF has its own aromaticity
        elif optimise and rdForceFieldHelpers.UFFHasAllMoleculeParams(mol):
            rdForceFieldHelpers.UFFOptimizeMolecule(mol, maxIters=RELAXATION_STEPS)
        return [compound._replace(molblock=Chem.MolToMolBlock(mol))]

    return each_molecule(compounds, placed)


def _embedded(mol: Mol, seed: int) -> Mol:
    if mol.GetNumHeavyAtoms() > MAX_ATOMS:
        raise MzcensusError(f"it has more than {MAX_ATOMS} heavy atoms, too many for 3D coordinates.")
    if len(Chem.GetMolFrags(mol)) > 1:
        raise MzcensusError("its parts would lie on top of each other. Strip salts first.")
    mol = Chem.AddHs(mol)
    params = rdDistGeom.ETKDGv3()
    params.randomSeed, params.maxIterations = seed, ATTEMPTS
    for params.useRandomCoords in (False, True):
        if rdDistGeom.EmbedMolecule(mol, params) >= 0:
            return mol
    raise MzcensusError("no 3D coordinates fit it. Check its stereochemistry.")
