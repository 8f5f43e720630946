"""The CASMI challenges, through the command line's workflow. They are for measuring: nothing is fitted on them.

    python benchmarks/casmi.py [structures] [formulae] [2013] [speed] [--every N] [--set STEP.PARAM=VALUE]

`structures` takes about three minutes, and the others under half a minute each.
"""

import argparse
import gzip
import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from common import SHARED, execute, mzcensus, scratch, show
from rdkit.Chem import MolFromSmiles
from rdkit.Chem.rdMolDescriptors import CalcMolFormula

from mzcensus import run

Settings = Mapping[str, str]


def identified(queries: list[Path], settings: Settings, compounds: list[Path]) -> pd.DataFrame:
    with scratch() as out:
        settings = {"identify.top": "0" if compounds else "20", "compounds.builtin": "false", **settings}
        return run(queries, out, workflow="identify", compounds=compounds, settings=settings).identifications


def mean_rank(scores: pd.Series, right: pd.Series) -> float:
    """Of the best right row, with ties averaged."""
    if not right.any():
        return np.inf
    best, others = scores[right].max(), scores[~right]
    return 1 + (others > best).sum() + (others == best).sum() / 2


def summary(name: str, ranks: pd.Series) -> dict[str, object]:
    tops = {f"top-{n}": (ranks <= n).mean() for n in (1, 3, 10)}
    return {"ranking": name, "challenges": len(ranks), **tops, "median rank": ranks.median()}


def challenges(folder: Path, every: int) -> tuple[pd.DataFrame, dict[str, str]]:
    """The solutions, and the text of each spectrum."""
    solutions = pd.read_csv(folder / "solutions.csv", index_col="ChallengeName")
    records = [own + "END IONS\n" for own in (folder / "challenges.mgf").read_text().split("END IONS")[:-1]]
    spectra = {own.split("TITLE=")[1].split()[0]: own for own in records[::every]}
    return solutions.loc[list(spectra)], spectra


def structures(folder: Path, every: int, settings: Settings) -> None:
    """Each challenge with its own candidates. Stereoisomers count as one."""
    (solutions, spectra), rows = challenges(folder, every), []
    for name, solution in solutions.iterrows():
        with scratch() as own:
            (own / "query.mgf").write_text(spectra[name])
            found = identified([own / "query.mgf"], settings, [folder / "candidates" / f"{name}.csv.gz"])
        found["without prior"] = (found.score - found.score_prior.fillna(0)).round(6)
        found["without prior and substructures"] = (found["without prior"] - found.score_substructure.fillna(0)).round(
            6
        )
        best = found.groupby(found.inchikey.str[:14])[["score", *found.columns[-2:], "points"]].max()
        right = best.index.to_series() == solution.INCHIKEY[:14]
        rows.append({"mode": solution.ION_MODE.strip().lower()} | {key: mean_rank(best[key], right) for key in best})
    ranks = pd.DataFrame(rows).rename(columns={"score": "default", "points": "thesis's points"})
    by_mode = [summary(f"default, {mode}", own["default"]) for mode, own in ranks.groupby("mode")]
    show([*(summary(name, ranks[name]) for name in ranks.columns[1:]), *by_mode])
    print(f"the solution is missing from {np.isinf(ranks['default']).sum()} rankings")


def formula_ranks(found: pd.DataFrame, formulae: Mapping[str, str]) -> pd.Series:
    own = {name: found[found["query"] == name] for name in formulae}
    return pd.Series({name: mean_rank(rows.score, rows.formula == formulae[name]) for name, rows in own.items()})


def formulae(folder: Path, every: int, settings: Settings) -> None:
    """As given, and with an error on every precursor, since the contest gives calculated masses."""
    (solutions, spectra), rows = challenges(folder, every), []
    true = solutions.SMILES.map(lambda smiles: CalcMolFormula(MolFromSmiles(smiles)).rstrip("+-")).to_dict()
    for name, spread in (("formula", 0), ("formula, precursors with 2 ppm of error", 2e-6)):
        random = np.random.default_rng(0)
        lines = [
            f"PEPMASS={float(line[8:]) * random.normal(1, spread):.5f}" if line.startswith("PEPMASS=") else line
            for line in "".join(spectra.values()).splitlines()
        ]
        with scratch() as own:
            (own / "queries.mgf").write_text("\n".join(lines))
            found = identified([own / "queries.mgf"], settings, [])
        sure = found[found.level == 4]
        right = {"at level 4": len(sure), "of them right": int((sure.formula == sure["query"].map(true)).sum())}
        rows.append(summary(name, formula_ranks(found, true)) | right)
    show(rows)


def casmi2013(folder: Path, settings: Settings) -> None:
    """Formulae from the MS1 and MS2 records. The contest gave no candidates."""
    solutions = (
        pd.read_csv(folder / "solutions.csv").query("ms_type == 'MS2'").drop_duplicates("name").set_index("name")
    )
    found = identified([folder / "ms1.msp", folder / "ms2.msp"], settings, [])
    ranks = formula_ranks(found, solutions.formula.to_dict())
    show([summary(f"2013 formula, {mode.lower()}", own) for mode, own in ranks.groupby(solutions.ion_mode)])


def speed(folder: Path) -> None:
    """The whole command, start-up and parsing included, on eight challenges and all their candidates."""
    spectra = dict(list(challenges(folder, 1)[1].items())[::16][:8])
    texts = [gzip.decompress((folder / "candidates" / f"{name}.csv.gz").read_bytes()).decode() for name in spectra]
    with scratch() as own:
        (own / "queries.mgf").write_text("".join(spectra.values()))
        (own / "list.csv").write_text(texts[0] + "".join(text.partition("\n")[2] for text in texts[1:]))
        arguments = ("identify", own / "queries.mgf", "--compounds", own / "list.csv", "--top", "all", "--jobs", "2")
        before, cost = sum(os.times()[2:4]), execute(mzcensus(*arguments, "-o", own / "out"))
        scored = int(pd.read_csv(own / "out" / "identifications.csv").score_structure.notna().sum())
    rates = {"per second": scored / cost.seconds, "per CPU second": scored / (sum(os.times()[2:4]) - before)}
    show([{"candidates": scored, "seconds": cost.seconds, "MB": cost.megabytes} | rates])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["structures", "formulae", "2013", "speed"])
    parser.add_argument("--data", type=Path, default=SHARED / "data")
    parser.add_argument("--every", type=int, default=1, help="use every Nth challenge")
    parser.add_argument("--set", action="append", default=[], dest="settings")
    given = parser.parse_args()
    folder, settings = given.data / "spectra" / "casmi2016", dict(own.split("=", 1) for own in given.settings)
    parts = {
        "structures": lambda: structures(folder, given.every, settings),
        "formulae": lambda: formulae(folder, given.every, settings),
        "2013": lambda: casmi2013(folder.with_name("casmi2013"), settings),
        "speed": lambda: speed(folder),
    }
    for part in given.parts:
        parts[part]()


if __name__ == "__main__":
    main()
