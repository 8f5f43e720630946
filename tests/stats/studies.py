"""Small studies with a known answer."""

import numpy as np
import pandas as pd

import mzcensus

GROUPS = ["control"] * 3 + ["treated"] * 3


def areas(samples=6, features=200, *, spread=0.2, seed=0):
    draw = np.random.default_rng(seed)
    level = np.random.default_rng(99).lognormal(12, 1.5, (features, 1))
    values = level * draw.lognormal(0, spread, (features, samples))
    return pd.DataFrame(values, [f"f{i}" for i in range(features)], [f"s{i:02}" for i in range(samples)])


def changed(table, columns, fold=4, rows=slice(20)):
    table = table.copy()
    table.iloc[rows, columns] *= fold
    return table


def with_places(table, polarity="positive"):
    """As a feature table in which no two rows are related."""
    place = np.arange(len(table))
    ions = pd.DataFrame({"mz": 100.05 + 1.7131 * place, "rt": 20.0 + 30 * place, "polarity": polarity}, table.index)
    return ions.join(table.add_prefix("area_")).rename_axis("feature_id")


def run(folder, table, settings=None, **sheet):
    folder.mkdir(exist_ok=True)
    table = table if "mz" in table else with_places(table)
    table.to_csv(folder / "table.csv")
    names = [name.removeprefix("area_") for name in table.filter(like="area_")]
    pd.DataFrame({"file": names, **sheet}).to_csv(folder / "sheet.csv", index=False)
    steps = ["relations", "analytes", "contaminants", "blank", "quality", "census", "verdicts"]
    steps += ["statistics", "prepare", "univariate", "pca", "pls", "opls", "heatmap"]
    (folder / "steps.toml").write_text(f"steps = {steps}\n[relations]\nmz_ppm = 5\nrt_tolerance = 2")
    return mzcensus.run(
        folder / "table.csv",
        folder / "out",
        samples=folder / "sheet.csv",
        settings=settings,
        workflow=folder / "steps.toml",
    )


def warned(result, *texts):
    return any(all(text in own for text in texts) for own in result.info["warnings"])
