"""targets.csv, and the columns that name each row's target and compound spectrum."""

from collections import Counter, defaultdict
from collections.abc import Mapping

import numpy as np

from mzcensus.formats.columns import Column
from mzcensus.formats.result import ANALYTES, FEATURES
from mzcensus.model.analytes import Analytes
from mzcensus.model.classic import CompoundSpectra, TargetPeaks, Targets
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.output import Outputs, output
from mzcensus.workflow.outputs.features import polarity_column

TARGETS = "targets.csv"
FOUND, NOT_FOUND, OUTSIDE, OTHER_POLARITY = "found", "not found", "outside the run", "polarity not measured"


@output
def compound_spectrum_column(outputs: Outputs, spectra: CompoundSpectra) -> None:
    outputs.tables[FEATURES]["compound_spectrum"] = Column(spectra.spectrum + 1, "%d")


@output
def target_columns(
    outputs: Outputs, table: FeatureTable, targets: Targets, found: Mapping[int, TargetPeaks], analytes: Analytes | None
) -> None:
    target, polarity, row, others = _listing(table, targets, found)
    names = defaultdict[int, list[str]](list)
    for own, name in zip(row.tolist(), targets.name[target].tolist(), strict=True):
        names[own].append(name)
    label = np.array(["; ".join(dict.fromkeys(names[own])) for own in range(len(table))], str)
    outputs.tables[FEATURES]["target"] = Column(label)
    if analytes is not None:
        outputs.tables[ANALYTES]["target"] = Column(label[analytes.main])

    def of_rows(values: np.ndarray, absent: float | str = np.nan) -> np.ndarray:
        return np.append(values, absent)[row]

    status = np.select([row >= 0, others >= 0, others == -1], [FOUND, NOT_FOUND, OUTSIDE], OTHER_POLARITY)
    outputs.tables[TARGETS] = {
        "target": Column(targets.name[target]),
        "formula": Column(targets.formula[target]),
        "ion": Column(targets.ion[target]),
        "polarity": polarity_column(polarity),
        "expected_mz": Column(targets.mz[target], "%.5f"),
        "expected_rt": Column(targets.rt[target], "%.2f"),
        "status": Column(status),
        "feature_id": Column(of_rows(table.ids, "")),
        "mz": Column(of_rows(table.mz), "%.5f"),
        "ppm": Column(1e6 * (of_rows(table.mz) / targets.mz[target] - 1), "%.2f"),
        "rt": Column(of_rows(table.rt), "%.2f"),
        "other_peaks": Column(np.where(row >= 0, others, np.nan), "%.0f"),
        **{f"area_{name}": Column(of_rows(own), "%.7g") for name, own in zip(table.samples, table.area.T, strict=True)},
    }
    counts = Counter(status.tolist())
    outputs.info["targets"] = dict(sorted(counts.items()))
    outputs.info["summary"].append(
        f"Target ions: {', '.join(f'{n:,} {word}' for word, n in counts.most_common())}"
        + ". Are their times in another unit? Set targets.rt_unit." * (counts[OUTSIDE] > len(status) / 2)
    )


def _listing(table: FeatureTable, targets: Targets, found: Mapping[int, TargetPeaks]) -> np.ndarray:
    """Rows of target, polarity, feature and other peaks. A compound none of whose ions was sought is listed too."""
    from mzcensus.classic.target_analytes import table_rows

    parts = [
        np.stack([own.target, np.full(len(own.target), sign), table_rows(table, sign, own), own.other_peaks])
        for sign, own in found.items()
    ]
    sought = targets.line[np.concatenate([own.target for own in found.values()])]
    left = np.flatnonzero(~np.isin(targets.line, sought))
    listing = np.hstack([*parts, np.stack([left, targets.polarity[left], *np.tile([[-1], [-2]], len(left))])])
    return listing[:, np.argsort(listing[0], kind="stable")]
