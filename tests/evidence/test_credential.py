import numpy as np
import pandas as pd
import pytest

from mzcensus import MzcensusError, credential
from tests.evidence.cultures import GLUTAMATE, as_table, bystanders, columns, lines, mixed

MIXES = [1, 0.5]


def pairs_of(rows, ratios=MIXES, declared=None):
    """The pairs among these rows, which elute before the bystanders."""
    table = as_table([*rows, *bystanders(lambda carbons: mixed(carbons, ratios))])
    return credential(*columns(table), declared or ratios).pairs.query("rt < 150")


def test_glutamate_has_five_carbons_and_its_envelopes_share_them():
    table = as_table(lines(GLUTAMATE, 90, mixed(5, MIXES)))
    found = credential(*columns(table), MIXES)
    pair = found.pairs.iloc[0]
    assert (len(found.pairs), pair["carbons"], pair["partner_mz"]) == (1, 5, pytest.approx(153.0772, abs=3e-4))
    assert pair[["ratio_s0", "ratio_s1", "response"]].tolist() == pytest.approx([1, 0.5, 1], rel=0.12)
    assert (found.features["carbons"] == 5).all()
    assert found.features["base"].tolist() == [pd.NA] + [0] * (len(table) - 1)


@pytest.mark.parametrize(
    ("mz", "carbons", "charge"),
    [(760.585, 42, 1), (1404.0, 110, 1), (307.083, 20, 2), (332.562, 21, 2), (505.99, 10, 1)],
)
def test_the_ends_of_the_envelopes_give_the_count(mz, carbons, charge):
    found = pairs_of(lines(mz, 90, mixed(carbons, MIXES), charge=charge))
    assert found[["carbons", "charge"]].to_numpy().tolist() == [[carbons, charge]]


@pytest.mark.parametrize("parts", [(5, 5), (5, 9)])
def test_a_dimer_of_both_cultures_is_one_pair(parts):
    patterns = [np.convolve(a, b) for a, b in zip(*(mixed(own, MIXES) for own in parts), strict=True)]
    assert pairs_of(lines(313.14, 90, patterns))["carbons"].tolist() == [sum(parts)]


@pytest.mark.parametrize(
    ("partner", "found"),
    [
        ([153.0772, 90, 5e4, 6.7e4], 1),
        ([153.0772, 90, 5e4, 3.3e4], 0),  # the same ratio in both mixes
        ([153.0772, 90, 5e3, 6.7e3], 0),  # a tenth of what the mixes hold
        ([153.0772, 120, 5e4, 6.7e4], 0),
        ([153.0872, 90, 5e4, 6.7e4], 0),
        ([161.1040, 90, 5e4, 6.7e4], 0),  # 13 carbons weigh more than the ion
        ([153.0772, 90, 5e4, 0], 0),
    ],
)
def test_each_condition_is_needed(partner, found):
    assert len(pairs_of([[GLUTAMATE, 90, 5e4, 3.3e4], partner])) == found


def test_an_unlabelled_extract_has_no_credentials():
    with pytest.warns(UserWarning, match="No 12C/13C pair"):
        found = credential(*columns(as_table(bystanders(lambda carbons: mixed(carbons, [None, None])))), MIXES)
    assert not found.features["passed"].any()


@pytest.mark.parametrize("ratios", [[1], [1, 1]])
def test_one_mix_serves_with_a_warning(ratios):
    with pytest.warns(UserWarning, match="ratio of ratios cannot be tested"):
        assert pairs_of(lines(GLUTAMATE, 90, mixed(5, ratios)), ratios)["carbons"].tolist() == [5]


def test_a_replicate_may_lack_the_partner():
    ratios = [1, 1, 1, 0.5, 0.5]
    assert (
        len(pairs_of([[GLUTAMATE, 90, 5e4, 5e4, 5e4, 3.3e4, 3.3e4], [153.0772, 90, 5e4, 0, 5e4, 6.7e4, 6.7e4]], ratios))
        == 1
    )


@pytest.mark.parametrize(
    ("declared", "message"), [([1, 2], "13C over 12C"), ([10, 5], r"s0 (1|0.9\d) \(declared 10\)")]
)
def test_wrong_ratios_are_measured_and_reported(declared, message):
    with pytest.warns(UserWarning, match=message):
        assert len(pairs_of(lines(GLUTAMATE, 90, mixed(5, MIXES)), declared=declared)) == 1


@pytest.mark.parametrize(("in_control", "found"), [(0, 1), (5e4, 0)])
def test_an_unlabelled_sample_refutes_a_pair(in_control, found):
    rows = [[GLUTAMATE, 90, 5e4, 3.3e4, 1e5], [153.0772, 90, 5e4, 6.7e4, in_control]]
    assert len(pairs_of(rows, [1, 0.5, None])) == found


def test_what_the_mixes_lack_is_not_judged():
    rows = [[200.1, 50, 0, 0, 1e5], [300.1, 50, 1e5, 1e5, 1e5], *lines(GLUTAMATE, 90, mixed(5, [1, 0.5, None]))]
    assert credential(*columns(as_table(rows)), [1, 0.5, None]).features["passed"][:2].tolist() == [True, False]


def test_without_a_mix_there_is_a_message():
    with pytest.raises(MzcensusError, match="needs a mix"):
        credential([100], [10], [[1, 1]], 1, [None, None])


def test_the_published_groups_are_recovered(data):
    folder = data / "methods/credential"
    one, two = (pd.read_csv(folder / f"features_1to{n}.csv") for n in (1, 2))
    table = one.merge(two, "outer", on=["mz", "rt"]).fillna(0)
    found = credential(table["mz"], table["rt"], table[["i_x", "i_y"]], "positive", MIXES)
    groups = pd.read_csv(folder / "expected_credentialed_groups.csv").query("`passes_readme_tol_0.9`")
    credentialed = table["mz"][found.features["passed"]].round(6)
    assert groups["mainmz11"].round(6).isin(credentialed).mean() > 0.9
    assert found.pairs.query("abs(mz - 148.0607) < 0.001")["carbons"].tolist() == [5]
