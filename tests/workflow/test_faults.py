"""Kills, full disks, rival runs, bad files and other people's files."""

import errno
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mzcensus
from mzcensus import MzcensusError
from mzcensus.formats import atomic, folder
from mzcensus.workflow import digests
from mzcensus.workflow.steps import files as file_steps
from mzcensus.workflow.study import Study
from tests.builders import crowd, run_study, write_file

STUDY = {"a": crowd(), "b": crowd()}
STRICT = {"peaks.min_height": 100}


@pytest.fixture
def first(tmp_path):
    return run_study(tmp_path, STUDY)


def again(first, out=None, **options):
    return mzcensus.run(first.path.parent / "raw", out or first.path, **{"until": "features"} | options)


def content(out):
    mzcensus.open_result(out)
    return {path.name: path.read_bytes() for path in out.iterdir() if path.is_file() and path.name != "run.json"}


def failing_from(number, patch, error):
    """Let every rename from the given one on raise the error."""
    calls = []
    for name, real in (("replace", Path.replace), ("rename", Path.rename)):

        def rename(source, target, real=real):
            calls.append(target)
            if len(calls) > number:
                raise error
            return real(source, target)

        patch.setattr(Path, name, rename)


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_failure_at_any_write_leaves_one_whole_result_and_resumes(first, tmp_path, error):
    old, new, seen = content(first.path), content(again(first, tmp_path / "new", settings=STRICT).path), []
    for number in range(100):
        out = shutil.copytree(first.path, tmp_path / f"out{number}")
        with pytest.MonkeyPatch.context() as patch:
            failing_from(number, patch, error)
            try:
                again(first, out, settings=STRICT, jobs=1, skip_bad=True)
                break
            except (MzcensusError, KeyboardInterrupt) as raised:
                assert raised is error or "has room" in str(raised)
        seen.append([old, new].index(content(out)))
        assert content(again(first, out, settings=STRICT).path) == new
    assert seen == sorted(seen) and set(seen) == {0, 1}


def test_a_killed_run_leaves_no_lock_and_resumes(first, tmp_path):
    script = "import mzcensus, os, sys; mzcensus.run(*sys.argv[1:], until='features', on_progress={})"
    dying = script.format("lambda title, *_: title == 'Grouping' and os._exit(9)")
    assert subprocess.run([sys.executable, "-c", dying, tmp_path / "raw", tmp_path / "two"]).returncode == 9
    resumed = again(first, tmp_path / "two")
    assert content(resumed.path) == content(first.path)
    assert resumed.samples["cached"].all()


def test_a_second_run_is_kept_out_of_a_busy_folder(first):
    refusals = []

    def rival(title, *_):
        if title == "Grouping" and not refusals:
            with pytest.raises(MzcensusError, match="another run is writing there") as raised:
                again(first)
            refusals.append(raised)

    assert 0 < len(again(first, settings=STRICT, on_progress=rival).features) < 60
    assert refusals


def test_a_file_put_beside_a_result_is_not_overwritten(first):
    (first.path / "analytes.csv").write_text("mine")
    before = content(first.path)
    with pytest.raises(MzcensusError, match=r"analytes\.csv that mzcensus did not write"):
        again(first, until="analytes")
    assert content(first.path) == before


def test_tables_of_a_longer_run_go_and_other_files_stay(first, tmp_path):
    again(first, until="analytes")
    for path in (first.path / "notes.txt", tmp_path / "outside.txt"):
        path.write_text("mine")
    record = json.loads((first.path / "run.json").read_text())
    (first.path / "run.json").write_text(json.dumps(record | {"files": [*record["files"], "../outside.txt"]}))
    assert set(content(again(first).path)) == {*first.info["files"], "workflow.toml", "notes.txt"}
    assert (tmp_path / "outside.txt").exists()


def test_a_table_that_is_open_elsewhere_stops_the_run_before_any_is_replaced(first, monkeypatch):
    def flush(path):
        if path == first.path / "filled.csv":
            raise PermissionError(errno.EACCES, "Permission denied")

    before = content(first.path)
    monkeypatch.setattr(folder, "_flush", flush)
    with pytest.raises(MzcensusError, match=r"filled\.csv.*Close it"):
        again(first, settings=STRICT)
    assert content(first.path) == before


@pytest.fixture
def spoilt(first, tmp_path):
    """A file that a glance shows to be bad, and one that must be read to its middle."""
    whole = (tmp_path / "raw" / "a.mzML").read_bytes()
    (tmp_path / "raw" / "cut.mzML").write_bytes(whole[: len(whole) // 2])
    middle = whole.index(b"<binary>", len(whole) // 2) + 12
    (tmp_path / "raw" / "damaged.mzML").write_bytes(whole[:middle] + b"!!!!" + whole[middle + 4 :])
    return first


def test_bad_files_of_every_depth_are_listed_at_once(spoilt):
    with pytest.raises(MzcensusError, match=r"cut\.mzML.*\n.*damaged\.mzML, spectrum.*\n.*other 2, add --skip-bad"):
        again(spoilt)


def test_skipping_bad_files_gives_the_result_without_them(spoilt, tmp_path):
    (tmp_path / "sheet.csv").write_text("file,type\na,sample\nb,sample\ncut,qc\ndamaged,qc")
    result = again(spoilt, tmp_path / "two", skip_bad=True, samples=tmp_path / "sheet.csv")
    assert content(result.path) == content(spoilt.path)
    assert [own["name"] for own in result.info["skipped"]] == ["cut", "damaged"]
    assert "truncated" in result.info["warnings"][0]
    with pytest.raises(MzcensusError, match="truncated"):
        mzcensus.run(tmp_path / "raw" / "cut.mzML", tmp_path / "three", skip_bad=True)


def test_a_breakdown_on_one_file_is_that_files_problem(first, tmp_path, monkeypatch):
    real = file_steps.read_run
    monkeypatch.setattr(file_steps, "read_run", lambda path: real(path) if path.stem == "a" else 1 / 0)
    skipped = again(first, tmp_path / "two", skip_bad=True).info["skipped"]
    assert 'b.mzML: the step "read" broke down' in skipped[0]["cause"]


def test_a_file_that_changes_while_it_is_read_is_not_cached(first, tmp_path, monkeypatch):
    path, real = tmp_path / "raw" / "a.mzML", file_steps.read_run
    original = path.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(file_steps, "read_run", lambda own: real(write_file(own, crowd(5)) if own == path else own))
        with pytest.raises(MzcensusError, match="changed while it was read"):
            again(first, tmp_path / "two")
    path.write_bytes(original)
    assert content(again(first, tmp_path / "two").path) == content(first.path)


def test_another_version_of_a_library_does_not_hit_the_cache(first, monkeypatch):
    monkeypatch.setattr(digests, "code_digest", lambda: "another")
    assert not again(first).samples["cached"].any()


def test_only_what_a_step_reads_of_the_sheet_reruns_it(first, tmp_path):
    def computed(sheet):
        (tmp_path / "sheet.csv").write_text(sheet)
        return set(again(first, samples=tmp_path / "sheet.csv").info["timings"])

    assert computed("file,group\na,x\nb,y") == {"total"}
    assert "align" in computed("file,type\na,blank\nb,sample")


def test_the_cache_keeps_the_latest_runs_only(first):
    for quality in range(1, 9):
        again(first, settings={"warpgroup.min_quality": quality / 20})
    assert len(list((first.path / folder.CACHE).glob("warpgroup-*"))) == 5
    assert set(again(first, settings={"warpgroup.min_quality": 0.2}).info["timings"]) == {"total"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"settings": {"statistics.factor": "deit"}}, "diet"),
        ({"settings": {"align.reference": "c"}}, "names no sample"),
        ({"workflow": "xcms", "settings": {"obiwarp.center_sample": "c"}}, "names no sample"),
        ({"compounds": "bad.sdf"}, "holds no compound"),
        ({"library": "bad.msp"}, "bad.msp"),
    ],
)
def test_a_late_steps_bad_input_shows_before_a_file_is_read(first, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(file_steps, "read_run", None)
    for name, text in {"sheet.csv": "file,diet\na,x\nb,y", "bad.sdf": "nonsense", "bad.msp": "nonsense"}.items():
        Path(name).write_text(text)
    with pytest.raises(MzcensusError, match=message):
        mzcensus.run("raw", "two", samples="sheet.csv", **options)


def test_a_fault_in_the_report_does_not_cost_the_tables(first, monkeypatch):
    monkeypatch.setattr("mzcensus.report.page.Report.write", lambda *_, **__: 1 / 0)
    result = again(first, until=None)
    assert len(result.analytes) and "report.html could not be made" in result.info["warnings"][0]


def test_a_list_that_is_edited_during_the_run_is_not_cached_under_its_old_hash(first, tmp_path):
    (listed := tmp_path / "targets.csv").write_text("name,mz\none,100")
    options = {"workflow": "targeted", "settings": {"targets.file": listed}, "until": "features"}
    study = Study([tmp_path / "raw"], first.path, **options)
    listed.write_text("name,mz\nanother,200")
    with pytest.raises(MzcensusError, match=r"targets\.csv: it changed during the run"):
        study.run()
    listed.write_text("name,mz\none,100")
    assert again(first, **options).table("targets.csv")["target"].tolist() == ["one"]


def test_no_parameter_may_name_a_file_that_the_run_would_replace(first):
    (listed := first.path / "features.csv").write_text("name,mz\none,100")
    with pytest.raises(MzcensusError, match="its own input"):
        again(first, workflow="targeted", settings={"targets.file": listed})


def test_a_raw_file_that_vanishes_is_not_skipped_as_bad(first, tmp_path):
    study = Study([tmp_path / "raw"], first.path, skip_bad=True)
    (tmp_path / "raw" / "a.mzML").unlink()
    with pytest.raises(MzcensusError, match=r"a\.mzML: it was there at the start"):
        study.run()


@pytest.fixture
def unsigned(tmp_path):
    write_file(tmp_path / "raw" / "a.mzML", crowd(), polarity=0)
    return [tmp_path / "raw"], tmp_path / "out"


def test_warnings_do_not_depend_on_what_the_earlier_run_stored(unsigned):
    steps = ["read", "scans", "crop", "estimate", "traces", "peaks", "align", "group", "extract", "warpgroup", "table"]
    kept, cached = (Study(*unsigned, workflow={"steps": steps}).run(keep_all=own).info for own in (True, False))
    assert "polarity" in kept["warnings"][0] and cached["warnings"] == kept["warnings"]


def test_a_later_step_names_the_file_that_it_refuses(unsigned, tmp_path):
    (tmp_path / "list.csv").write_text("name,formula\nglycine,C2H5NO2")
    with pytest.raises(MzcensusError, match=r"a\.mzML: it does not state its polarity"):
        mzcensus.run(*unsigned, workflow="targeted", settings={"targets.file": tmp_path / "list.csv"})


def test_a_move_that_is_refused_for_a_moment_is_tried_again(first, tmp_path, monkeypatch):
    refused, real = set(), Path.replace

    def scanned(source, target):
        if source not in refused:
            refused.add(source)
            raise PermissionError(errno.EACCES, "Access is denied")
        return real(source, target)

    monkeypatch.setattr(atomic, "PAUSES", (0,))
    monkeypatch.setattr(Path, "replace", scanned)
    assert content(again(first, tmp_path / "two").path) == content(first.path)


def test_a_file_system_without_locks(first, monkeypatch):
    def acquire(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("filelock.FileLock.acquire", acquire)
    assert len(again(first).features) == 60
