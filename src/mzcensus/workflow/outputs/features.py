"""features.csv as the feature stage leaves it, filled.csv and background.csv."""

import numpy as np

from mzcensus.formats.columns import Column
from mzcensus.formats.result import BACKGROUND, FEATURES, FILLED
from mzcensus.model.arrays import IntArray
from mzcensus.model.run import NEGATIVE, POLARITY_NAMES, POSITIVE
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.output import Outputs, output

DESCRIPTORS = {
    "rt_start": "%.2f",
    "rt_end": "%.2f",
    "n": "%d",
    "warp_consistency": "%.2f",
    "quality": "%.3f",
    "height": "%.6g",
    "snr": "%.1f",
}
BACKGROUND_DESCRIPTORS = {"intensity": "%.6g", "rt_start": "%.2f", "rt_end": "%.2f", "presence": "%.3f", "n": "%d"}


@output
def feature_columns(outputs: Outputs, table: FeatureTable) -> None:
    outputs.tables[FEATURES] |= {
        "feature_id": Column(table.ids),
        "mz": Column(table.mz, "%.5f"),
        "rt": Column(table.rt, "%.2f"),
        "polarity": polarity_column(table.polarity),
        **{name: Column(np.full(len(table), "")) for name in ("analyte_id", "role", "ion")},  # for later stages
        "status": Column(np.full(len(table), "kept")),
        **{f"area_{name}": Column(areas, "%.7g") for name, areas in zip(table.samples, table.area.T, strict=True)},
    }
    if not (raw := table.raw):
        return
    outputs.tables[FEATURES] |= {name: Column(getattr(raw.features, name), form) for name, form in DESCRIPTORS.items()}
    outputs.tables[FILLED] = {"feature_id": Column(table.ids)} | {
        f"filled_{name}": Column(filled.view(np.uint8), "%d")
        if seen.all()
        else Column(np.where(seen, filled, np.nan), "%d")
        for name, filled, seen in zip(table.samples, raw.features.filled.T, raw.measured.T, strict=True)
    }
    outputs.tables[BACKGROUND] = {
        "mz": Column(raw.background.mz, "%.5f"),
        "polarity": polarity_column(raw.background_polarity),
        **{name: Column(getattr(raw.background, name), form) for name, form in BACKGROUND_DESCRIPTORS.items()},
    }


def polarity_column(polarity: IntArray) -> Column:
    """Empty where the polarity is unknown."""
    signs = (POSITIVE, NEGATIVE)
    return Column(np.select([polarity == sign for sign in signs], [POLARITY_NAMES[sign] for sign in signs], ""))
