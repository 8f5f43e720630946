import hashlib
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pytest
from typer.testing import CliRunner

import mzcensus
from mzcensus.cli import app
from mzcensus.errors import MzcensusError
from mzcensus.model.features import Features
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.flags import with_flags
from mzcensus.workflow.presets import PRESETS
from mzcensus.workflow.step import STEPS, Context, param, step

POS = "id,mz,rt,QC_pos,m1_pos\n1,100.5,2,10,20\n=2,200.5,3,,40\n"
NEG = "id,mz,rt,m1_neg,QC_neg,m2\n1,98.5,2,50,60,70\n"
FLAGS = {"time_unit": "minutes", "polarity": {"pos.csv": "positive", "neg.csv": "negative"}}


@dataclass(frozen=True)
class ProbeParams:
    file: Path | None = param(None, "A text file.")


@dataclass(frozen=True)
class Probe:
    rows: int


@pytest.fixture(autouse=True)
def calls(monkeypatch, tmp_path):
    """Two tables, and a default workflow with one pooled step that they can feed and one that they cannot."""
    seen = []

    @step("Probing")
    def probe(_: ProbeParams, table: FeatureTable, context: Context) -> Probe:
        seen.append((table.raw, table.rt.tolist(), dict(context.columns)))
        return Probe(len(table))

    @step("Probing")
    def probe_raw(_: ProbeParams, table: FeatureTable, features: Mapping[int, Features]) -> Probe:
        raise AssertionError

    steps = PRESETS["default"]["steps"]
    monkeypatch.setitem(PRESETS, "default", {"steps": [*steps[: steps.index("table") + 1], "probe", "probe_raw"]})
    monkeypatch.chdir(tmp_path)
    Path("pos.csv").write_text(POS)
    Path("neg.csv").write_text(NEG)
    yield seen
    del STEPS["probe"], STEPS["probe_raw"]


def features(folder):
    return Path(folder, "features.csv").read_text()


def test_two_polarities_join_in_any_order(calls):
    result = mzcensus.run(["neg.csv", "pos.csv"], "out", **FLAGS)
    table = result.features.set_index("feature_id")[["rt", "polarity", "area_QC", "area_m1", "area_m2"]].fillna(-1)
    assert table.T.to_dict("list") == {
        "pos_1": [120, "positive", 10, 20, -1],
        "pos_=2": [180, "positive", 0, 40, -1],
        "neg_1": [120, "negative", 60, 50, 70],
    }
    assert calls == [(None, [120, 180, 120], {1: [0, 1], -1: [0, 1, 2]})]
    assert result.info["tables"][0]["files"][0]["sha256"] == hashlib.sha256(Path("pos.csv").read_bytes()).hexdigest()
    mzcensus.run(["pos.csv", "neg.csv"], "again", **FLAGS)
    assert features("again") == features("out")


def test_tables_of_one_polarity_are_prefixed_by_name():
    result = mzcensus.run(["pos.csv", "neg.csv"], "out", time_unit="min", polarity="POS")
    assert result.features.feature_id.tolist() == ["neg_1", "pos_1", "pos_=2"]
    assert any("stacked, not matched" in text for text in result.info["warnings"])


def test_the_workflow_lists_what_ran_and_repeats_the_run():
    mzcensus.run(["pos.csv", "neg.csv"], "out", **FLAGS)
    assert tomllib.loads(Path("out/workflow.toml").read_text())["steps"] == ["import", "probe"]
    mzcensus.run(["pos.csv", "neg.csv"], "again", workflow="out/workflow.toml")
    assert features("again") == features("out")


def test_a_result_folder_goes_round_with_its_design():
    Path("sheet.csv").write_text("file,type\nD:\\raw\\qc_pos.RAW,qc\nm1_pos,sample")
    mzcensus.run("pos.csv", "out", samples="sheet.csv", time_unit="minutes", polarity="positive")
    assert mzcensus.run("out", "again").samples.type.tolist() == ["qc", "sample"]
    assert features("again") == features("out")
    with pytest.raises(MzcensusError, match="its own input"):
        mzcensus.run("out/features.csv", "out")


def test_the_sheet_may_name_samples_or_their_columns():
    Path("sheet.csv").write_text("file,type,order\nQC_pos,qc,1\nQC_neg,qc,2\nm1,blank,3")
    result = mzcensus.run(["pos.csv", "neg.csv"], "out", samples="sheet.csv", **FLAGS)
    assert result.samples.type.tolist() == ["qc", "blank", "sample"]
    assert 'sheet.csv has no row for 1 sample(s), taken as plain samples: "m2".' in result.info["warnings"]
    Path("sheet.csv").write_text("file,type\nQC_pos,qc\nQC_neg,blank\nm22,qc")
    with pytest.raises(
        MzcensusError, match=r'"QC" is already in row 2.*\n.*row 4: no sample column .* nearest is "m2"'
    ):
        mzcensus.run(["pos.csv", "neg.csv"], "out", samples="sheet.csv", **FLAGS)


def test_the_cache_follows_the_table_the_flags_and_the_content_of_input_files(calls):
    def computes(unit="minutes", file="a.txt"):
        calls.clear()
        info = mzcensus.run("pos.csv", "out", time_unit=unit, polarity="positive", settings={"probe.file": file}).info
        assert info["input_files"]["probe.file"]["sha256"] == hashlib.sha256(Path(file).read_bytes()).hexdigest()
        return bool(calls)

    Path("copy").mkdir()
    for name in ("a.txt", "copy/a.txt"):
        Path(name).write_text("one")
    assert [computes(), computes(), computes(file="copy/a.txt"), computes("seconds")] == [True, False, False, True]
    Path("a.txt").write_text("two")
    assert computes()
    Path("pos.csv").write_text(POS.replace("40", "41"))
    assert computes()


def test_until_features_stops_after_the_import(calls):
    assert len(mzcensus.run(["pos.csv", "neg.csv"], "out", until="features", **FLAGS).features) == 3
    assert not calls


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "--time-unit seconds"),
        ({"polarity": "both"}, "write positive or negative"),
        ({"polarity": {"x.csv": "positive"}}, "no table has that name"),
        ({"settings": {"peaks.min_snr": 3}}, "does not run on feature tables"),
    ],
)
def test_bad_options_stop_before_the_folder_is_made(options, message):
    with pytest.raises(MzcensusError, match=message):
        mzcensus.run("pos.csv", "out", **options)
    assert not Path("out").exists()


def test_the_flags_on_raw_files():
    assert with_flags({}, None, "negative", tables=False) == {"scans.polarity": "negative"}
    with pytest.raises(MzcensusError, match=r"scans\.time_factor"):
        with_flags({}, "minutes", None, tables=False)


def test_the_summary_says_how_each_table_was_read():
    command = "run pos.csv neg.csv -o out --time-unit minutes --polarity pos.csv=pos --polarity neg.csv=neg"
    assert CliRunner().invoke(app, command).stdout.splitlines()[:4] == [
        "pos.csv: generic table, 2 features",
        "  times in minutes, from --time-unit",
        "  positive polarity, from --polarity",
        '  2 sample columns: "QC_pos", "m1_pos"',
    ]
