import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from mzcensus import MzcensusError, stats
from mzcensus.cli import app
from mzcensus.workflow.tasks.meta import meta
from tests.stats.studies import GROUPS, areas, changed, run


def comparison(up=(), down=(), *, seed=0, late=0.0, ppm=0.0):
    """300 ions, of which a third have an isomer 20 s later, in an order of its own."""
    same, draw = np.random.default_rng(9), np.random.default_rng(seed)
    mz, rt = same.uniform(80, 800, 200), same.uniform(30, 600, 200)
    mz, rt, ion = np.r_[mz, mz[:100]], np.r_[rt, rt[:100] + 20], np.arange(300)
    change = 2.0 * np.isin(ion, up) - 2.0 * np.isin(ion, down)
    table = {
        "mz": mz * (1 + 1e-6 * draw.normal(ppm, 1, 300)),
        "rt": rt + late * (0.5 + rt / 600) + draw.normal(0, 1, 300),
        "log2_fold_change": change,
        "p": np.where(change, 1e-6, 0.5),
    }
    return pd.DataFrame(table).sample(frac=1, random_state=seed)


def test_shared_changes_are_found_across_drift_wider_than_the_isomers_lie_apart():
    found = stats.shared_changes(
        {
            "a": comparison(range(10), [20, 21]),
            "b": comparison(range(5), [5, 20], seed=1, late=25, ppm=6).drop(150),
            "c": comparison(range(2, 8), [20], seed=2, late=-15),
        }
    )
    assert sorted(found["feature_id_a"][found["shared"] == 1]) == [2, 3, 4, 20]
    assert (found["feature_id_a"] == found["feature_id_b"]).all()
    assert found.set_index("feature_id_a").loc[5, ["changed", "direction", "shared"]].tolist() == [3, "mixed", 0]
    assert (found["q_all"][:5] < 0.001).all() and (found["q_all"][5:] >= 0.5).all()
    assert found.attrs["signals"] == 300 and found.attrs["in_all"] == 299


def test_tables_of_unit_resolution_align_though_no_mass_occurs_once():
    one, other = comparison(range(50)), comparison(range(50), seed=1, late=20)
    coarse = {name: own.assign(mz=100.0 + own.index % 40) for name, own in (("a", one), ("b", other))}
    found = stats.shared_changes(coarse, mz_abs=0.3)
    assert (found["feature_id_a"] == found["feature_id_b"]).sum() >= 45


def test_thresholds_polarities_and_a_given_time_tolerance():
    one, other = comparison(range(10)), comparison(range(10), seed=1)
    assert stats.shared_changes({"a": one, "b": other}, min_fold=5).empty
    assert stats.shared_changes({"a": one, "b": other}, rt_tolerance=8)["shared"].sum() == 10
    apart = stats.shared_changes({"a": one.assign(polarity="pos"), "b": other.assign(polarity="negative")})
    assert len(apart) == 20 and not apart["shared"].any()


@pytest.mark.parametrize(
    ("other", "options", "text"),
    [
        (comparison().drop(columns="p"), {}, 'no column "p"'),
        (comparison().assign(rt=np.random.default_rng(0).uniform(0, 600, 300)), {}, "cannot be aligned"),
        (comparison().assign(contrast=["x", "y"] * 150), {}, "several contrasts"),
        (comparison(), {"min_fold": 0.5}, "1 or more"),
    ],
)
def test_bad_input(other, options, text):
    with pytest.raises(MzcensusError, match=text):
        stats.shared_changes({"a": comparison(), "b": other}, **options)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    tables = {"one": changed(areas(), [3, 4, 5], 8), "two": changed(areas(seed=1), [3, 4, 5], 8, slice(10, 30))}
    return [run(folder / name, table, group=GROUPS).path for name, table in tables.items()]


def test_the_command_gives_the_same_bytes_in_any_order(results, tmp_path):
    for name, given in (("x", results), ("y", results[::-1])):
        done = CliRunner().invoke(app, ["meta", *map(str, given), "-o", str(tmp_path / name)], catch_exceptions=False)
        assert "Changed in all: 10 up, 0 down" in done.output
    assert (tmp_path / "x/meta.csv").read_bytes() == (tmp_path / "y/meta.csv").read_bytes()
    table, overlap = (pd.read_csv(tmp_path / "x" / name) for name in ("meta.csv", "meta_overlap.csv"))
    assert set(table["feature_id_one/out"][table["shared"] == 1]) == {f"f{i}" for i in range(10, 20)}
    assert overlap.iloc[0].tolist() == [1, 1, 10, 10]


def test_the_contrasts_of_one_result(tmp_path):
    table = changed(changed(areas(9), [3, 4, 5], 8), [6, 7, 8], 8, slice(5))
    found = meta(run(tmp_path, table, group=np.repeat(["WT", "x", "y"], 3)).path, tmp_path / "meta")
    assert found["feature_id_y vs WT"][found["shared"] == 1].sort_values().tolist() == [f"f{i}" for i in range(5)]
    assert meta(tmp_path / "out", tmp_path / "meta", min_fold=1000).empty


def test_a_name_that_rests_on_the_mass_alone_is_marked(results, tmp_path):
    named = run(tmp_path, changed(areas(), [3, 4, 5], 8), group=GROUPS)
    known = {"f10": ("glucose", 5), "f11": ("taurine", 2)}
    names = pd.DataFrame(known, ["name", "level"]).T
    named.analytes.join(names, on="main_feature").to_csv(named.path / "analytes.csv", index=False)
    found = meta([named.path, results[1]], contrasts="treated vs control")
    assert set(found["name"]) == {"", "glucose (mass match)", "taurine"}


def test_a_result_is_never_replaced_and_other_faults(results, tmp_path):
    with pytest.raises(MzcensusError, match="another folder"):
        meta(results, results[0])
    with pytest.raises(MzcensusError, match="two or more"):
        meta([results[0], results[0]])
    with pytest.raises(MzcensusError, match='They have "treated vs control"'):
        meta(results, contrasts=["a vs b"])
    with pytest.raises(MzcensusError, match=r"no statistics\.csv"):
        meta([results[0], run(tmp_path, areas()).path])
