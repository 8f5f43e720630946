"""MetaboAnalyst, GraphML, xlsx and AnnData."""

import csv
import re
import sys

import anndata
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

from mzcensus.errors import MzcensusError
from mzcensus.formats.exports import xlsx
from tests.formats.exports import builders


def cells(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_metaboanalyst(exported):
    out, warnings = exported("metaboanalyst")
    header, labels, *rows = cells(out / "metaboanalyst.csv")
    assert header == ["Sample", "1_1", "a_b", "musli_alpha", "qc", "t_ab"]
    assert labels == ["Label", "plus_plus", "minus_minus", "plus_plus", "QC", "minus_minus"]
    assert [row[0] for row in rows] == [
        "A1_HYPERLINK_x_beta_acid_ester",
        "A2_leucine_or_isoleucine",
        "A4_mz179_0561_rt30",
    ]
    assert rows[1][1:] == ["30000", "60000", "90000", "75000", "120000"]
    assert cells(out / "metaboanalyst_metadata.csv")[:2] == [
        *(["Sample", "group", "order", "Age_y_dose"], ["1_1", "plus_plus", "1", "20"])
    ]
    assert any("3 samples a group" in text for text in warnings)


def test_the_peak_list_is_ranked(exported):
    peaks = pd.read_csv(exported("metaboanalyst")[0] / "metaboanalyst_peaks_minus_minus_vs_plus_plus.txt", sep="\t")
    assert peaks.iloc[0].to_dict() == {
        "m.z": 179.05611,
        "p.value": 1e-12,
        "t.score": 1.5,
        "r.t": 30,
        "mode": "negative",
    }
    assert len(peaks) == 10 and peaks["p.value"].is_monotonic_increasing


def test_separate_injections_get_a_table_each_and_zero_is_missing(exported):
    tables = builders.tables()
    features = tables["features.csv"]
    features.loc[features["polarity"] == "negative", ["area_=1+1", "area_qc"]] = np.nan
    features.loc[10, "area_t\tab"] = 0
    out, _ = exported("metaboanalyst", tables, features=True)
    header, _, *rows = cells(out / "metaboanalyst_negative.csv")
    assert (header[1:], rows[1]) == (["a_b", "musli_alpha", "t_ab"], ["f11_mz179_0561_rt30", "2000", "3000", ""])
    names = [row[0] for row in cells(out / "metaboanalyst_positive.csv")[2:]]
    assert len(set(names)) == 8 and all(re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) for name in names)


def test_graphml(exported):
    graph = nx.read_graphml(exported("graphml")[0] / "relations.graphml")
    assert sorted((int(a), int(b)) for a, b in graph.edges) == [
        (1, 2),
        (1, 3),
        (1, 5),
        (1, 6),
        (1, 7),
        (1, 10),
        (2, 4),
        (8, 7),
    ]
    assert graph.edges["8", "7"] == {"kind": "heteromer", "q": 1e-9, "source_is": "partner"}
    node = graph.nodes["5"]
    assert (node["name"], node["compound"], node["level"], node["blank_ratio"]) == ("NA", builders.NASTY, 2, np.inf)
    assert (node["mean_area (+/+)"], node[f"q ({builders.CONTRAST})"]) == (4e5, 0.04)


def test_a_workbook_holds_every_table_and_no_formula(exported):
    book = openpyxl.load_workbook(exported("xlsx")[0] / "study.xlsx")
    assert book.sheetnames[:5] == ["analytes", "analyte_statistics", "identifications", "features", "samples"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    name = book["analytes"]["F2"]
    assert (name.value, name.quotePrefix, book["samples"]["A2"].value) == (builders.NASTY, True, "=1+1")
    header, *rows = book["features"].values
    assert [row[0] for row in rows] == builders.FEATURES["feature_id"].tolist()
    assert np.array([row[-6:] for row in rows]) == pytest.approx(builders.areas(*builders.FEATURES["feature_id"]))
    assert (header[-1], rows[0][header.index("blank_ratio")]) == ("area_t\tab", "inf")


def test_text_that_a_cell_cannot_hold(exported):
    tables = builders.tables()
    tables["analytes.csv"].loc[:1, "name"] = "bell\x07", "x" * 40_000
    sheet = openpyxl.load_workbook(exported("xlsx", tables, rows="kept")[0] / "study.xlsx")["analytes"]
    assert (sheet["F2"].value, len(sheet["F3"].value), sheet.max_row) == ("bell\ufffd", xlsx.MAX_TEXT, 4)


def test_a_table_larger_than_a_worksheet_is_split(exported, monkeypatch):
    monkeypatch.setattr(xlsx, "MAX_ROWS", 8)
    monkeypatch.setattr(xlsx, "MAX_COLUMNS", 9)
    out, warnings = exported("xlsx", builders.until_features())
    sheets = pd.read_excel(out / "study.xlsx", sheet_name=None, index_col=0, na_filter=False, dtype={"feature_id": str})
    assert all(len(own) < 8 and own.shape[1] < 9 for own in sheets.values())
    whole = pd.concat([sheets["features_3"], sheets["features_4"]])
    assert whole.index.tolist() == builders.FEATURES["feature_id"].tolist()
    assert whole["area_qc"].tolist() == pytest.approx(builders.areas(*whole.index)[:, 4])
    assert "split over 4" in warnings[0]


def test_anndata(exported):
    tables = builders.tables()
    tables["normalised.csv"] = pd.DataFrame({"analyte_id": ["A2"], "area_qc": [7.0]})
    found = anndata.read_h5ad(exported("anndata", tables)[0] / "study.h5ad")
    assert (found.obs_names.tolist(), found.var_names.tolist()) == (builders.SAMPLES, ["A1", "A2", "A3", "A4"])
    assert np.allclose(found.X.T, builders.areas("glu", "f8", "f9", "f11"))
    assert (found.var["name"]["A1"], found.var["p (-_- vs +_+)"]["A2"]) == (builders.NASTY, 0.2)
    assert (found.obs["Age [y]_dose"].iloc[1], found.obs["batch"].iloc[0], found.obs["group"].count()) == (21, "01", 4)
    assert np.argwhere(found.layers["normalised"] == 7).tolist() == [[4, 1]]


def test_anndata_of_features(exported):
    found = anndata.read_h5ad(exported("anndata", features=True, rows="kept")[0] / "study.h5ad")
    assert (found.shape, found.var["formula"]["NA"]) == ((6, 10), "C5H9NO4")


def test_a_missing_extra_is_named(exported, monkeypatch):
    monkeypatch.setitem(sys.modules, "anndata", None)
    with pytest.raises(MzcensusError, match=r"pip install anndata"):
        exported("anndata")


def test_targets_are_named(exported):
    tables = builders.tables()
    tables["analytes.csv"] = tables["analytes.csv"].drop(columns=["name", "level"]).assign(target=list("wxyz"))
    assert [row[0] for row in cells(exported("metaboanalyst", tables)[0] / "metaboanalyst.csv")[2:]] == [
        "A1_w",
        "A2_x",
        "A4_z",
    ]
