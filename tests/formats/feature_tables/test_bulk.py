import random

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.formats.feature_tables import bulk, grid

USUAL = ["1.5", "2e3", "", "NA", "7"]
ODD = [
    " 3 ",
    "-",
    "x",
    '"a,,b"',
    '"1,250"',
    '"4"',
    ' "q"',
    '"',
    'a"b',
    '"a\nb"',
    "inf",
    "1_0",
    "# n",
    "nan",
    "\n",
    ",",
    "\r",
]


def outcome(path):
    try:
        cells = grid.read_cells(grid.open_grid(path), [0, 4], [1, 2, 3])
    except MzcensusError as error:
        return str(error)
    return vars(cells)


def irregular(*_):
    raise bulk.IrregularError


def test_the_fast_way_reads_what_the_careful_one_does(write, monkeypatch):
    monkeypatch.setattr(grid, "HEADER_SEARCH_ROWS", 2)
    draw = random.Random(0)
    for _ in range(400):
        rows = [[draw.choice(ODD if draw.random() < 0.07 else USUAL) for _ in range(6)] for _ in range(3)]
        lines = ["id,mz,rt,a,note,other", "f,100.5,2,3,n,o", *map(",".join, rows)]
        path = write(draw.choice(["\n", "\r\n"]).join(lines) + draw.choice(["", "\n", "\n\n"]))
        fast = outcome(path)
        with monkeypatch.context() as patch:
            patch.setattr(grid, "bulk_blocks", irregular)
            np.testing.assert_equal(fast, outcome(path), err_msg=repr(path.read_bytes()))


def test_a_regular_table_takes_the_fast_way():
    [(texts, numbers)] = bulk.bulk_blocks('h\r\n"a,,b",NA,,1.5\r\nNA,2,3,\r\n\r\n', ",", 2, 4, {0}, {1, 2, 3})
    assert texts == {0: ["a,,b", "NA"]}
    np.testing.assert_equal(numbers, {1: [np.nan, 2], 2: [np.nan, 3], 3: [1.5, np.nan]})
