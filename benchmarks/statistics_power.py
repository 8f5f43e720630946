"""Power and false discoveries at q < 0.05: 3 against 3, 20% biological variation, fourfold changes.

python benchmarks/statistics_power.py raw      whole runs on simulated raw files
python benchmarks/statistics_power.py tables   harder cases, as plain matrices
python benchmarks/statistics_power.py null     real injections split at random, where every discovery is false
"""

import argparse
import warnings
from unittest.mock import patch

import numpy as np
import pandas as pd
from common import STUDIES, scratch, show

import mzcensus
from mzcensus import stats
from mzcensus.formats.simulated import write_study
from mzcensus.simulate import compounds, injections, scoring
from mzcensus.simulate.design import Design

GROUPS = ["control"] * 3 + ["treated"] * 3


def rates(q: pd.Series, changed: np.ndarray) -> dict[str, float]:
    found = q.to_numpy() < 0.05
    return {"power": found[changed].mean(), "false": (found & ~changed).sum() / max(found.sum(), 1)}


def raw(seeds: int) -> None:
    """A changed compound that is not found as a kept analyte counts as missed. A row on no changed ion is false."""
    rows = []
    for seed in range(seeds):
        with (
            scratch() as folder,
            patch.object(compounds, "FOLD_CHANGE", (4.0, 4.0)),
            patch.object(injections, "BIOLOGICAL_SPREAD", 0.2),
        ):
            study = write_study(folder / "study", Design(compounds=400, minutes=5, seed=seed))
            result = mzcensus.run(folder / "study" / "raw", folder / "out", samples=folder / "study" / "samples.csv")
            ions, features = vars(scoring.compare(result.features, pd.DataFrame(study.truth()))).values()
            tests, analytes = result.statistics, result.table("analyte_statistics.csv")
        true = ions.reindex(features["ion_row"]).set_axis(features["feature_id"])
        changed = true["fold_change"].fillna(1) != 1
        hits = analytes["main_feature"][analytes["q"] < 0.05]
        wanted = set(ions["compound"][ions["fold_change"] != 1])
        own = rates(tests["q"], changed.to_numpy())
        rows.append(
            {
                "seed": seed,
                "changed compounds": len(wanted),
                "power": len(wanted & set(true["compound"][hits])) / len(wanted),
                "false": 1 - changed[hits].mean(),
                "feature power": own["power"],
                "feature false": own["false"],
            }
        )
    show([*rows, {**pd.DataFrame(rows).mean(), "seed": "mean"}])


def matrix(seed: int, share: float, ways: tuple[float, ...], limit: float) -> tuple[np.ndarray, np.ndarray]:
    """1,000 compounds in samples whose amounts vary by 30%, with 5% technical noise."""
    draw = np.random.default_rng(seed)
    changed = np.arange(1000) < 1000 * share
    fold = np.where(changed, draw.choice(ways, 1000), 1.0)[:, None] ** np.repeat([0, 1], 3)
    areas = draw.lognormal(12, 1.7, (1000, 1)) * fold * draw.lognormal(0, np.hypot(0.2, 0.05), (1000, 6))
    areas *= draw.lognormal(0, 0.3, 6)
    return np.where(areas > limit * draw.lognormal(0, 0.3, areas.shape), areas, 0), changed


def tables(seeds: int) -> None:
    cases = {
        "a tenth change": (0.1, (4, 0.25), 0),
        "a tenth rise": (0.1, (4,), 0),
        "40% rise": (0.4, (4,), 0),
        "a tenth vanish": (0.1, (0,), 0),
        "a tenth change; 15% of areas under the limit": (0.1, (4, 0.25), 28_000),
    }
    rows = []
    for name, case in cases.items():
        for test, groups in (("moderated", GROUPS), ("moderated", None), ("welch", GROUPS)):
            each = []
            for areas, changed in (matrix(seed, *case) for seed in range(seeds)):
                kept = stats.filter_missing(stats.normalise(areas, groups=groups), groups=GROUPS)
                each.append(rates(stats.compare_groups(kept, GROUPS, test=test)["q"].reindex(range(1000)), changed))
            rows.append({"case": name, "test": test, "PQN": "ours" if groups else "plain", **pd.DataFrame(each).mean()})
    show(rows)


def null(seeds: int) -> None:
    """xcms's table of sacurine has no gap filling, so half its cells are empty."""
    areas = pd.read_csv(STUDIES / "sacurine" / "xcms_features.csv").fillna(0)
    rows = []
    for name, pattern, n in (("QCs of one batch", r"QC1_\d+$", 3), ("people", "HU", 3), ("people", "HU", 10)):
        each, own, groups = [], areas.filter(regex=pattern), ["a"] * n + ["b"] * n
        for seed in range(seeds):
            chosen = stats.normalise(own.sample(2 * n, axis=1, random_state=seed), groups=groups)
            tests = stats.compare_groups(stats.filter_missing(chosen, groups=groups), groups)
            hits = (tests["q"] < 0.05).sum()
            each.append({"tested": len(tests), "p < 0.05": (tests["p"] < 0.05).mean(), "hits": hits, "any": hits > 0})
        rows.append({"injections": name, "per group": n, **pd.DataFrame(each).mean()})
    show(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=["raw", "tables", "null"])
    parser.add_argument("--seeds", type=int)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    part, seeds = {"raw": (raw, 5), "tables": (tables, 20), "null": (null, 60)}[arguments.part]
    part(arguments.seeds or seeds)
