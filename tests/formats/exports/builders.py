"""A small result folder with both polarities, identities, statistics and awkward text."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from mzcensus.formats.columns import Column, write_columns

NAN = float("nan")
SAMPLES = ["=1+1", 'a,"b"', "blank", "müsli|\u03b1", "qc", "t\tab"]
TYPES = ["sample", "sample", "blank", "sample", "qc", "sample"]
GROUPS = ["+/+", "-/-", None, "+/+", None, "-/-"]
SCALE = np.array([1, 2, 0, 3, 2.5, 4])
NASTY = '=HYPERLINK("x")\t<\u03b2>&\nacid|ester'
GLUTAMATE = ("C5H9NO4", "WHUUTDBJXJRKMK-UHFFFAOYSA-N", "NC(CCC(=O)O)C(=O)O")

FEATURES = pd.DataFrame(
    [
        ("glu", 148.06043, 60.0, "positive", "A1", "main", "[M+H]+", "kept", 1, 1e13),
        ("glu 13C", 149.06379, 60.0, "positive", "A1", "isotope", "[M+H]+ 13C", "kept", 1, 5e11),
        ("glu 15N", 149.05747, 60.0, "positive", "A1", "isotope", "[M+H]+ 15N", "kept", 1, 1e11),
        ("glu 13C2", 150.06714, 60.0, "positive", "A1", "isotope", "[M+H]+ 13C2", "kept", 1, 1e10),
        ("NA", 170.04237, 60.1, "positive", "A1", "adduct", "[M+Na]+", "kept", 1, 2e5),
        ("007", 295.11358, 60.1, "positive", "A1", "multimer", "[2M+H]+", "kept", 1, 1e4),
        ("@x", 171.13643, 60.1, "positive", "A1", "adduct", "[M+H+23.0760]+", "kept", 1, 1e-6),
        ("f8", 132.10191, 90.0, "positive", "A2", "main", "[M+H]+", "kept", 1, 3e4),
        ("f9", 279.15909, 200.0, "positive", "A3", "main", "[M+H]+", "blank", 1, 2e4),
        ("f10", 146.04588, 60.2, "negative", "A1", "adduct", "[M-H]-", "kept", 1, 4e5),
        ("f11", 179.05611, 30.0, "negative", "A4", "main", "[M-H]-", "kept", 1, 1e3),
    ],
    columns=["feature_id", "mz", "rt", "polarity", "analyte_id", "role", "ion", "status", "charge", "size"],
)
ANALYTES = pd.DataFrame(
    [
        ("A1", 147.05316, "glu", "both", "kept", NASTY, *GLUTAMATE, 2, 1),
        ("A2", 131.09463, "f8", "positive", "kept", "leucine | isoleucine", "C6H13NO2", "", "", 3, 2),
        ("A3", 278.15181, "f9", "positive", "blank", "", "C16H22O4", "", "", 4, 1),
        ("A4", 180.06339, "f11", "negative", "kept", "glucose", "C6H12O6", "K", "OCC1OC(O)C(O)C(O)C1O", 5, 1),
    ],
    columns=[
        *("analyte_id", "neutral_mass", "main_feature", "polarity", "status"),
        *("name", "formula", "inchikey", "smiles", "level", "ties"),
    ],
)
RELATIONS = pd.DataFrame(
    [
        ("isotope", "glu 13C", "glu", ""),
        ("isotope", "glu 15N", "glu", ""),
        ("isotope", "glu 13C2", "glu 13C", ""),
        ("charge carrier", "NA", "glu", ""),
        ("homomer", "007", "glu", ""),
        ("heteromer", "@x", "glu", "f8"),
        ("cross-polarity", "f10", "glu", ""),
    ],
    columns=["kind", "feature", "parent", "partner"],
).assign(members="", q=1e-9)
IDENTIFICATIONS = pd.DataFrame(
    [
        ("glu", 1, 9.5, 2, NASTY, *GLUTAMATE, "[M+H]+", "my, library.msp", "", "MSBNK-1"),
        ("glu", 2, 1.5, 3, "NA", "C5H9NO4", "", "CC(=O)OCC(N)C(=O)O |c:1|", "[M+H]+", "list.csv", "C2", ""),
        ("f8", 1, 3.0, 3, "leucine", "C6H13NO2", "", "CC(C)CC(N)C(=O)O", "[M+H]+", "list.csv", "C3", ""),
        ("f8", 1, 3.0, 3, "isoleucine", "C6H13NO2", "", "CCC(C)C(N)C(=O)O", "[M+H]+", "list.csv", "C4", ""),
        ("f9", 1, 0.5, 4, "", "C16H22O4", "", "", "[M+H]+", "", "", ""),
        ("f11", 1, -1.0, 5, "glucose", "C6H12O6", "K", "OCC1OC(O)C(O)C(O)C1O", "[M-H]-", "list.csv", "C5", ""),
    ],
    columns=[
        *("query", "rank", "score", "level", "name", "formula", "inchikey", "smiles", "ion"),
        *("source", "compound_id", "library_id"),
    ],
)
WITH_MS2 = ["glu", "glu 13C", "NA", "007", "@x", "f8", "f9", "f10"]
CONTRAST = "-/- vs +/+"


def areas(*ids):
    return np.outer(FEATURES.set_index("feature_id")["size"][list(ids)], SCALE)


def tables():
    """By file name."""
    features = _with_areas(FEATURES.drop(columns="size").assign(blank_ratio=np.inf), FEATURES["feature_id"])
    mains = FEATURES.set_index("feature_id").loc[ANALYTES["main_feature"], ["mz", "rt", "ion"]].reset_index(drop=True)
    numbers = np.arange(1, len(WITH_MS2) + 1)
    tests = {"contrast": CONTRAST, "log2_fold_change": 1.5, "q": 0.04}
    return {
        "features.csv": features,
        "analytes.csv": _with_areas(ANALYTES.join(mains), ANALYTES["main_feature"]),
        "relations.csv": RELATIONS,
        "spectra.csv": pd.DataFrame(
            {
                "spectrum": numbers,
                "feature_id": WITH_MS2,
                "main": 1,
                "parent_spectrum": NAN,
                "energy": 20.0,
                "flags": "",
            }
        ),
        "fragments.csv": pd.DataFrame(
            {"spectrum": numbers.repeat(2), "mz": 50.5 + np.arange(2 * len(numbers)), "intensity": 10.0}
        ),
        "identifications.csv": IDENTIFICATIONS,
        "statistics.csv": FEATURES[["feature_id"]].assign(**tests, p=np.linspace(0.5, 1e-12, len(FEATURES))),
        "analyte_statistics.csv": ANALYTES[["analyte_id"]].assign(**tests, p=[1e-12, 0.2, NAN, 0.4]),
    }


def write_result(folder: Path, own=None, *, samples=None, **info) -> Path:
    """`samples` gives other values, by column of the sheet."""
    own = tables() if own is None else own
    folder.mkdir(exist_ok=True)
    for name, table in own.items():
        cells = {
            key: cells.to_numpy() if cells.dtype.kind in "fi" else np.array(list(cells), str)
            for key, cells in table.items()
        }
        write_columns(folder / name, {key: Column(values) for key, values in cells.items()})
    rows = [
        {"name": name, "path": f"C:\\my data\\s{row}.mzML.gz", "type": TYPES[row], "group": GROUPS[row], "batch": "01"}
        | {"order": row + 1.0, "dilution": None, "mix_ratio": None, "label": None, "sha256": f"{row:064x}"}
        | {"factors": {"Age [y]/dose": str(20 + row), "Organism": "Mus musculus"}}
        | {key: cells[row] for key, cells in (samples or {}).items()}
        for row, name in enumerate(SAMPLES)
    ]
    record = {"format_version": 1, "files": list(own), "versions": {"mzcensus": "0.1.0"}, "samples": rows} | info
    (folder / "run.json").write_text(json.dumps(record), encoding="utf-8")
    return folder


def until_features():
    features = tables()["features.csv"].drop(columns=["charge", "blank_ratio"])
    return {"features.csv": features.assign(analyte_id="", role="", ion="", status="kept")}


def _with_areas(table, ids):
    return table.assign(**{f"area_{name}": own for name, own in zip(SAMPLES, areas(*ids).T, strict=True)})
