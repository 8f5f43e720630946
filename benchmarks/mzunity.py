"""The mz.unity paper's searches on its glutamate and NAD spectrum, beside the original's output; then our defaults.

python benchmarks/mzunity.py
"""

from pathlib import Path

import numpy as np
import pandas as pd
from common import SHARED, show

from mzcensus import find_analytes, mass_relations
from mzcensus.chem.elements import ELECTRON_MASS

FOLDER = SHARED / "data" / "methods" / "mzunity"
GLUTAMATE, NAD, DIMER = 1, 5, 9
Members = tuple[tuple[int, int], ...]  # the id and charge of each ion in a relation, sorted


def searched(folder: Path, *, electrons: bool = False, cross_ppm: float = 10) -> dict[str, set[Members]]:
    """Each search of the thesis's appendix 2.8. Without `electrons`, the charge carriers have the paper's masses."""
    ions = pd.read_csv(folder / "expected_charge_hypotheses.csv")
    features = ions[ions["source"].str.startswith("ps") & (ions["monoiso"] | ~ions["iso"])]
    background = ions[ions["source"].str.startswith("bg") & ions["monoiso"]]
    table = pd.read_csv(folder / "granular_formulae.csv")
    table["m"] -= electrons * table["z"] * ELECTRON_MASS
    neutral, carriers = (
        {row.name: (row.m, row.z) for row in table[table["set"] == own].itertuples()} for own in ("neutral", "charge")
    )
    carriers |= {f"-{name}": (-mass, -charge) for name, (mass, charge) in carriers.items()}
    proton = {name: carriers[name] for name in ("H+", "-H+")}
    triples, foreign = _search(features, proton, 2, [1], 2), set(background["id"])
    return {
        "z": _sorted([own for own in _search(features, carriers, 1, [1, 2], 2) if _one_polarity(own)]),
        "pol": _sorted([own for own in _search(features, carriers, 1, [2], cross_ppm) if not _one_polarity(own)]),
        "nl": _sorted(_search(features, neutral, 1, [1], 2)),
        "mer": _sorted([own for own in triples if _one_polarity(own)]),
        "frag": _sorted([own for own in triples if not _one_polarity(own)]),
        "bg": _sorted(
            [
                own
                for own in _search(pd.concat([features, background]), proton, 2, [1], 2)
                if _one_polarity(own) and [ion in foreign for ion, _ in own] == [False, False, True]
            ]
        ),
    }


def published(folder: Path) -> dict[str, set[Members]]:
    found: dict[str, set[Members]] = {}
    for row in pd.read_csv(folder / "expected_relationships.csv").itertuples():
        members = (row.A_id, row.A_z), (row.B1_id, row.B1_z), (row.B2_id, row.B2_z)
        found.setdefault(row.rel, set()).add(tuple(sorted((int(i), int(z)) for i, z in members if not np.isnan(i))))
    return found


def grouped(folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The features by the paper's ids, with their relations, and the analytes. No parameter is set."""
    peaks = pd.read_csv(folder / "glunad_spec.csv").dropna(subset="rt")
    found = find_analytes(peaks["mz"], peaks["rt"], peaks["into"], np.sign(peaks["mz.cont"]))
    features = found.features.join(found.relations.set_index("feature")[["kind", "equation", "q"]])
    return features.set_axis(peaks["id"]), found.analytes.set_index("analyte_id")


def _search(ions: pd.DataFrame, formulae: dict, parts: int, depth: list[int], ppm: float) -> list[Members]:
    found = mass_relations(ions["m"] / ions["z"].abs(), ions["z"], formulae, parts=[parts], depth=depth, ppm=ppm)
    names = list(zip(ions["id"], ions["z"], strict=True))
    return [tuple(names[i] for i in (ion, *own)) for ion, own in zip(found["ion"], found["parts"], strict=True)]


def _one_polarity(members: Members) -> bool:
    return len({charge > 0 for _, charge in members}) == 1


def _sorted(relations: list[Members]) -> set[Members]:
    return {tuple(sorted(own)) for own in relations}


def main() -> None:
    theirs, ours, exact = published(FOLDER), searched(FOLDER), searched(FOLDER, electrons=True)
    show(
        [
            {"search": name, "published": len(theirs[name]), "ours": len(own), "same": len(own & theirs[name])}
            | {"with the electron": len(exact[name]), "of them published": len(exact[name] & theirs[name])}
            for name, own in ours.items()
        ]
    )
    features, analytes = grouped(FOLDER)
    print(f"\n{len(features)} features, {len(analytes)} analytes")
    print(features.loc[[GLUTAMATE, NAD, DIMER]].to_string())
    print(analytes.loc[features.loc[[GLUTAMATE, NAD], "analyte_id"]].to_string())


if __name__ == "__main__":
    main()
