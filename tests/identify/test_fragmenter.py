from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from rdkit import Chem

from mzcensus.identify import fragmenter
from mzcensus.identify.fitted import fitted
from mzcensus.identify.graphs import graphs_of, parse
from mzcensus.identify.peaks import fragments_of
from mzcensus.identify.structures import Cleaver, describe
from tests.identify.spectra import HIPPURATE, mz_of


def probabilities(smiles, formulae, sign=1, depth=4):
    mz = np.array([mz_of(own, sign) for own in formulae])
    peaks = fragments_of(mz, np.ones(len(mz)), 2000.0, sign)
    described, tolerance = describe([parse(own) for own in smiles]), np.full(len(mz), 0.001)
    found = Cleaver(described, sign, fitted("structures")).cleave(peaks, tolerance, depth=depth)
    return found[:, np.argsort(peaks.row)]


@pytest.mark.parametrize("smiles", ["CC(C)C(N)C(=O)O", "Oc1ccc2[nH]ccc2c1", "C1CC2CCC1C2CS", "C"])
@pytest.mark.parametrize("budget", [4, 10, 16])
def test_every_connected_piece_within_the_budget_comes_once(smiles, budget):
    own = graphs_of([parse(smiles)])
    size, graph = len(own.element), nx.Graph(zip(own.tail.tolist(), own.head.tolist(), strict=True))
    graph.add_nodes_from(range(size))
    cost = np.where(own.ring > 0, fragmenter.RING_COST, fragmenter.CHAIN_COST)
    expected = [
        atoms
        for n in range(1, size + 1)
        for atoms in combinations(range(size), n)
        if cost[np.isin(own.tail, atoms) & ~np.isin(own.head, atoms)].sum() <= budget
        and nx.is_connected(graph.subgraph(atoms))
    ]
    members, cuts = np.empty((2000, size), np.int8), np.empty((2000, fragmenter.MAX_CUTS + 1), np.int64)
    rows = fragmenter.enumerate_fragments(own.starts, own.head, own.reverse, own.ring, 0, budget, members, cuts)
    connected = members[:rows][cuts[:rows, -1] == 0]
    assert sorted(tuple(np.flatnonzero(row).tolist()) for row in connected) == sorted(expected)


def test_an_amide_breaks_more_readily_than_its_ring():
    [[benzoyl, ring_piece, impossible]] = probabilities([HIPPURATE], ["C7H5O", "C7H8NO3", "C7H5S"])
    assert benzoyl > 20 * ring_piece > 0 == impossible


def test_a_linker_can_be_squeezed_out_but_only_at_depth_two():
    smiles = ["c1ccccc1S(=O)(=O)Nc1ccccc1"]
    assert probabilities(smiles, ["C12H10N"], -1, depth=2) > 0
    assert probabilities(smiles, ["C12H10N"], -1, depth=1) == 0


def test_the_way_a_structure_is_written_changes_no_bit():
    molecule = Chem.MolFromSmiles("CC(=O)Nc1ccc(cc1)S(=O)CCN1CCOCC1")
    forms = [*Chem.MolToRandomSmilesVect(molecule, 5, 1), Chem.MolToSmiles(Chem.AddHs(molecule), kekuleSmiles=True)]
    forms.append("CC(O)=Nc1ccc(cc1)[S+]([O-])CCN1CCOCC1")
    found = probabilities(forms, ["C6H12NO", "C8H8NOS", "C6H6N"])
    assert (found > 0).all()
    np.testing.assert_allclose(found, np.tile(found[0], (len(forms), 1)), rtol=1e-12)


def test_a_lipid_far_larger_than_the_fitted_compounds_loses_its_fatty_acids():
    lipid = "CCCCCCCCCCCCCCCC(=O)OCC(OC(=O)CCCCCCCC=CCCCCCCCC)COP(=O)(O)OCCN"
    assert (probabilities([lipid], ["C16H31O2", "C18H33O2"], -1) > 1e-4).all()


def test_large_and_odd_molecules_are_scored():
    odd = ["C" * 300, "C(F)(F)" * 15 + "F", "C12C3C4C1C5C2C3C45", "O", "[Fe]", "[2H]C([2H])([2H])CCCCC", "CCCCC.CC"]
    found = probabilities(odd, ["C4H9"])[:, 0]
    assert np.isfinite(found).all() and found[0] > 0 and found[3] == 0
