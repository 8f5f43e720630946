"""Fit the models that rank formulae and structures, and write them into the package. It takes about three minutes.

    python benchmarks/fit_identify [--data FOLDER]

The spectra are MassBank's (spectra/massbank: CC0 and CC BY records from Antwerp_Univ, Athens_Univ, BGC_Munich,
CASMI_2012, the CASMI_2016 training set, Eawag, HBM4EU, LCSB, MSSJ, NaToxAq, UFZ and UoB). Further structures are from
ChEBI/Rhea, Human-GEM and yeast-GEM (compounds: CC BY 4.0). No contest challenge is read.

Each model is first fitted without a quarter of the compounds. The weights that combine the models are fitted on that
quarter, which also gives the printed figures. Then the models are fitted again on everything.
"""

import argparse
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from association import fit_association, fit_prior
from choice import first_places, fit_choice
from cleavage import Settings, break_up, fit_cleavage, mean_likelihood
from decoys import Halves, decoys_of
from examples import Example, fold_of, read_examples, read_metabolites
from formulae import common_parts, fit_elements, formula_choices, formula_of, ion_of, with_noise
from sklearn.exceptions import ConvergenceWarning

from mzcensus.identify.elements import element_scores
from mzcensus.identify.fragmenter import WEIGHT_GRID
from mzcensus.identify.structures import Cleaver, association_traits, cleavage_traits, describe, profiles
from mzcensus.identify.subformulae import explain, tolerance_at

ROOT = Path(__file__).resolve().parents[2]
Model = dict[str, np.ndarray]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "data")
    data, settings = parser.parse_args().data, Settings()
    warnings.simplefilter("ignore", ConvergenceWarning)  # the element network is stopped early on purpose
    examples, metabolites = read_examples(data), read_metabolites(data)

    trials = [formula_model(examples, metabolites, without=fold) for fold in (0, 1)]
    held = [[own for own in examples if own.fold == fold] for fold in (0, 1)]
    groups = [group for pair in zip(held, trials, strict=True) for group in formula_choices(*pair)]
    weights = {"formula_weights": fit_choice(groups)}
    print("formulae, without the precursor's mass error:", first_places(groups, weights["formula_weights"]))

    broken = [break_up(own, settings.depth) for own in examples]
    trial = trials[0] | weights | fit_cleavage([own for own in broken if own.example.fold], settings)
    print(f"log probability of a peak: {mean_likelihood(trial, [own for own in broken if not own.example.fold]):.3f}")
    trial |= fit_association([own for own in examples if own.fold], trial)
    halves = Halves([*_molecules(examples), *[own for own in metabolites.values() if own.GetNumAtoms() < 28][::3]])
    combined = structure_weights(held[0], halves, trial, settings.depth)

    final = formula_model(examples, metabolites, without=None)
    save("formulae", final | weights | {"listed_weights": combined.pop("listed_weights")})
    prior = fit_prior(_molecules(examples), list(metabolites.values()))
    save("structures", fit_cleavage(broken, settings) | fit_association(examples, final) | prior | combined)


def formula_model(examples: Sequence[Example], metabolites: dict[str, Any], *, without: int | None) -> Model:
    used = [own for own in examples if own.fold != without]
    listed = [own for skeleton, own in metabolites.items() if fold_of(skeleton) != without]
    return common_parts(used) | fit_elements(_molecules(used), listed)


def structure_weights(examples: Sequence[Example], halves: Halves, model: Model, depth: int) -> Model:
    random, parts = np.random.default_rng(0), []
    for example in examples:
        molecules, polarity = [example.molecule, *decoys_of(example.molecule, halves, random)], example.polarity
        counts, inverse = np.unique([formula_of(own) for own in molecules], axis=0, return_inverse=True)
        described = describe(molecules)
        for spectrum in (with_noise(example.draw(random), random) for _ in range(2)):
            explained = explain(np.maximum(ion_of(counts, polarity), 0), spectrum, model)
            formula = np.column_stack((element_scores(counts, model), explained.traits @ model["formula_weights"][1:]))
            tolerance = tolerance_at(spectrum.mass, explained.grade[inverse[0]])
            found = Cleaver(described, polarity, model).cleave(spectrum, tolerance, depth=depth)
            association = association_traits(profiles(described, polarity, model), spectrum, polarity, model)
            parts.append((formula[inverse], cleavage_traits(found, spectrum), association))
    for name, used in (("cleavage", [1]), ("substructures", [2]), ("all", [0, 1, 2])):
        groups = [np.hstack([own[k] for k in used]) for own in parts]
        weights = fit_choice(groups, positive=True)
        print(f"structures by {name}:", first_places(groups, weights), weights.round(2))
    split = np.split(weights.round(2), np.cumsum([own.shape[1] for own in parts[0][:2]]))
    return dict(zip(("listed_weights", "cleavage_weights", "association_weights"), split, strict=True))


def save(part: str, model: Model) -> None:
    """The float32 arrays lie on the weights' grid, and are stored as counts of its steps."""
    steps = {name: np.rint(own * WEIGHT_GRID) for name, own in model.items() if own.dtype == np.float32}
    arrays = model | {name: own.astype(np.int16) for name, own in steps.items()}
    np.savez_compressed(ROOT / "src" / "mzcensus" / "identify" / f"{part}.npz", **arrays)


def _molecules(examples: Sequence[Example]) -> list[Any]:
    return list({own.skeleton: own.molecule for own in examples}.values())


if __name__ == "__main__":
    main()
