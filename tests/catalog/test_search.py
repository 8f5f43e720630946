import numpy as np
import pandas as pd
import pytest

from mzcensus.catalog import tables
from mzcensus.catalog.contents import DataSet, facts_of
from mzcensus.catalog.database import writing
from mzcensus.catalog.query import Query
from mzcensus.catalog.search import PROBES, _ranked
from mzcensus.catalog.store import Catalog
from mzcensus.errors import MzcensusError
from tests.catalog.studies import NAMES, ions


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Three data sets with many ties, and the same as one table."""
    rng, catalog, frames = np.random.default_rng(0), Catalog(tmp_path_factory.mktemp("search") / "lab.sqlite"), []
    choices = {
        "name": ["", "acid", "Acid rain", "lactic acid", "aa", "dica", "lactic b", "seven7a"],
        "formula": ["", "C2H6O", "C2H6O2", "CO", "Co", "H6C2O"],
        "status": ["kept", "blank"],
        "role": ["main", "adduct"],
        "polarity": [1, -1, 0],
        "carbons": [np.nan, 5],
        "area": [0, 10, 20],
        "neutral_mass": [np.nan, 150, 150.001, 151],
    }
    with writing(catalog.path) as db:
        for name, n in (("a", 300), ("b", 0), ("c", 200)):
            columns = {key: rng.choice(own, n).tolist() for key, own in choices.items()}
            own = ions(rng.integers(100, 110, n) + rng.integers(0, 4, n) / 1000, rng.integers(0, 99, n), **columns)
            facts = facts_of({"polarities": [], "samples": []}, own)
            tables.insert(db, DataSet(name, "", {}, "", digest=name, **facts), own)
            frames.append(pd.DataFrame(vars(own)).assign(data_set=name))
    return catalog, pd.concat(frames)


@pytest.mark.parametrize(
    ("conditions", "expression", "key"),
    [
        ({}, "mz > 0", "-area"),
        ({"mz": 105.0012, "ppm": 15, "order": "error"}, "105.0 <= mz <= 105.0025", "abs(mz - 105.0012)"),
        (
            {"mass": 150.0009, "kept": True, "order": "error"},
            "neutral_mass < 151 and status == 'kept'",
            "-neutral_mass",
        ),
        ({"mz_min": 102, "mz_max": 104, "order": "mz"}, "102 <= mz <= 104", "mz"),
        ({"rt": 50, "rt_tolerance": 5, "order": "rt", "main": True}, "45 <= rt <= 55 and role == 'main'", "rt"),
        ({"name": "ACID", "polarity": "negative"}, "name.str.contains('cid') and polarity == -1", "-area"),
        ({"name": "a", "credentialed": True}, "name != '' and carbons > 0", "-area"),
        ({"name": "ctic ac"}, "name == 'lactic acid'", "-area"),
        ({"name": "aa"}, "name == 'aa'", "-area"),
        ({"formula": "CH3CH2OH"}, "formula in ('C2H6O', 'H6C2O')", "-area"),
        ({"formula": "Co"}, "formula == 'Co'", "-area"),
    ],
)
def test_the_pages_are_those_of_a_plain_filter_and_sort(stored, conditions, expression, key):
    catalog, table = stored
    wanted = table.query(expression, engine="python")
    wanted = wanted.iloc[np.argsort(wanted.eval(key, engine="python").to_numpy(), kind="stable")]
    pages = [catalog.search(**conditions, offset=first, limit=37) for first in range(0, len(wanted) + 38, 37)]
    assert len(wanted) > 10 and {own.attrs["total"] for own in pages} == {len(wanted)}
    found = [row for own in pages for row in zip(own["data_set"], own["feature_id"], strict=True)]
    assert found == list(zip(wanted["data_set"], wanted["feature_id"], strict=True))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("%", ["100% juice"]),
        ("_", ["a_b"]),
        ("'", [NAMES[3]]),
        ("STRASSE", ["Straße"]),
        ("=1", ["=1+1"]),
        ("hippuric   ACID", NAMES[:1]),
        ("C₉H₉NO₃", NAMES[:1]),
        ("QIAFMBKCNZACKA", NAMES[:1]),
        ("acid\n100", []),
        ("' OR 1=1 --", []),
        ("x" * 5000, []),
    ],
    ids=lambda own: str(own)[:20],
)
def test_text_is_only_text(catalog, text, names):
    assert catalog.search(text)["name"].tolist() == names


@pytest.mark.parametrize(
    ("text", "query"),
    [
        ("178.0510", Query(mz=178.051)),
        (" m/z 178,0510 ", Query(mz=178.051)),
        ("200", Query(mz=200, ppm=2500)),
        ("210 - 200.5", Query(mz_min=200.5, mz_max=210)),
        ("C9 H9 N O3", Query(formula="C9H9NO3")),
        ('"B12"', Query(name="B12")),
        *((name, Query(name=name)) for name in ("PGE2", "NO", "2-hydroxy", "nan", "Vitamin B12")),
    ],
)
def test_the_search_box_tells_what_was_typed(text, query):
    assert Query().with_text(text) == query


@pytest.mark.parametrize("conditions", [{"mz": np.nan}, {"ppm": -1}, {"polarity": "pos"}, {"formula": "Xy2"}])
def test_a_senseless_condition_is_refused(conditions):
    with pytest.raises(MzcensusError):
        Query(**conditions)


@pytest.mark.parametrize("levels", [1, 7, 10**6])
def test_any_page_of_many_keys_is_that_of_a_full_sort(levels):
    keys = np.random.default_rng(0).integers(0, levels, 50_000).astype(float)
    keys[:: len(keys) // PROBES + 1] = 0  # the probes mislead
    for first in (0, 123, 25_000, 49_900):
        assert np.array_equal(_ranked(keys, first, first + 100), np.argsort(keys, kind="stable")[first : first + 100])
