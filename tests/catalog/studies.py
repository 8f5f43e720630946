"""Results for the catalogue's and the server's tests."""

import numpy as np
import pandas as pd

import mzcensus
from mzcensus.model.catalog import Ions

HOSTILE = "<img src=x onerror=alert(1)>"
NAMES = ["Hippuric acid", "100% juice", "a_b", "O'Brien\"; DROP TABLE features; --", HOSTILE, "=1+1", "Straße"]
STEPS = 'steps = ["import", "relations", "analytes", "contaminants", "census", "verdicts", "catalog"]\n'


def compounds(n=120, seed=0):
    """Unrelated ions, the strongest first, in two samples."""
    rng = np.random.default_rng(seed)
    area = np.sort(10 ** rng.uniform(4, 7, n))[::-1].round()
    table = {"mz": rng.uniform(80, 900, n).round(5), "rt": rng.uniform(30, 900, n).round(2), "s1": area}
    return pd.DataFrame({"id": [f"F/{i}" for i in range(n)], **table, "s2": 1.1 * area})


def drifted(table):
    """As a slower, curved gradient on another instrument would give it."""
    return table.assign(mz=table["mz"] * (1 + 6e-6), rt=20 + 0.8 * table["rt"] + 6e-4 * table["rt"] ** 2)


def run_table(out, table, polarity="positive", **settings):
    inputs = out.parent / f".{out.name}-input"
    inputs.mkdir(parents=True, exist_ok=True)
    table.to_csv(inputs / "table.csv", index=False)
    (inputs / "steps.toml").write_text(STEPS)
    options = {"workflow": inputs / "steps.toml", "time_unit": "seconds", "polarity": polarity}
    return mzcensus.run(inputs / "table.csv", out, settings={f"catalog.{k}": v for k, v in settings.items()}, **options)


def annotated(result):
    """The strongest analytes get the NAMES at level 2, the next a name at level 5, and the first 30 a credential."""
    analytes, features = result.table("analytes.csv"), result.table("features.csv")
    rest = [None] * (len(analytes) - len(NAMES) - 1)
    analytes["name"], analytes["level"] = [*NAMES, "Mere guess", *rest], [2] * len(NAMES) + [5, *rest]
    analytes.loc[0, ["formula", "inchikey"]] = "C9H9NO3", "QIAFMBKCNZACKA-UHFFFAOYSA-N"
    features.loc[features["feature_id"].isin(analytes["main_feature"][:30]), ["carbons", "credential_q"]] = 9, 0.01
    analytes.to_csv(result.path / "analytes.csv", index=False)
    features.to_csv(result.path / "features.csv", index=False)
    return mzcensus.open_result(result.path)


def ions(mz, rt, **columns):
    """Each its own kept analyte."""
    n, ids = len(mz), [str(i) for i in range(len(mz))]
    usual = {"feature_id": ids, "analyte_id": ids, "role": ["main"] * n, "status": ["kept"] * n, "polarity": [1] * n}
    return Ions.of(n, mz=mz, rt=rt, **usual | {"area": np.ones(n)} | columns)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}
