"""Time and memory of the default statistics, from the feature table to the written files, imports included.

python benchmarks/statistics_speed.py
python benchmarks/statistics_speed.py --features 13000 --samples 8 --analytes 2500

The study has two groups, a batch for each 100 injections, a QC in every tenth place, drift, and a tenth of its areas
under the detection limit. By default every feature is a kept analyte, which is the most work.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import psutil
from common import scratch, show

from mzcensus.formats.columns import Column, write_columns
from mzcensus.model.analytes import Analytes, Explanation, Precision
from mzcensus.model.samples import Sample, Samples
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.output import Outputs
from mzcensus.workflow.outputs import statistics as tables
from mzcensus.workflow.outputs import statistics_models as models
from mzcensus.workflow.step import Context, NoParams
from mzcensus.workflow.steps import statistics as steps


def study(k: int, n: int, compounds: int) -> tuple[FeatureTable, Analytes, Samples]:
    draw, place = np.random.default_rng(0), np.arange(n)
    qc, treated = (place % 10 == 0) | (place == n - 1), draw.permutation(n) % 2 == 1
    area, level = np.empty((k, n), np.float32), draw.normal(12, 1.7, k)
    effect = np.where(draw.random(k) < 0.1, draw.choice([-1.4, 1.4], k), 0)
    for i in place:
        if i % 100 == 0:
            offset, slope = draw.normal(0, 0.2, (2, k))
        biology = 0 if qc[i] else draw.normal(0, 0.3, k) + effect * treated[i]
        area[:, i] = np.exp(level + offset + slope * (i % 100) / 100 + biology + draw.normal(0, 0.06, k))
    area[area < 18_000] = 0
    groups = np.where(qc, None, np.where(treated, "treated", "control"))
    rows = [
        Sample(f"s{i:04}", Path(), "qc" if qc[i] else "sample", groups[i], f"b{i // 100}", i) for i in place.tolist()
    ]
    ids, one, text = np.arange(k).astype(str), np.ones(k, int), np.full(k, "")
    table = FeatureTable(
        ids, draw.uniform(60, 900, k), draw.uniform(0, 900, k), one, np.array([r.name for r in rows]), area
    )
    main = np.arange(compounds)
    each = np.arange(k) % compounds, text, text, one, np.arange(k), one == 0
    return table, Analytes(*each, ids[main], main, table.mz[main], np.full(compounds, "kept")), Samples(tuple(rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name, default in (("features", 25_000), ("samples", 1000), ("analytes", None)):
        parser.add_argument(f"--{name}", type=int, default=default)
    size = parser.parse_args()
    table, analytes, samples = study(size.features, size.samples, size.analytes or size.features)
    context, asked, rows = Context(samples.rows), steps.StatisticsParams(), []
    explanation = Explanation(analytes, None, None, None, Precision(5, 0.001, 2, 5, 0))

    def timed(name, function, *arguments):  # noqa: ANN001, ANN002, ANN202
        wall, cpu = time.perf_counter(), time.process_time()
        found = function(*arguments)
        row = {"part": name, "seconds": time.perf_counter() - wall, "CPU seconds": time.process_time() - cpu}
        rows.append(row | {"MB after": psutil.Process().memory_info().rss >> 20})
        return found

    question = timed("statistics", steps.statistics, asked, table, None, context)
    inputs = table, explanation, analytes, question, None, None
    prepared = timed("prepare", steps.prepare, steps.PrepareParams(), *inputs, context)
    tests = timed("univariate", steps.univariate, NoParams(), table, question, prepared, asked, context)
    overview = timed("pca", steps.pca, steps.PcaParams(), table, analytes, prepared)
    pls = timed("pls, 199 permutations", steps.pls, steps.PlsParams(), table, analytes, question, prepared, context)
    opls = timed("opls, 199 permutations", steps.opls, steps.OplsParams(), table, analytes, question, prepared, context)
    heatmap = timed("heatmap", steps.heatmap, steps.HeatmapParams(), table, analytes, question, prepared, tests)

    def write(folder: Path) -> list[str]:
        outputs = Outputs()
        outputs.tables["features.csv"]["status"] = Column(analytes.status[analytes.analyte])
        tables.preparation_tables(outputs, table, samples, analytes, question, prepared)
        models.pca_tables(outputs, samples, analytes, question, overview)
        tables.univariate_tables(outputs, table, analytes, question, prepared, tests)
        models.pls_tables(outputs, samples, analytes, question, pls)
        models.opls_tables(outputs, samples, analytes, question, opls)
        models.heatmap_tables(outputs, samples, analytes, heatmap)
        for name, columns in outputs.tables.items():
            write_columns(folder / name, columns)
        return outputs.info["summary"]

    with scratch() as folder:
        print(*timed("writing", write, folder), *context.warnings, sep="\n")
    show([*rows, {"part": "total"} | {name: sum(row[name] for row in rows) for name in ("seconds", "CPU seconds")}])


if __name__ == "__main__":
    main()
