import json
from dataclasses import dataclass

import numpy as np

from mzcensus.web.editor.views.generic import any_result


@dataclass
class Inner:
    note: str
    names: np.ndarray


@dataclass
class Unknown:
    score: np.ndarray
    matrix: np.ndarray
    waves: np.ndarray
    inner: Inner
    absent: None = None


def test_a_type_that_has_no_view_is_shown_as_tables():
    score = np.array([np.nan, np.inf, *range(998)])
    value = Unknown(score, np.ones((1000, 2)), np.ones(4, complex), Inner("fine", np.array(["a", "b"])))
    facts, long, short = json.loads(json.dumps(list(any_result(value)), allow_nan=False))
    assert facts["facts"] == [["inner.note", "fine"]]
    assert [own["label"] for own in long["columns"]] == ["score", "matrix 1", "matrix 2"]
    assert (long["columns"][0]["values"][:3], len(long["columns"][0]["values"])) == ([None, "Infinity", 0], 500)
    assert short["columns"] == [{"label": "inner.names", "numeric": False, "values": ["a", "b"]}]
