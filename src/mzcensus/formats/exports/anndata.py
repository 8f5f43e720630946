"""An AnnData file: samples by analytes, with what is known of each."""

from pathlib import Path

import numpy as np
import pandas as pd

from mzcensus.formats.exports.cells import text_of, unique
from mzcensus.formats.exports.study import Study, Unsuitable
from mzcensus.formats.result import FILLED, NORMALISED


def write(study: Study, path: Path) -> None:
    try:
        from anndata import AnnData, settings
    except ImportError:
        raise Unsuitable("anndata 0.11 or later is not installed. Install it with: pip install anndata") from None
    rows, areas = (study.features, study.areas) if study.per_feature else (study.analytes, study.analyte_areas)
    key = "feature_id" if study.per_feature else "analyte_id"
    known = [study.identities(rows)] if study.per_feature and study.is_named else []
    variables = pd.concat([rows, *known, study.statistics(rows)], axis=1).set_index(key)
    layers = {}
    if study.per_feature and study.has(FILLED):
        layers["filled"] = _layer(study, FILLED, "filled_", rows[key])
    if not study.per_feature and study.has(NORMALISED):
        layers["normalised"] = _layer(study, NORMALISED, "area_", rows[key])
    data = AnnData(
        X=np.ascontiguousarray(areas[rows.index].T),
        obs=_storable(study.typed_design()),
        var=_storable(variables),
        layers=layers,
        uns={"mzcensus": {"version": study.info["versions"]["mzcensus"], "rt_unit": "seconds"}},
    )
    with settings.override(allow_write_nullable_strings=True):  # which is what pandas 3 keeps text in
        data.write_h5ad(path)


def _layer(study: Study, name: str, prefix: str, ids: pd.Series) -> np.ndarray:
    """NaN where the table lacks the row or the sample."""
    table = study.read(name).set_index(ids.name).reindex(index=ids, columns=[prefix + own for own in study.names])
    return np.ascontiguousarray(table.to_numpy(np.float32).T)


def _storable(table: pd.DataFrame) -> pd.DataFrame:
    """HDF5 reads a slash in a name as a folder, and a dot as the folder itself."""
    names = (text_of(name).replace("/", "_") for name in table)
    return table.set_axis(unique(names, taken=[str(table.index.name), "_index", ".", ""]), axis=1)
