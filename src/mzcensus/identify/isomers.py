"""A bounded number of plausible structures for a formula (Beisken's thesis, 3.4.3).

An exhaustive generator's first 50 structures are near copies of one another, and most could not exist. Here common
rings and groups are drawn until their atoms and unsaturation add up, and joined at random by single bonds.
"""

import math
import random
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from rdkit import Chem

from mzcensus.chem.formula import Formula
from mzcensus.chem.molecules.structure import composition, quiet, with_structure
from mzcensus.errors import MzcensusError
from mzcensus.identify.candidates import GENERATED
from mzcensus.identify.decompose import SYMBOLS, H, counts_of, rdbe
from mzcensus.identify.fitted import fitted
from mzcensus.identify.structures import describe, prior_scores
from mzcensus.model.compounds import Compound

MAX_ISOMERS = 1000
TRIES, CHOICE = 60, 3  # for each structure asked for: attempts, and structures to choose among
_BLOCKS = {
    10.0: "C O c1ccccc1",
    4.0: "N CC C=O OC=O NC=O CCCC",
    2.0: "C=C F Cl Br I S FC(F)F OP(=O)(O)O OC1COCC(O)C1O NCC(=O)O c1ccncc1 O=[SH2]=O O[SH](=O)=O",
    0.7: "c1ccc2[nH]ccc2c1 c1c[nH]cn1 c1cncnc1 c1ncc2[nH]cnc2n1 c1ccc2ccccc2c1 c1ccc2ncccc2c1 O=c1ccoc2ccccc12 "
    "C1CCCCC1 C1CCNCC1 C1CCNC1 C1CCOC1 NC(N)=N NC(N)=O N[SH](=O)=O O=c1cc[nH]c(=O)[nH]1 C1CCC2C(C1)CCC1C2CCC2CCCC21",
    0.2: "c1ccoc1 c1ccsc1 c1cscn1 c1cc[nH]c1 c1ncncn1 c1nc[nH]n1 C1CCCC1 C#N [O-][NH+]=O SS O[PH](=O)O OP(O)(O)=S",
    0.02: "C#C C=N NN NO P",
}
_UNSTABLE = (
    "[CX4]([OH,NH2,SH])[O,N,S,F,Cl,Br,I;!R]",
    "C=[C;!R][OH,NH2,SH]",
    "[C](=[O,N])[F,Cl,Br,I]",
    "O=C([OH])[O,N,S]",
    "O=[C;!R]O[C;!R]=O",
    "C#C[O,N,S]",
)


class Block(NamedTuple):
    smiles: str
    needs: tuple[int, ...]  # its atoms, with its rings and double bonds in place of its hydrogens
    weight: float


def generate_isomers(formula: str, *, limit: int = 50) -> list[Compound]:
    """Up to `limit` structures with this neutral formula, the most usual first. The same formula gives the same ones.

    They are guesses, to show what kind of molecule fits a spectrum. If no common groups add up to it, there are none.
    """
    if not 1 <= limit <= MAX_ISOMERS:
        raise MzcensusError(f"cannot generate {limit} isomers. Ask for 1 to {MAX_ISOMERS:,}.")
    return list(_generated(str(Formula.parse(formula)), limit))


@lru_cache(maxsize=256)
def _generated(formula: str, limit: int) -> tuple[Compound, ...]:
    chance, needs, found = random.Random(formula), _needs(formula), dict[str, Any]()
    with quiet():
        for _ in range(TRIES * max(limit, 10) if 0 < sum(needs) <= 150 and min(needs) >= 0 else 0):
            molecule = _joined(_drawn(needs, chance), chance)
            if (
                molecule
                and composition(molecule)[0] == formula
                and not any(map(molecule.HasSubstructMatch, _unstable()))
            ):
                found.setdefault(Chem.MolToSmiles(molecule), molecule)
                if len(found) >= CHOICE * limit:
                    break
        usual = prior_scores(describe(list(found.values())), fitted("structures")) if found else ()
        order = [smiles for _, smiles in sorted(zip(usual, found, strict=True), reverse=True)]
        compounds = [with_structure(Compound(source=GENERATED), Chem.MolFromSmiles(own)) for own in order[:limit]]
    return tuple({own.inchikey: own for own in compounds}.values())


def _drawn(needs: tuple[int, ...], chance: random.Random) -> list[Block]:
    """Blocks that add up, or none. Those as unsaturated as what is left are favoured."""
    drawn: list[Block] = []
    while any(needs):
        if not (choice := _fitting(needs))[0]:
            return []
        drawn += chance.choices(*choice)
        needs = tuple(left - used for left, used in zip(needs, drawn[-1].needs, strict=True))
    return drawn


@lru_cache(maxsize=20_000)
def _fitting(needs: tuple[int, ...]) -> tuple[list[Block], list[float]]:
    def unsaturation(own: tuple[int, ...]) -> float:
        return own[H] / max(sum(own) - own[H], 1)

    blocks = [own for own in _blocks() if all(used <= left for used, left in zip(own.needs, needs, strict=True))]
    return blocks, [own.weight * math.exp(-3 * abs(unsaturation(own.needs) - unsaturation(needs))) for own in blocks]


def _joined(blocks: list[Block], chance: random.Random) -> Any:
    """Large blocks first, so that the small ones decorate them. Every new bond has carbon at one end."""
    if not blocks:
        return None
    blocks = sorted(blocks, key=lambda own: -(own.needs[0] + 0.2) * chance.uniform(0.2, 1))
    molecule = Chem.RWMol(Chem.MolFromSmiles(".".join(own.smiles for own in blocks)))
    atoms = [molecule.GetAtomWithIdx(i) for i in range(molecule.GetNumAtoms())]
    free, carbon = [own.GetTotalNumHs() for own in atoms], [own.GetAtomicNum() == 6 for own in atoms]
    for part in Chem.GetMolFrags(molecule)[1:]:
        pairs = [(a, b) for a in range(part[0]) if free[a] for b in part if free[b] and (carbon[a] or carbon[b])]
        if not pairs:
            return None
        [(a, b)] = chance.choices(pairs, [(free[a] * free[b]) ** 2 for a, b in pairs])
        molecule.AddBond(a, b, Chem.BondType.SINGLE)
        for end in (a, b):
            free[end] -= 1
            atoms[end].SetNumExplicitHs(free[end])
            atoms[end].SetNoImplicit(True)
    return None if Chem.SanitizeMol(molecule, catchErrors=True) else molecule.GetMol()


def _needs(formula: str) -> tuple[int, ...]:
    counts = counts_of(Formula.parse(formula))
    return tuple(int(rdbe(np.array(counts))) if k == H else counts[k] for k in range(len(SYMBOLS)))


@cache
def _blocks() -> list[Block]:
    listed = [(smiles, weight) for weight, texts in _BLOCKS.items() for smiles in texts.split()]
    return [Block(smiles, _needs(composition(Chem.MolFromSmiles(smiles))[0]), weight) for smiles, weight in listed]


@cache
def _unstable() -> list[Any]:
    return [Chem.MolFromSmarts(smarts) for smarts in _UNSTABLE]
