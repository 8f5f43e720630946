"""Grouping into analytes, with no parameter set.

python benchmarks/analytes.py simulated [--seeds N] [--setting NAME] [--instrument NAME] [--polarity NAME] [--samples N]
python benchmarks/analytes.py tables      simulated tables with the errors of a rougher feature finder
python benchmarks/analytes.py pave        against the classes that PAVE gave yeast features
python benchmarks/analytes.py entrapment  false relations in real tables
python benchmarks/analytes.py sacurine    the funnel, the largest analytes and the known compounds
python benchmarks/analytes.py speed
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from common import SHARED, STUDIES, execute, scratch, show

import mzcensus
from mzcensus.formats.simulated import write_study
from mzcensus.simulate.design import Design
from mzcensus.simulate.grouping_score import false_relations, score_grouping, with_truth
from mzcensus.simulate.peer_table import peer_table
from mzcensus.simulate.study import simulate_study

TABLES = SHARED / "data" / "tables"
DEGENERATE = ("Adduct", "Isotope", "Fragment", "Dimer", "Multicharge")
Row = dict[str, object]
_TIMED = """
import sys, numpy, mzcensus
table = numpy.load(sys.argv[1])
mzcensus.find_analytes(table[:, 0], table[:, 1], table[:, 2:], "positive")
"""


def regrouped(features: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The features and relations that come from m/z, time, polarity and the areas alone."""
    found = mzcensus.find_analytes(
        features["mz"], features["rt"], features.filter(regex="^area_"), features["polarity"]
    )
    columns = found.features[["feature_id", "analyte_id", "role"]]
    return features.reset_index(drop=True).assign(**columns), found.relations


def with_one_area(features: pd.DataFrame) -> pd.DataFrame:
    areas = features.filter(regex="^area_")
    return features.drop(columns=areas.columns).assign(area_mean=areas.mean(axis=1))


def scores(features: pd.DataFrame, relations: pd.DataFrame) -> Row:
    false = false_relations(features, relations[relations["q"] <= 0.05]).mean()
    return {"features": len(features), **score_grouping(features), "false at q 0.05": false}


def _from_tables(features: pd.DataFrame) -> Iterator[Row]:
    yield {"evidence": "table", **scores(*regrouped(features))}
    yield {"evidence": "one area", **scores(*regrouped(with_one_area(features)))}


def simulated(args: argparse.Namespace) -> None:
    rows = []
    options = {name: getattr(args, name) for name in ("setting", "instrument", "polarity", "compounds", "samples")}
    options |= {"qcs": 2, "blanks": 1} if args.samples > 1 else {"qcs": 0, "blanks": 0}
    for seed in range(1, args.seeds + 1):
        with scratch() as folder:
            study = write_study(folder / "study", Design(chemistry="rich", minutes=15, seed=seed, **options))
            result = mzcensus.run(folder / "study" / "raw", folder / "out", samples=folder / "study" / "samples.csv")
            features = with_truth(result.features, pd.DataFrame(study.truth()))
            own = [{"evidence": "raw files", **scores(features, result.relations)}, *_from_tables(features)]
        rows += [{"seed": seed, **row} for row in own]
    show(rows)


def tables(_: argparse.Namespace) -> None:
    rows = []
    for chemistry in ("plain", "rich"):
        study = simulate_study(Design(chemistry=chemistry, compounds=2000, minutes=15, seed=1))
        for rt_error, ppm in ((0.1, 1), (0.5, 1), (1.0, 3)):
            own = _from_tables(peer_table(study, rt_error=rt_error, ppm=ppm))
            rows += [{"chemistry": chemistry, "rt error": rt_error, "ppm": ppm, **row} for row in own]
    show(rows)


def pave_table(tables: Path) -> pd.DataFrame:
    peaks = pd.read_csv(tables / "pave-yeast" / "Peaklist-yeast-neg.csv.gz")
    classes = pd.read_csv(tables / "pave-yeast" / "pave_annotations.csv.gz").set_index("id")["feature"]
    columns = {
        "mz": peaks["medMz"],
        "rt": 60 * peaks["medRt"],
        "polarity": "negative",
        "class": peaks["groupId"].map(classes),
    }
    return pd.DataFrame(columns).join(peaks.filter(like="Yeast").add_prefix("area_"))


def pave_scores(table: pd.DataFrame) -> Row:
    features = regrouped(table)[0]
    main = (features["role"] == "main").groupby(features["class"]).mean()
    explained = (features.loc[features["class"].isin(DEGENERATE), "role"] != "main").mean()
    return {
        "analytes": features["analyte_id"].nunique(),
        "balanced accuracy": (main["Metabolite"] + explained) / 2,
        "Metabolite is main": main["Metabolite"],
        "others are not": explained,
        **{name: 1 - main[name] for name in DEGENERATE},
    }


def pave(_: argparse.Namespace) -> None:
    table = pave_table(TABLES)
    show([{"areas": 3, **pave_scores(table)}, {"areas": 1, **pave_scores(with_one_area(table))}])


def entrapment(_: argparse.Namespace) -> None:
    """Lay two unrelated tables over each other. A relation between them is false, and so are about as many within."""
    yeast = pd.read_csv(TABLES / "khipu" / "yeast_neg.tsv", sep="\t").rename(columns={"rtime": "rt"})
    yeast = with_one_area(yeast.rename(columns=lambda name: name.replace("neg-", "area_")).assign(polarity="negative"))
    rows = []
    for name, table in (("pave-yeast", with_one_area(pave_table(TABLES))), ("khipu yeast_neg", yeast)):
        order = table["rt"].argsort().to_numpy()
        mirrored = table.iloc[order].assign(rt=table["rt"].to_numpy()[order[::-1]])
        relations = regrouped(pd.concat([table, mirrored]))[1]
        for limit in (0.01, 0.05, 0.2):
            own = relations[relations["q"] <= limit]
            across = (own["feature"] < len(table)) != (own["parent"] < len(table))
            rows.append({"table": name, "q": limit, "relations": len(own), "false": 2 * across.mean()})
    show(rows)


def sacurine(args: argparse.Namespace) -> None:
    with scratch() as out:
        result = mzcensus.run(args.raw, out, samples=STUDIES / "sacurine" / "samples.csv")
        features, analytes, funnel = result.features, result.analytes, result.funnel
    print(funnel.to_string(index=False), analytes.iloc[:20, :8].to_string(index=False), sep="\n\n")
    rows = []
    for known in pd.read_csv(STUDIES / "sacurine" / "known.csv").itertuples():
        near = features[((features["mz"] / known.mz - 1).abs() < 8e-6) & ((features["rt"] - known.rt).abs() < 12)]
        rows += [{"compound": known.compound, **own} for own in near.nlargest(1, "height").to_dict("records")]
    found = pd.DataFrame(rows)
    print(f"\n{(found['role'] == 'main').sum()} of {len(found)} published metabolites are main ions. The others:")
    print(found.loc[found["role"] != "main", ["compound", "mz", "rt", "analyte_id", "ion"]].to_string(index=False))


def speed(_: argparse.Namespace) -> None:
    """A whole process, with its imports. Ten times the features come as a longer run, and as a more crowded one."""
    parts = []
    for seed in range(10):
        table = peer_table(simulate_study(Design(chemistry="rich", compounds=3000, minutes=15, seed=seed)))
        parts.append(table.filter(regex="^(mz|rt|area_.*)$").to_numpy()[:25_000])
    longer = [np.c_[own[:, 0], own[:, 1] + 900 * i, own[:, 2:]] for i, own in enumerate(parts)]
    rows = []
    with scratch() as folder:
        for minutes, own in ((15, parts[:1]), (150, longer), (15, parts)):
            np.save(folder / "table.npy", table := np.concatenate(own))
            cost = execute([sys.executable, "-c", _TIMED, folder / "table.npy"])
            rows.append({"features": len(table), "minutes": minutes, **cost._asdict()})
    show(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    actions = {own.__name__: own for own in (simulated, tables, pave, entrapment, sacurine, speed)}
    parser.add_argument("action", choices=actions)
    parser.add_argument("--raw", type=Path, default=STUDIES / "sacurine" / "raw", help="sacurine's raw files")
    defaults = {"seeds": 3, "compounds": 2000, "samples": 6, "setting": "rp", "instrument": "orbitrap"}
    for name, default in (defaults | {"polarity": "positive"}).items():
        parser.add_argument(f"--{name}", type=type(default), default=default)
    args = parser.parse_args()
    actions[args.action](args)


if __name__ == "__main__":
    main()
