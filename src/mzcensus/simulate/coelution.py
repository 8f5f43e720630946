"""The worst case for fragment spectra: pairs of compounds that share an isolation window and elute exactly alike."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mzcensus.simulate.compounds import Compound
from mzcensus.simulate.design import Design
from mzcensus.simulate.injections import Injection

APART = (1.5, 7.0)  # in mass
RATIO = 4.0  # at most, between their heights


def pair_up(
    compounds: Sequence[Compound], injections: Sequence[Injection], share: float, design: Design
) -> tuple[list[Compound], list[Injection]]:
    """Move up to half of `share` of the metabolites onto a partner, in every injection."""
    rng, mass = design.random("coelution"), np.array([compound.formula.mass for compound in compounds])
    free = np.array([compound.kind == "metabolite" for compound in compounds])
    wanted, leader, scale = int(share * free.sum() / 2), np.arange(len(compounds)), np.ones(len(compounds))
    moved = list(compounds)
    for first in rng.permutation(len(compounds)):
        partners = np.flatnonzero(
            free & (np.abs(mass - mass[first]) > APART[0]) & (np.abs(mass - mass[first]) < APART[1])
        )
        if wanted and free[first] and len(partners):
            second, one = rng.choice(partners), compounds[first]
            height = one.height * RATIO ** rng.uniform(-1, 1)
            scale[second], leader[second] = height / compounds[second].height, first
            moved[second] = replace(compounds[second], height=height, rt=one.rt, fwhm=one.fwhm, tailing=one.tailing)
            free[[first, second]], wanted = False, wanted - 1
    return moved, [
        replace(own, height=own.height * scale * own.fwhm / own.fwhm[leader], rt=own.rt[leader], fwhm=own.fwhm[leader])
        for own in injections
    ]
