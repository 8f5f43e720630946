import importlib
import re
import tomllib
from pathlib import Path

import pytest
import tomli_w

import mzcensus
from mzcensus import MzcensusError
from mzcensus.workflow import plugins
from mzcensus.workflow.plan import make_plan
from mzcensus.workflow.step import STEPS
from mzcensus.workflow.study import Study
from tests.builders import crowd, run_study

STUDY = {"a": crowd(), "b": crowd()}
STEM = make_plan("default", {}, "features").as_tables()["steps"]
FORKED = {
    "steps": [*STEM, "strict", "strict_table", "relations", "analytes"],
    "strict": {"step": "warpgroup", "min_samples": 3, "strong_snr": 100},
    "strict_table": {"step": "table"},
    "relations": {"inputs": {"table": "table"}},
    "layout": {"strict": [10, 20]},
}


def run(tmp_path, workflow, out="out"):
    (tmp_path / "flow.toml").write_text(tomli_w.dumps(workflow))
    return mzcensus.run(tmp_path / "raw", tmp_path / out, workflow=tmp_path / "flow.toml")


def test_each_branch_gets_a_result_and_the_shared_steps_run_once(tmp_path):
    plain = run_study(tmp_path, STUDY).features
    main = run(tmp_path, FORKED)
    side = mzcensus.open_result(main.path / "strict")
    assert main.info["branches"] == ["strict"]
    assert main.features["mz"].equals(plain["mz"]) and len(main.analytes)
    assert 0 < len(side.features) < len(plain) and "analytes.csv" not in side.info["files"]
    assert set(main.info["timings"]) == {"strict", "strict_table", "relations", "analytes", "total"}

    written = tomllib.loads((main.path / "workflow.toml").read_text())
    assert written["layout"] == FORKED["layout"]
    assert run(tmp_path, written, "two").analytes.equals(main.analytes)
    alone = run(tmp_path, tomllib.loads((side.path / "workflow.toml").read_text()), "three")
    assert alone.features.equals(side.features)

    run(tmp_path, {"steps": STEM})
    assert not side.path.exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"relations": {"inputs": {"tabel": "table"}}}, 'no input "tabel"; the nearest is "table"'),
        ({"relations": {"inputs": {"table": "tabel"}}}, 'no step before it is named "tabel"; the nearest that fits'),
        ({"relations": {"inputs": {"table": "peaks"}}}, 'needs FeatureTable, but "peaks" makes Peaks'),
        ({"relations": {"inputs": {"table": ""}}}, '"table" is not connected'),
        ({"peaks": {"inputs": {"traces": "table"}}}, 'no step before it is named "table"'),
        ({"relations": {"inputs": "table"}}, "names in quotes"),
        ({"strict": {"step": "warpgroop"}}, 'the nearest is "warpgroup"'),
        ({"steps": [*STEM, "peaks"]}, 'list it as "peaks_2"'),
        ({"steps": [*STEM, "../up"], "../up": {"step": "table"}}, "cannot name a step"),
    ],
)
def test_a_wrong_connection_is_refused_with_its_cure(change, message):
    with pytest.raises(MzcensusError, match=message):
        make_plan(FORKED | change, {})


def test_with_everything_kept_a_change_reruns_only_what_is_downstream(tmp_path):
    run_study(tmp_path, STUDY)
    for settings in ({}, {"peaks.min_snr": 9}):
        states = []
        study = Study([tmp_path / "raw"], tmp_path / "two", settings=settings, until="features")
        result = study.run(keep_all=True, on_step=lambda *state, states=states: states.append(state))
    assert set(STEM) - set(result.info["timings"]) == {"read", "centroid", "scans", "estimate", "traces", "background"}
    assert [state for name, state in states if name == "group"] == ["running", "done"]


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a package with an entry point on the path."""

    def install(name, source):
        (tmp_path / f"{name}.py").write_text(source)
        (info := tmp_path / f"{name}-1.dist-info").mkdir(exist_ok=True)
        (info / "METADATA").write_text(f"Name: {name}\nVersion: 1")
        (info / "entry_points.txt").write_text(f"[mzcensus.steps]\n{name} = {name}")
        importlib.invalidate_caches()
        plugins._load_plugins.cache_clear()

    monkeypatch.syspath_prepend(tmp_path)
    before = set(STEPS)
    yield install
    for name in set(STEPS) - before:
        del STEPS[name]
    plugins._load_plugins.cache_clear()


def test_the_manuals_plugin_runs(tmp_path, install):
    manual = (Path(__file__).parents[2] / "docs" / "workflows.md").read_text(encoding="utf-8")
    install("my_steps", re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1])
    run_study(tmp_path, STUDY)
    workflow = {"steps": [*STEM[:3], "cap_intensity", *STEM[3:]], "cap_intensity": {"highest": 5e4}}
    assert 4e4 < run(tmp_path, workflow).features["height"].max() <= 5e4


def test_a_broken_plugin_stops_only_workflows_that_need_it(install):
    install("broken_steps", "import nothing_of_that_name")
    assert make_plan("default", {}).nodes
    with pytest.raises(MzcensusError, match=r'no step "mine".*plugin "broken_steps" cannot be loaded'):
        make_plan({"steps": ["mine"]}, {})


def test_until_stops_every_branch_at_the_stage():
    def names(until):
        return [node.name for node in make_plan(FORKED, {}, until).nodes]

    assert names("Features") == [*STEM, "strict", "strict_table"]
    late = {"steps": [*STEM, "relations", "analytes", "contaminants", "strict", "strict_table"]}
    plan = make_plan(FORKED | late, {}, "analytes")
    assert [node.name for node in plan.nodes] == [*STEM, "relations", "analytes", "strict", "strict_table"]


def test_a_step_whose_result_goes_nowhere_gets_a_warning(tmp_path):
    run_study(tmp_path, STUDY)
    assert "no effect" not in str(run(tmp_path, FORKED).info["warnings"])
    at = STEM.index("peaks")
    (warning,) = run(tmp_path, {"steps": [*STEM[:at], "unused", *STEM[at:]], "unused": {"step": "peaks"}}).info[
        "warnings"
    ]
    assert '"unused" had no effect' in warning


def test_a_branch_neither_takes_nor_withdraws_another_runs_folder(tmp_path):
    run_study(tmp_path, STUDY)
    run(tmp_path, FORKED)
    own = run(tmp_path, {"steps": STEM}, "out/strict")
    with pytest.raises(MzcensusError, match="the name is taken"):
        run(tmp_path, FORKED)
    run(tmp_path, {"steps": STEM})
    assert len(mzcensus.open_result(own.path).features)


def test_a_workflow_of_reading_alone_keeps_its_results(tmp_path):
    run_study(tmp_path, STUDY)
    with Study([tmp_path / "raw"], tmp_path / "two", workflow={"steps": ["read"]}, whole=False).computing() as runner:
        pass
    assert len(list(runner.cache.folder.glob("read-*"))) == 2
