import pytest

from mzcensus.errors import MzcensusError
from mzcensus.formats.rule_table import read_rules


def read(tmp_path, text):
    (tmp_path / "rules.csv").write_text(text, encoding="utf-8")
    return read_rules(tmp_path / "rules.csv")


def test_ions_formulae_and_masses_are_read(tmp_path):
    rules = read(tmp_path, "name;Rule;Polarity\nlithium;[2M+Li]+;\namine;'-C2H7N;neg\nunknown;87,1048;both\n")
    assert [(own.polarity, own.multiple, round(own.shift, 4)) for own in rules] == [
        (1, 2, 6.0082),
        (-1, 1, -45.0578),
        (None, 1, 87.1048),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,mass\nx,3\n", 'rules.csv holds no rules. It needs a column "rule"'),
        ("rule\n-H2O\nM+Li\n", r'rules.csv, row 3: cannot read the rule "M\+Li"'),
        ("rule\n+Xx\n", "row 2: .* not an element"),
        ("rule,polarity\n[M+Li]+,negative\n", "row 2: .* the other polarity"),
        ("rule,polarity\n-H2O,up\n", 'row 2: "up" is no polarity'),
    ],
)
def test_bad_table_is_refused(tmp_path, text, message):
    with pytest.raises(MzcensusError, match=message):
        read(tmp_path, text)
