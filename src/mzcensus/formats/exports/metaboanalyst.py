"""MetaboAnalyst's peak intensity table with samples in columns, its metadata table, and its ranked peak lists."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from mzcensus.formats.exports.cells import (
    SIGN_WORDS,
    beside,
    blocks,
    number_lines,
    text_of,
    unique,
    word,
    write_matrix,
    write_rows,
)
from mzcensus.formats.exports.study import NAMED, Study, Unsuitable
from mzcensus.formats.result import STATISTICS
from mzcensus.formats.text import listed
from mzcensus.model.arrays import IntArray
from mzcensus.model.statistics import FAILED

MIN_REPLICATES = 3


def write(study: Study, path: Path) -> None:
    """Polarities that were separate injections get a table each, or half of the values would be missing."""
    study.require_rows()
    parts = list(study.parts())
    tables = [(part.tag, part.features if study.per_feature else part.leads, part.columns) for part in parts]
    if all(np.array_equal(part.columns, parts[0].columns) for part in parts):
        rows = study.features
        if not study.per_feature:
            rows = rows.iloc[pd.Index(rows["feature_id"]).get_indexer(study.analytes["main_feature"])]
        tables = [("", rows, parts[0].columns)]
    names = _words(study, study.names)
    for tag, rows, measured in tables:
        columns = measured[[study.samples[column]["type"] != "blank" for column in measured]]
        if not len(columns):
            raise Unsuitable("every sample is a blank. Check the types in the sample sheet.")
        headers = [("Sample", *(names[column] for column in columns)), ("Label", *_labels(study, columns))]
        positive = (np.where(block > 0, block, np.nan) for block in blocks(study.areas, rows.index, columns))
        fronts = ([name] for name in _row_names(study, rows))
        write_matrix(beside(path, tag + path.suffix), headers, fronts, number_lines(positive, ",", ""), ",")
        _write_metadata(study.design().set_axis(names).iloc[columns], beside(path, f"{tag}_metadata.csv"))
    injections = study.injections()
    if failed := injections["sample"][injections["flag"] == FAILED].unique().tolist():
        study.warnings.append(
            f"metaboanalyst: the failed injection(s) {listed(failed)} are included. Remove them there."
        )
    if study.has(STATISTICS):
        _write_peak_lists(study, path)


def _words(study: Study, texts: list[str]) -> list[str]:
    """Equal for equal texts, and different for different ones."""
    spelt = _spellings(texts)
    if changed := [f"{text} -> {new}" for text, new in spelt.items() if new != text]:
        study.warnings.append(f"metaboanalyst: names may hold only letters, digits and _: {listed(changed, 3)}.")
    return [spelt[text] for text in texts]


def _spellings(texts: list[str]) -> dict[str, str]:
    """Signs are spelt out where only they tell names apart, as in CD4+ and CD4-. R would take NA as missing."""
    distinct = sorted(set(texts), key=lambda text: (word(text) != text, text))
    plain = Counter(map(word, distinct))
    words = (word(text if word(text) and plain[word(text)] == 1 else text.translate(SIGN_WORDS)) for text in distinct)
    return dict(zip(distinct, unique((own or "X" for own in words), taken=["NA"]), strict=True))


def _labels(study: Study, columns: IntArray) -> list[str]:
    classes = study.classes()
    labels = _words(study, [classes[column] or "ungrouped" for column in columns])
    counts = Counter(labels)
    if len(counts.keys() - {"QC", "ungrouped"}) < 2:
        study.warnings.append("metaboanalyst: it needs two groups. Run with a sample sheet that has them.")
    elif few := [label for label, count in counts.items() if count < MIN_REPLICATES]:
        study.warnings.append(f"metaboanalyst: it needs {MIN_REPLICATES} samples a group; {listed(few)} have fewer.")
    return labels


def _row_names(study: Study, rows: pd.DataFrame) -> list[str]:
    """The id, and then the compound's name or else the m/z and time."""
    known, ids = study.identities(rows), rows["feature_id" if study.per_feature else "analyte_id"]
    named = known["name"].mask(known["level"] > NAMED, "").str.replace(" | ", " or ", regex=False).map(word).str[:60]
    places = (f"mz{mz:.4f}_rt{rt:.0f}" for mz, rt in zip(rows["mz"], rows["rt"], strict=True))
    return unique(
        word(f"{'F' * key[:1].isdigit()}{key} {name or place}")
        for key, name, place in zip(ids, named, places, strict=True)
    )


def _write_metadata(design: pd.DataFrame, path: Path) -> None:
    """For several factors at once: the study samples, and the columns that could be one and have no gap."""
    design = design[design["type"] == "sample"]
    columns = {}
    for name, values in design.items():
        if values.notna().all() and values.nunique() > 1:
            texts = [text_of(value) for value in values]
            numeric = pd.to_numeric(pd.Series(texts), errors="coerce").notna().all()
            if numeric or not values.is_unique:
                columns[str(name)] = texts if numeric else list(map(_spellings(texts).get, texts))
    if columns:
        header = unique((word(name) or "factor" for name in columns), taken=["Sample"])
        write_rows(path, [("Sample", *header), *zip(design.index, *columns.values(), strict=True)], ",")


def _write_peak_lists(study: Study, path: Path) -> None:
    """For the functional analysis, which needs every feature that was tested and finds the adducts itself."""
    features = study.features[["feature_id", "mz", "rt", "polarity"]]
    tests = study.read(STATISTICS)[["feature_id", "contrast", "p", "log2_fold_change"]].dropna()
    contrasts = dict(list(tests.merge(features, on="feature_id").groupby("contrast", sort=False)))
    for name, own in zip(unique(word(str(key))[:60] for key in contrasts), contrasts.values(), strict=True):
        columns = {"m.z": "mz", "p.value": "p", "t.score": "log2_fold_change", "r.t": "rt"}
        columns |= {"mode": "polarity"} if own["polarity"].nunique() > 1 else {}
        ranked = own.sort_values("p", kind="stable")[list(columns.values())]
        write_rows(beside(path, f"_peaks_{name}.txt"), [columns, *ranked.itertuples(index=False)], "\t")
