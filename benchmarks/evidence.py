"""The blank, dilution, credentialing and tracing tests, on simulated and public data, with no parameter set.

python benchmarks/evidence.py simulated [--seeds N] [--setting NAME...] [--instrument NAME...] [--case NAME...]
python benchmarks/evidence.py real
python benchmarks/evidence.py speed
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
import pandas as pd
from common import SHARED, STUDIES, scratch, show

import mzcensus
from mzcensus.chem.elements import CARBON_STEP
from mzcensus.formats.simulated import write_study
from mzcensus.simulate.design import INSTRUMENTS, SETTINGS, Design
from mzcensus.simulate.peer_table import peer_table
from mzcensus.simulate.scoring import compare
from mzcensus.simulate.study import simulate_study

DATA = SHARED / "data"
STEPS = ("contaminants", "blank", "dilution", "credential", "quality", "tracing", "census", "verdicts")
TABLES = ("features", "credentials", "enrichment", "labelling")
Figures = dict[str, object]


def matched(
    design: Design, edit: Callable[[pd.DataFrame], pd.DataFrame] | None = None, **settings: object
) -> tuple[pd.DataFrame, dict]:
    """The truth's ions that have a row, beside the row; and the result's other tables."""
    with scratch() as study:
        write_study(study, design)
        sheet = pd.read_csv(study / "samples.csv")
        sheet = edit(sheet) if edit else sheet
        sheet.to_csv(study / "used.csv", index=False)
        files = [study / "raw" / name for name in sheet["file"]]
        result = mzcensus.run(files, study / "out", samples=study / "used.csv", settings=settings, jobs=1)
        tables = {name: result.table(f"{name}.csv") for name in TABLES if f"{name}.csv" in result.info["files"]}
        features = result.features.loc[:, ~result.features.columns.str.startswith("area_")]
        ions = compare(features, pd.read_csv(study / "truth.csv")).ions.query("row >= 0")
    return ions.join(features.drop(columns=ions.columns, errors="ignore"), on="row"), tables | {
        "counts": result.info["evidence"]
    }


def kept(ions: pd.DataFrame, passed: pd.Series) -> Figures:
    kinds = {"biological": "metabolite", "contaminants": "contaminant"}
    return {name: passed[ions["clear"] & (ions["kind"] == kind)].mean() for name, kind in kinds.items()}


def blank(**options: object) -> Figures:
    ions, _ = matched(Design(**options))
    return kept(ions, ions["status"] != "blank") | {"all tests": kept(ions, ions["status"] == "kept")["biological"]}


def dilution(**options: object) -> Figures:
    ions, _ = matched(Design(experiment="dilution", samples=2, blanks=0, **options))
    return kept(ions, ions["dilution_trend"] != "fails")


def credential(edit: Callable[[pd.DataFrame], pd.DataFrame] | None = None, **options: object) -> Figures:
    """One injection of each mix, with no blank and no unlabelled sample to help."""
    design = Design(experiment="credential", samples=3, qcs=0, blanks=0, **options)
    ions, tables = matched(design, edit or (lambda sheet: sheet.dropna(subset="mix_ratio")))
    counted = ions[ions["clear"] & (ions["kind"] == "metabolite") & ions["carbons"].notna()]
    return kept(ions, ions["status"] == "kept") | {
        "carbons right": (counted["carbons"] == counted["atoms"]).mean(),
        "analytes per compound": tables["counts"]["credentialed"]
        / ions.loc[ions["carbons"].notna(), "compound"].nunique(),
        "decoy rate": tables["counts"]["credentials"]["decoy_rate"],
    }


def single_mix(**options: object) -> Figures:
    return credential(lambda sheet: sheet[sheet["mix_ratio"] == 1], **options)


def carried(**options: object) -> Figures:
    """Credentials from the mixes, carried to two unlabelled injections that were processed on their own."""
    _, tables = matched(Design(experiment="credential", samples=3, qcs=0, blanks=0, **options))
    with scratch() as folder:
        tables["credentials"].to_csv(reference := folder / "credentials.csv", index=False)
        ions, _ = matched(Design(samples=2, qcs=0, blanks=0, **options), **{"credential.reference": reference})
    return kept(ions, ions["status"] == "kept")


def control(**options: object) -> Figures:
    """Two unlabelled samples, declared as the mixes."""
    _, tables = matched(Design(samples=2, qcs=0, blanks=0, **options), lambda sheet: sheet.assign(mix_ratio=[1, 0.5]))
    return {"credentialed": tables["features"]["carbons"].notna().mean()}


def tracing(label: str = "13C", **options: object) -> Figures:
    ions, tables = matched(Design(experiment="tracing", label=label, samples=9, qcs=0, blanks=0, **options))
    groups = tables["enrichment"].merge(ions, "left", left_on="feature", right_on="feature_id", suffixes=("", "_true"))
    true = groups["enrichment_control_1_true"]
    wanted = ions[ions["clear"] & ions["isotope"].isna() & (ions["enrichment_control_1"] > 0)]
    error = (groups["labels_control_1"] / groups["atoms_true"] - true).abs()[(true > 0) & groups["isotope"].isna()]
    changes = tables["labelling"].query("measure == 'enrichment'").merge(groups, left_on="base", right_on="feature")
    slowed, called = (
        changes["enrichment_treated_1_true"] < 0.7 * changes["enrichment_control_1_true"],
        changes["q_x"] < 0.05,
    )
    return {
        "found": wanted["feature_id"].isin(groups["feature"]).mean(),
        "false": 1 - (true > 0).mean(),
        "median error": error.median(),
        "changes found": called[slowed].mean(),
        "changes false": (called & ~slowed).sum() / max(called.sum(), 1),
    }


CASES: dict[str, Callable[..., Figures]] = {
    **{own.__name__: own for own in (blank, dilution, credential, single_mix, carried, control, tracing)},
    "tracing_15N": lambda **options: tracing("15N", **options),
    "tracing_2H": lambda **options: tracing("2H", **options),
}


def simulated(args: argparse.Namespace) -> None:
    for name in args.case:
        rows = [
            {"case": name, "setting": setting, "instrument": instrument}
            | CASES[name](setting=setting, instrument=instrument, seed=seed)
            for setting, instrument, seed in product(args.setting, args.instrument, range(1, args.seeds + 1))
        ]
        show(pd.DataFrame(rows).groupby(["case", "setting", "instrument"], sort=False).mean().reset_index())


def published_groups() -> Figures:
    """A group is recovered when both its ions are in one credentialed pair's envelopes."""
    folder = DATA / "methods" / "credential"
    one, two = (pd.read_csv(folder / f"features_1to{n}.csv") for n in (1, 2))
    table = one.merge(two, "outer", on=["mz", "rt"]).fillna(0)
    found = mzcensus.credential(table["mz"], table["rt"], table[["i_x", "i_y"]], "positive", [1, 0.5])
    groups = pd.read_csv(folder / "expected_credentialed_groups.csv").query("`passes_readme_tol_0.9`")
    light, heavy = (
        [(abs(table["mz"] - mz) + 1e-7 * abs(table["rt"] - rt)).argmin() for mz, rt in groups[[name, "rtmean1"]].values]
        for name in ("mainmz11", "mainmz21")
    )
    base, carbons = (
        found.features["base"].fillna(table.index.to_series()).to_numpy(),
        found.features["carbons"].to_numpy(),
    )
    spacing = ((groups["mainmz21"] - groups["mainmz11"]) * groups["charge1"].clip(1) / CARBON_STEP).round()
    return {
        "pairs": len(found.pairs),
        "decoy rate": found.decoy_rate,
        "recovered": (base[light] == base[heavy]).mean(),
        "12C ion credentialed": np.isfinite(carbons[light]).mean(),
        "same carbons": (carbons[light] == spacing).mean(),
        "glutamate": found.pairs.query("abs(mz - 148.0607) < 0.001")["carbons"].tolist(),
    }


def mixed_extract() -> Figures:
    folder = STUDIES / "c13-mix"
    with scratch() as out:
        files = sorted(folder.glob("*.mzXML"))
        pd.DataFrame({"file": files, "mix_ratio": 1 / np.array([1.2, 1.8, 2.1])}).to_csv(out / "sheet.csv", index=False)
        result = mzcensus.run(files, out / "out", samples=out / "sheet.csv", jobs=1)
        both = pd.read_csv(folder / "model_labelled_pairs.csv").merge(
            result.credentials, left_on="n_carbon", right_on="carbons"
        )
    found = both.query("abs(mz / mz_12C - 1) < 1e-5 and abs(rt - rt_s_example1) < 20")["putative_name"].nunique()
    counts = result.info["evidence"]
    return {"of 21": found, **counts}


def urine() -> Iterator[Figures]:
    """The study as it is, and then two of its people declared as mixes: a real unlabelled control."""
    folder = STUDIES / "sacurine"
    with scratch() as out:
        result = mzcensus.run(folder, out, samples=folder / "samples.csv", jobs=1)
        features, people = result.features, result.samples.query("type == 'sample'")["name"]
    both = pd.read_csv(folder / "known.csv").merge(features, "cross", suffixes=("_known", ""))
    both = both.query("abs(mz / mz_known - 1) < 1e-5 and abs(rt - rt_known) < 10")
    known = both.sort_values("height").groupby("compound").last()["status"]
    yield {**result.info["evidence"], "known metabolites": known.value_counts().to_dict()}
    areas = features[[f"area_{name}" for name in people]]
    shares = [
        mzcensus.credential(features["mz"], features["rt"], areas.iloc[:, i : i + 2], -1, [1, 0.5])
        .features["carbons"]
        .notna()
        .mean()
        for i in range(0, len(people), 2)
    ]
    yield {"credentialed in pairs of people": float(np.mean(shares)), "at most": float(max(shares))}


def loadings() -> Figures:
    table = pd.read_csv(DATA / "tables" / "dilution-series" / "maffin_TestingData.csv").iloc[:, 2:]
    kinds, areas = table.iloc[0], table.iloc[1:].astype(float)
    series = kinds[kinds.str.startswith("SQC_")].str[4:].astype(float)
    found = mzcensus.dilution_test(areas[series.index], series.max() / series)
    follows, blank = found["trend"] == "follows", ~mzcensus.blank_test(areas, kinds == "Blank", groups=kinds)["passed"]
    return found["trend"].value_counts().to_dict() | {
        "median slope": found["slope"][follows].median(),
        "with a linear range": found["linear_to"][follows].notna().mean(),
        "follow, of those failing the blank test": follows[blank].mean(),
        "of the others": follows[~blank].mean(),
    }


def cultures() -> Iterator[Figures]:
    for name in ("ecoli_pos", "yeast_pos_full"):
        table = pd.read_csv(DATA / "tables" / "khipu" / f"{name}.tsv", sep="\t")
        areas, labels = table.iloc[:, -6:], [None] * 3 + ["13C"] * 3
        found, swapped = (
            mzcensus.trace_isotopes(table["mz"], table["rtime"], areas, 1, own) for own in (labels, labels[::-1])
        )
        means = [
            found.enrichment[[f"enrichment_{own}" for own in part]].mean(axis=1)
            for part in (areas.columns[:3], areas.columns[3:])
        ]
        yield {
            "table": name,
            "groups": len(found.enrichment),
            "ions": len(found.isotopologues),
            "median enrichment": means[1].median(),
            "in unlabelled samples": means[0].median(),
            "groups with the labels swapped": len(swapped.enrichment),
        }


def real(_: argparse.Namespace) -> None:
    warnings.simplefilter("ignore", UserWarning)
    np.set_printoptions(legacy="1.25")  # plain numbers
    for figures in (published_groups(), mixed_extract(), *urine(), loadings(), *cultures()):
        print(figures, flush=True)


def speed(_: argparse.Namespace) -> None:
    """Each design as a table of 25,000 features in 15 minutes."""
    rows = []
    for experiment, compounds in (("dilution", 3850), ("credential", 2240), ("tracing", 2150)):
        study = simulate_study(Design(experiment=experiment, compounds=compounds, samples=12, qcs=3, minutes=15))
        table = peer_table(study).filter(regex="^(feature_id|mz|rt|polarity|area_.*)$")
        names = ("name", "type", "group", "dilution", "mix_ratio", "label")
        sheet = pd.DataFrame([{name: getattr(own.sample, name) for name in names} for own in study.injections])
        with scratch() as out:
            table.to_csv(out / "table.csv", index=False)
            sheet.to_csv(out / "sheet.csv", index=False)
            timings = mzcensus.run(out / "table.csv", out / "out", samples=out / "sheet.csv").info["timings"]
        rows.append({"design": experiment, "features": len(table), "seconds": sum(timings[name] for name in STEPS)})
    show(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=("simulated", "real", "speed"))
    parser.add_argument("--seeds", type=int, default=2, help="how many, counted from 1")
    parser.add_argument("--setting", nargs="+", choices=SETTINGS, default=list(SETTINGS))
    parser.add_argument("--instrument", nargs="+", choices=INSTRUMENTS, default=["orbitrap", "tof"])
    parser.add_argument("--case", nargs="+", choices=CASES, default=list(CASES))
    args = parser.parse_args()
    {"simulated": simulated, "real": real, "speed": speed}[args.part](args)


if __name__ == "__main__":
    main()
