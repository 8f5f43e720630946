from itertools import islice

import numpy as np

from mzcensus.simulate.molecules import contaminants, metabolites

VALENCE = {"C": 4, "Si": 4, "N": 3, "P": 3, "O": 2, "S": 2, "H": 1, "Cl": 1}


def test_molecules_are_distinct_and_obey_valence():
    molecules = list(islice(metabolites(np.random.default_rng(0)), 2000))
    assert len({name for name, _ in molecules}) == len({formula for _, formula in molecules}) == 2000
    for name, formula in molecules + contaminants():
        twice_unsaturation = 2 + sum(n * (VALENCE[symbol] - 2) for symbol, n in formula.atoms)
        assert twice_unsaturation >= 0 and twice_unsaturation % 2 == 0, name
