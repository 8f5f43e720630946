"""Fitting what ranks formulae: the common ions and losses, the element network, and the weights of the evidence."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from examples import Example
from rdkit.Chem.rdMolDescriptors import CalcMolFormula
from sklearn.neural_network import MLPClassifier

from mzcensus.chem.formula import Formula
from mzcensus.identify.decompose import SYMBOLS, F, H, counts_of, formulae_near, masses
from mzcensus.identify.elements import element_scores, element_traits
from mzcensus.identify.peaks import Fragments
from mzcensus.identify.settings import SOUGHT
from mzcensus.identify.subformulae import assign, explain

Model = dict[str, np.ndarray]
MIN_COMPOUNDS = 4
CHANCE_FORMULAE = 40  # for each known one


def formula_of(molecule: Any) -> np.ndarray:
    return np.array(counts_of(Formula.parse(CalcMolFormula(molecule).split("+")[0].split("-")[0])))


def ion_of(counts: np.ndarray, polarity: int) -> np.ndarray:
    return counts + polarity * (np.arange(len(SYMBOLS)) == H)


def common_parts(examples: Sequence[Example]) -> Model:
    """The ions and losses that several compounds have, weighted by the log of how many."""
    blank = {f"{kind}_{name}": np.array([-9.0, -8.0]) for kind in ("ion", "loss") for name in ("mass", "weight")}
    seen: dict[str, dict[tuple, set[str]]] = {"ion": defaultdict(set), "loss": defaultdict(set)}
    for example in examples:
        ion = ion_of(formula_of(example.molecule), example.polarity)
        for spectrum in example.merged:
            [parts], [error] = assign(ion[None], spectrum, blank)
            for part in parts[abs(error) < 0.001 + 5e-6 * spectrum.mass]:
                seen["ion"][tuple(part)].add(example.skeleton)
                seen["loss"][tuple(ion - part)].add(example.skeleton)
    model = {}
    for kind, parts in seen.items():
        rows = sorted((part @ masses(), len(own)) for part, own in parts.items() if len(own) >= MIN_COMPOUNDS)
        model[f"{kind}_mass"], model[f"{kind}_weight"] = np.array(rows)[:, 0], np.log(np.array(rows)[:, 1])
    return model


def fit_elements(measured: Sequence[Any], metabolites: Sequence[Any]) -> Model:
    """Known formulae against chance ones of nearly the same mass. The two lists weigh the same."""
    random, parts, labels, weights = np.random.default_rng(0), [], [], []
    for molecules in (measured, metabolites):
        known = np.unique([formula_of(own) for own in molecules], axis=0)
        known = known[known[:, 0] > 0]
        owner, chance = formulae_near(known @ masses() + 0.003, np.full(len(known), 0.002), frozenset(SOUGHT))
        share = np.minimum(CHANCE_FORMULAE / np.bincount(owner)[owner], 1)
        share = np.minimum(share * (1 + 4 * ~chance[:, F:].any(axis=1)), 1)  # those without halogen are the close calls
        drawn = random.random(len(owner)) < share
        parts += [known, chance[drawn]]
        labels += [np.ones(len(known)), np.zeros(drawn.sum())]
        each = 1 / share[drawn] / np.bincount(owner)[owner[drawn]] * CHANCE_FORMULAE / 4
        weights += [own * 1000 / len(known) for own in (np.ones(len(known)), each)]
    network = MLPClassifier((24,), alpha=0.003, batch_size=512, learning_rate_init=0.005, max_iter=40, random_state=0)
    network.fit(element_traits(np.concatenate(parts)), np.concatenate(labels), np.concatenate(weights))
    arrays = (network.coefs_[0], network.intercepts_[0], network.coefs_[1][:, 0], network.intercepts_[1])
    return {
        f"element_{name}": own.astype(float) for name, own in zip(("in", "bias", "out", "offset"), arrays, strict=True)
    }


def formula_choices(examples: Sequence[Example], model: Model) -> list[np.ndarray]:
    """For each example, the element score and fragment traits of its formula and of the likeliest within 8 ppm.

    The precursor's mass error is left out: MassBank mostly gives the calculated mass.
    """
    random, groups = np.random.default_rng(0), []
    for example in examples:
        true = formula_of(example.molecule)
        mass = np.array([true @ masses()])
        rivals = formulae_near(mass, mass * 8e-6, frozenset(SOUGHT))[1]
        rivals = rivals[(rivals != true).any(axis=1) & (rivals[:, H] > 0)]
        counts = np.concatenate((true[None], rivals[np.argsort(-element_scores(rivals, model))[:60]]))
        for _ in range(2):
            traits = explain(ion_of(counts, example.polarity), with_noise(example.draw(random), random), model).traits
            groups.append(np.column_stack((element_scores(counts, model), traits)))
    return groups


def with_noise(spectrum: Fragments, random: np.random.Generator) -> Fragments:
    """MassBank's spectra were cleaned with the true formula in hand, so stray peaks are put back."""
    n = random.poisson(0.15 * len(spectrum.mass) + 0.5)
    nominal = random.integers(50, max(int(spectrum.precursor) - 2, 51), n)
    mass = np.concatenate((spectrum.mass, nominal * random.normal(1.0004, 0.0003, n)))
    intensity, order = np.concatenate((spectrum.intensity, 10 ** random.uniform(-3, -1, n))), np.argsort(mass)
    return Fragments(order, mass[order], intensity[order], spectrum.precursor)
