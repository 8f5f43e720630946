"""The features and the relations between them as a graph, for Cytoscape, Gephi and networkx."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from mzcensus.formats.exports.cells import blocks, write_lines, xml_text
from mzcensus.formats.exports.study import Study, Unsuitable

TYPES = {"f": "double", "i": "int"}


def write(study: Study, path: Path) -> None:
    if not study.grouped:
        raise Unsuitable("the run stopped before relations were found. Run it without --until features.")
    write_lines(path, _lines(_nodes(study), _edges(study)))


def _nodes(study: Study) -> pd.DataFrame:
    """Cytoscape takes `name` as a node's own, so the compound's goes under `compound`."""
    features = study.features
    known = study.identities(features).rename(columns={"name": "compound"})
    label = features["analyte_id"] + " " + features["ion"]
    tables = [features.assign(name=features["feature_id"], label=label), *([known] * study.is_named)]
    return pd.concat([*tables, study.statistics(features), _means(study)], axis=1).set_axis(
        study.numbers[features.index]
    )


def _means(study: Study) -> pd.DataFrame:
    classes, rows, means = np.array([own or "samples" for own in study.classes()]), study.features.index, {}
    for name in dict.fromkeys(classes.tolist()):
        parts = [
            pd.DataFrame(block).mean(axis=1) for block in blocks(study.areas, rows, np.flatnonzero(classes == name))
        ]
        means[f"mean_area ({name})"] = np.concatenate([[], *parts])
    return pd.DataFrame(means, rows)


def _edges(study: Study) -> pd.DataFrame:
    """From the parent to the ion that it explains. The third ion of a heteromer or distal fragment gets one too."""
    number = pd.Series(study.numbers[study.features.index], study.features["feature_id"])
    relations, tables = study.relations(), []
    for end in ("parent", "partner"):
        own = relations[relations[end].isin(number.index)]
        ends = pd.MultiIndex.from_arrays([own[end].map(number), own["feature"].map(number)])
        tables.append(
            own.drop(columns=["members", "feature", "parent", "partner"]).assign(source_is=end).set_axis(ends)
        )
    return pd.concat([tables[0], *(own for own in tables[1:] if len(own))])


def _lines(nodes: pd.DataFrame, edges: pd.DataFrame) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    for owner, table in (("node", nodes), ("edge", edges)):
        for position, (name, kind) in enumerate(table.dtypes.items()):
            attributes = f'attr.name="{xml_text(str(name))}" attr.type="{TYPES.get(kind.kind, "string")}"'
            yield f'<key id="{owner[0]}{position}" for="{owner}" {attributes}/>'
    yield '<graph id="relations" edgedefault="directed">'
    for number, *cells in nodes.itertuples(name=None):
        yield f'<node id="{number}">{_data("n", cells)}</node>'
    for (source, target), *cells in edges.itertuples(name=None):
        yield f'<edge source="{source}" target="{target}">{_data("e", cells)}</edge>'
    yield "</graph>\n</graphml>"


def _data(prefix: str, cells: list) -> str:
    return "".join(
        f'<data key="{prefix}{position}">{_value(cell)}</data>'
        for position, cell in enumerate(cells)
        if cell == cell and cell != ""
    )


def _value(cell: object) -> str:
    """GraphML's types are Java's, which spells infinity out."""
    if isinstance(cell, float):
        return f"{cell:.10g}" if math.isfinite(cell) else "-" * (cell < 0) + "Infinity"
    return xml_text(str(cell))
