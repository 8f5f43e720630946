"""The catalogue: how fast a million features are searched, and how well real runs are matched.

python benchmarks/catalog.py speed
python benchmarks/catalog.py matching
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from common import SHARED, STUDIES, scratch, show

import mzcensus
from mzcensus.catalog import tables
from mzcensus.catalog.contents import DataSet, Tolerances, facts_of, ions_of, study_of
from mzcensus.catalog.database import writing
from mzcensus.catalog.match import Match
from mzcensus.catalog.matching import join_matches, match_data_set
from mzcensus.catalog.store import Catalog
from mzcensus.model.catalog import Ions

DATA_SETS, FEATURES, ANALYTES, REPEATS = 40, 25_000, 15_000, 5
QUERIES = (
    *("mz=300.1", "mz=300.1&ppm=5000", "mass=299.09", "mz_min=50&mz_max=2000&order=mz"),
    *("name=hippur", "name=acid", "name=a", "name=absent", "formula=C9H9NO3", "inchikey=QIAFMBKCNZACKA", "order=area"),
    "name=acid&mz_min=100&rt=500&rt_tolerance=400&polarity=positive&kept=true&main=true",
)


def invented(rng: np.random.Generator, compounds: pd.DataFrame) -> Ions:
    """Every analyte has a name, and no two in a data set share one."""
    analyte = rng.permutation(np.r_[np.arange(ANALYTES), rng.integers(0, ANALYTES, FEATURES - ANALYTES)])
    chosen = compounds.sample(ANALYTES, replace=True, random_state=rng)
    chosen["name"] += [f" {i}" for i in range(ANALYTES)]
    mz, main = np.sort(rng.uniform(60, 1000, FEATURES)), ~pd.Series(analyte).duplicated().to_numpy()
    return Ions.of(
        FEATURES,
        **{"feature_id": list(map(str, range(FEATURES))), "analyte_id": [f"A{own}" for own in analyte]},
        **{"mz": mz, "neutral_mass": mz - 1.00728, "rt": rng.uniform(0, 1200, FEATURES)},
        **{"polarity": rng.choice([1, -1], FEATURES), "role": np.where(main, "main", "adduct").tolist()},
        **{"status": rng.choice(["kept", "blank"], FEATURES).tolist(), "area": rng.lognormal(12, 2, FEATURES)},
        **{name: chosen[name].to_numpy()[analyte] for name in chosen},
    )


def speed(args: argparse.Namespace) -> None:
    """Whole requests to the API, for 100 rows and the count."""
    from fastapi.testclient import TestClient

    from mzcensus.chem.molecules.builtin import builtin_compounds
    from mzcensus.web.app import create_app

    own, rng = builtin_compounds(), np.random.default_rng(0)
    compounds = pd.DataFrame({name: getattr(own, name).tolist() for name in ("name", "formula", "inchikey", "smiles")})
    with scratch() as folder:
        path = (args.keep or folder) / "million.sqlite"
        if not path.exists():
            with writing(path) as db:
                for name in map(str, range(DATA_SETS)):
                    ions = invented(rng, compounds)
                    facts = facts_of({"polarities": [], "samples": []}, ions)
                    tables.insert(db, DataSet(name, "", {}, "", digest=name, **facts), ions)
        with TestClient(create_app([path]), base_url="http://127.0.0.1") as client:
            rows = []
            for query in QUERIES:
                total = client.get(f"/api/v1/features?{query}").json()["total"]
                rows.append({"query": query[:36], "matches": total})
                for page, offset in (("first", 0), ("middle", total // 2), ("last", max(total - 100, 0))):
                    times = [_timed(client.get, f"/api/v1/features?{query}&offset={offset}") for _ in range(REPEATS)]
                    rows[-1] |= dict(zip((f"{page} ms", f"{page} cpu"), np.median(times, axis=0).round(1), strict=True))
        show(rows)
        print(f"{DATA_SETS * FEATURES:,} features in {path.stat().st_size / 1e6:.0f} MB")


def _timed(function: object, *arguments: object) -> tuple[float, float]:
    wall, cpu = time.perf_counter(), time.process_time()
    function(*arguments)
    return 1e3 * (time.perf_counter() - wall), 1e3 * (time.process_time() - cpu)


def matched(known: Ions, run: Ions, max_q: float = 0.05) -> Match:
    return Match(run, join_matches(list(match_data_set("reference", known, run, Tolerances(), max_q))))


def figures(case: str, match: Match) -> dict[str, object]:
    shown = ("anchors", "agreeing", "by_chance", "rt_tolerance", "matches", "decoy_rate", "doubtful", "coverage")
    row = match.coverage.iloc[0]
    return {"case": case, "mapped": not row["refusal"], **row[list(shown)]}


def batch(folder: Path, number: int) -> mzcensus.Result:
    if not (out := folder / f"batch{number}").exists():
        sheet = pd.read_csv(STUDIES / "sacurine" / "samples.csv").query(f"Batch == {number}")
        sheet.to_csv(folder / f"batch{number}.csv", index=False)
        files = [next((STUDIES / "sacurine").rglob(f"{name}*")) for name in sheet["File.Name"]]
        mzcensus.run(files, out, samples=folder / f"batch{number}.csv")
    return mzcensus.open_result(out)


def published(one: mzcensus.Result, two: mzcensus.Result, match: Match) -> str:
    """Each published metabolite is the strongest feature within 10 ppm and 6 s, in each batch by itself."""
    partner, verdicts = match.features.set_index("feature_id")["catalog_feature"], []
    for mz, rt in pd.read_csv(STUDIES / "sacurine" / "known.csv")[["mz", "rt"]].to_numpy():
        near = [own.features.query(f"abs(mz / {mz} - 1) < 1e-5 and abs(rt - {rt}) < 6") for own in (one, two)]
        if all(map(len, near)):
            first, second = (own.nlargest(1, "height")["feature_id"].item() for own in near)
            verdicts.append("unmatched" if second not in partner else "right" if partner[second] == first else "other")
    return str(pd.Series(verdicts).value_counts().to_dict())


def credentials(folder: Path) -> str:
    """Two 13C mixes as the reference for a third, which is run without a sample sheet."""
    source, catalog = STUDIES / "c13-mix", Catalog(folder / "mixes.sqlite")
    *files, third = sorted(source.glob("*.mzXML"))
    pd.DataFrame({"file": files, "mix_ratio": [1 / 1.2, 1 / 1.8]}).to_csv(folder / "mixes.csv", index=False)
    catalog.add(mzcensus.run(files, folder / "mixes", samples=folder / "mixes.csv"))
    result = mzcensus.run(third, folder / "third", settings={"catalog.file": catalog.path})
    pairs = pd.read_csv(source / "model_labelled_pairs.csv").merge(result.features.dropna(subset="carbons"), "cross")
    near = pairs.query("abs(mz / mz_12C - 1) < 1e-5 and abs(rt - rt_s_example1) < 20")
    right = (near["carbons"] == near["n_carbon"]).groupby(near["putative_name"]).all()
    own = result.info["catalog"][0]
    return (
        f"c13-mix: {own['credentialed_found']} of {own['credentialed']} credentialed analytes, decoy rate "
        f"{own['decoy_rate']}; of 21 labelled pairs {right.sum()} inherit their carbons, {(~right).sum()} wrong ones"
    )


def halves(ions: Ions, rng: np.random.Generator) -> dict[str, object]:
    """Two random halves of one run's analytes, so that the truth is known and the isomers are real."""
    analyte = np.unique(ions.analyte_id.astype(str), return_inverse=True)[1]
    known, run = (ions.taken(np.flatnonzero((rng.random(analyte.max() + 1) < 0.5)[analyte])) for _ in range(2))
    noise = rng.normal(0, 1, (2, len(run)))
    match = matched(known, replace(run, mz=run.mz * (1 + 5e-6 + 1e-6 * noise[0]), rt=bent(run.rt + 0.7 * noise[1])))
    right = match.features["feature_id"] == match.features["catalog_feature"]
    truth = {"truly false": 1 - right.mean(), "recall": right.sum() / np.isin(run.feature_id, known.feature_id).sum()}
    return figures("halves of batch 1, bent", match) | truth


def bent(rt: np.ndarray) -> np.ndarray:
    """From 200 s to 500, with the end four times as slow as the start."""
    return 60 + (rt - 300) + 0.0075 * (rt - 300) ** 2


def peer_tables() -> Iterator[tuple[str, Ions]]:
    for name, path, mz, rt, seconds, area, sign in (
        ("PAVE yeast", "tables/pave-yeast/Peaklist-yeast-neg.csv.gz", "medMz", "medRt", 60, 14, -1),
        ("khipu yeast -", "tables/khipu/yeast_neg.tsv", "mz", "rtime", 1, 3, -1),
        ("khipu yeast +", "tables/khipu/yeast_pos_full.tsv", "mz", "rtime", 1, 6, 1),
        ("khipu E. coli", "tables/khipu/ecoli_pos.tsv", "mz", "rtime", 1, 3, 1),
        ("credential mix", "methods/credential/features_1to1.csv", "mz", "rt", 1, 3, 1),
    ):
        table = pd.read_csv(SHARED / "data" / path, sep="\t" if path.endswith("tsv") else ",")
        n, ids = len(table), table.index.astype(str)
        usual = {"feature_id": ids, "analyte_id": ids, "role": ["main"] * n, "status": ["kept"] * n}
        yield (
            name,
            Ions.of(n, mz=table[mz], rt=seconds * table[rt], area=table.iloc[:, area], polarity=[sign] * n, **usual),
        )


def matching(args: argparse.Namespace) -> None:
    with scratch() as folder:
        one, two = (batch(args.keep or folder, number) for number in (1, 2))
        catalog = Catalog(folder / "lab.sqlite")
        catalog.add(one)
        match, rng = catalog.match(two), np.random.default_rng(0)
        print(f"Batch 1 takes {catalog.path.stat().st_size / 1e6:.1f} MB\n{match}")
        print("Published metabolites in both batches:", published(one, two, match))
        print(credentials(folder))
        first, second = (ions_of(study_of(own)) for own in (one, two))
    rows = [figures("batch 2", match), figures("batch 2, bent", matched(first, replace(second, rt=bent(second.rt))))]
    rows += [halves(first, rng) for _ in range(3)]
    rows.append(figures("batch 2, times shuffled", matched(first, replace(second, rt=rng.permutation(second.rt)))))
    runs = {"batch 1": first, **dict(peer_tables())}
    for name, known in runs.items():
        others = {other: own for other, own in runs.items() if other != name and own.polarity[0] == known.polarity[0]}
        rows += [figures(f"{other} on {name}", matched(known, own)) for other, own in others.items()]
    show(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=("speed", "matching"))
    parser.add_argument("--keep", type=Path, help="a folder in which the catalogue and the runs are kept and reused")
    args = parser.parse_args()
    {"speed": speed, "matching": matching}[args.part](args)


if __name__ == "__main__":
    main()
