"""Fitting what ties a spectrum's ions and losses to substructures, and how usual a structure's environments are."""

import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from examples import Example
from rdkit import RDConfig

from mzcensus.identify.fragmenter import WEIGHT_GRID
from mzcensus.identify.structures import describe, spectrum_words, substructure_keys, substructures

Model = dict[str, np.ndarray]
MIN_COMPOUNDS = 4
RANK, RIDGE = 192, 1.0


def fit_association(examples: Sequence[Example], model: Model) -> Model:
    """Regularised canonical correlation. Rare substructures weigh more."""
    distinct = {own.skeleton: own.molecule for own in examples}.values()
    parts = (substructure_keys(describe([own])) for own in distinct)
    counts = Counter(key for own in parts for key in {key for part in own for key in part.ravel().tolist()})
    keys = np.array(sorted(key for key, n in counts.items() if n >= MIN_COMPOUNDS))
    present = substructures(describe([own.molecule for own in examples]), keys)[:, 1:]
    rarity = np.sqrt(np.log(len(examples) / present.sum(axis=0)))
    present = present * rarity
    present /= np.linalg.norm(present, axis=1, keepdims=True) + 1e-9
    words = np.array([_words(own, model) for own in examples], np.float32)
    (x, to_x), (y, to_y) = _whitened(words), _whitened(present)
    left, strength, right = np.linalg.svd(x.T @ y, full_matrices=False)
    word_vectors = _gridded(to_x @ left[:, :RANK] * np.sqrt(strength[:RANK]))
    vectors = _gridded(rarity[:, None] * (to_y @ right[:RANK].T) * np.sqrt(strength[:RANK]))
    usual = np.rint((present > 0).mean(axis=0) @ vectors * WEIGHT_GRID) / WEIGHT_GRID
    return {
        "substructure_keys": keys,
        "substructure_vectors": np.vstack((-usual, vectors)).astype(np.float32),
        "word_vectors": word_vectors,
        "usual_spectrum": (words.mean(axis=0) @ word_vectors).astype(float),
    }


def fit_prior(measured: Sequence[Any], metabolites: Sequence[Any]) -> Model:
    """Each Morgan environment's share among known compounds over its share in PubChem, as a shrunken log ratio.

    The counts in PubChem are those of Ertl and Schuffenhauer's accessibility score, which RDKit ships.
    """
    sys.path.append(str(Path(RDConfig.RDContribDir) / "SA_Score"))
    import sascorer

    sascorer.readFragmentScores()
    seen: Counter[int] = Counter()
    for molecules, weight in ((measured, 1.0), (metabolites, 0.15)):  # lipids and CoA esters repeat one another
        for key, n in Counter(describe(molecules).morgan.tolist()).items():
            seen[key] += weight * n
    background = {key: 10**score for key, score in sascorer._fscores.items()}
    scale = sum(seen.values()) / sum(background.values())
    odds = {key: np.log((seen[key] + 1) / (background.get(key, 0) * scale + 1)) for key in {*seen, *background}}
    keys = np.array(sorted(key for key, own in odds.items() if abs(own) >= 0.25))
    values = np.clip([0, *map(odds.get, keys.tolist())], -2, 2)
    return {"prior_keys": keys, "prior_odds": (np.rint(values * 16) / 16).astype(np.float32)}


def _words(example: Example, model: Model) -> np.ndarray:
    words = np.sum([spectrum_words(own, example.polarity, model) for own in example.merged], axis=0)
    return words / np.sqrt(words @ words + 0.1)


def _whitened(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centred rows in whitened coordinates, and the map to those."""
    rows = rows - rows.mean(axis=0)
    values, vectors = np.linalg.eigh(rows @ rows.T)
    to = rows.T @ vectors / np.sqrt(np.maximum(values, 1e-4) * (np.maximum(values, 0) + RIDGE))
    return rows @ to, to


def _gridded(vectors: np.ndarray) -> np.ndarray:
    """Coarse steps, which compress well."""
    return (np.rint(vectors / vectors.std() * 1.25) * 8 / WEIGHT_GRID).astype(np.float32)
