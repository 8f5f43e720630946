"""Time and memory of `mzcensus export` on a large made-up result, and the workbook writer beside openpyxl.

python benchmarks/exports.py [--features 25000] [--samples 1000]
"""

import argparse
import json
import time
from pathlib import Path

import numpy as np
import openpyxl
from common import execute, mzcensus, scratch, show

from mzcensus.formats.columns import Column, write_columns
from mzcensus.formats.exports.api import export
from mzcensus.formats.result import open_result

IONS = np.array(["[M+H]+", "[M+H]+ 13C", "[M+Na]+", "[M+H-H2O]+", "[2M+H]+"])
ROLES = np.array(["main", "isotope", "adduct", "fragment", "multimer"])


def write_result(folder: Path, n_features: int, n_samples: int) -> Path:
    """Five ions an analyte, with no spectra or identities: the areas set the cost."""
    folder.mkdir()
    random, rows = np.random.default_rng(1), np.arange(n_features)
    names = [f"s{number}" for number in range(n_samples)]
    columns = {
        "feature_id": Column(rows + 1),
        "mz": Column(random.uniform(70, 1000, n_features), "%.5f"),
        "rt": Column(random.uniform(0, 900, n_features), "%.2f"),
        "polarity": Column(np.full(n_features, "positive")),
        "analyte_id": Column(np.char.add("A", (rows // 5 + 1).astype(str))),
        "role": Column(ROLES[rows % 5]),
        "ion": Column(IONS[rows % 5]),
        "status": Column(np.full(n_features, "kept")),
        "charge": Column(np.ones(n_features, int)),
        **{f"area_{name}": Column(random.lognormal(11, 2, n_features).astype(np.float32), "%.7g") for name in names},
    }
    write_columns(folder / "features.csv", columns)
    mains = {
        key.replace("feature_id", "main_feature"): own._replace(values=own.values[::5]) for key, own in columns.items()
    }
    write_columns(folder / "analytes.csv", mains)
    plain = dict.fromkeys(("batch", "order", "dilution", "mix_ratio", "label")) | {"type": "sample", "factors": {}}
    samples = [plain | {"name": own, "path": f"/{own}.mzML", "group": own[-1], "sha256": "0"} for own in names]
    info = {"format_version": 1, "versions": {"mzcensus": "0"}, "files": ["features.csv", "analytes.csv"]}
    (folder / "run.json").write_text(json.dumps(info | {"samples": samples}))
    return folder


def workbooks(folder: Path) -> dict[str, float]:
    """CPU seconds for the same two tables, reading included. openpyxl streams, which is its fastest way."""
    start = time.process_time()
    export(folder, folder / "ours.xlsx")
    middle = time.process_time()
    book, result = openpyxl.Workbook(write_only=True), open_result(folder)
    for table in (result.features, result.analytes):
        sheet = book.create_sheet()
        for row in (list(table), *table.to_numpy(object).tolist()):
            sheet.append(row)
    book.save(folder / "openpyxl.xlsx")
    ours, theirs = middle - start, time.process_time() - middle
    return {"xlsx, ours": ours, "openpyxl": theirs, "ratio": theirs / ours}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--features", type=int, default=25_000)
    parser.add_argument("--samples", type=int, default=1000)
    options = parser.parse_args()
    with scratch() as folder:
        show([workbooks(write_result(folder / "small", 5000, 100))])
        result = write_result(folder / "large", options.features, options.samples)
        for formats in ("mztab,metaboanalyst,isatab,anndata", "xlsx"):
            show([{"formats": formats, **execute(mzcensus("export", result, "-f", formats))._asdict()}])


if __name__ == "__main__":
    main()
