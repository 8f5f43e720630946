import shutil

import pandas as pd
import pytest

import mzcensus
from mzcensus.errors import MzcensusError
from mzcensus.formats.exports.api import FORMATS, export
from tests.formats.exports import builders
from tests.formats.exports.mztab_rules import check

pytestmark = pytest.mark.filterwarnings("ignore:(sirius|metaboanalyst|mztab)")


def contents(paths):
    return {path.name: path.read_bytes() for path in paths}


def test_a_moved_result_gives_the_same_bytes(result, tmp_path):
    first = export(result)
    assert sorted(first) == sorted((result / "exports").iterdir())
    assert contents(first) == contents(export(shutil.copytree(result, tmp_path / "moved"), tmp_path / "again"))


def test_warnings_are_python_warnings(result):
    with pytest.warns(UserWarning, match="singly charged"):
        export(mzcensus.open_result(result), formats=["SIRIUS"])


@pytest.mark.parametrize(
    ("out", "formats", "names"),
    [
        ("my.study.XLSX", None, ["my.study.XLSX"]),
        ("x.mzTab", "mzTab-M", ["x_negative.mzTab", "x_positive.mzTab"]),
        ("x.mgf", "sirius", ["x.mgf"]),
        ("v1.2", "graphml,msp", ["v1.2/spectra.msp", "v1.2/relations.graphml"]),
    ],
)
def test_destinations(result, tmp_path, out, formats, names):
    assert export(result, tmp_path / out, formats=formats) == [tmp_path / name for name in names]
    assert all((tmp_path / name).is_file() for name in names)


@pytest.mark.parametrize(
    ("out", "options", "message"),
    [
        ("x", {"formats": "gpns"}, "the nearest is gnps"),
        ("x", {"rows": "some"}, "Write kept or all"),
        ("x.mgf", {}, "could be gnps or sirius"),
        ("x.csv", {"formats": "xlsx"}, "a folder, or a file that ends in .xlsx"),
        ("x.xlsx", {"formats": "xlsx,msp"}, "Give -o a folder."),
        ("result/run.json/x", {}, "cannot be written"),
        ("result/features.csv", {"overwrite": True}, "part of the result"),
    ],
)
def test_faults_leave_nothing_behind(result, tmp_path, out, options, message):
    before = contents(result.iterdir())
    with pytest.raises(MzcensusError, match=message):
        export(result, tmp_path / out, **options)
    assert (list(tmp_path.iterdir()), contents(result.iterdir())) == ([result], before)


def test_an_input_is_never_replaced(tmp_path):
    (table := tmp_path / "table.xlsx").write_text("mine")
    result = builders.write_result(tmp_path / "result", tables=[{"files": [{"path": str(table), "sha256": ""}]}])
    with pytest.raises(MzcensusError, match="or of its input"):
        export(result, table, overwrite=True)


def test_work_done_by_hand_is_kept(result):
    paths = export(result, formats="isatab")
    assert export(result, formats="isatab") == paths
    paths[0].write_text("filled in")
    with pytest.raises(MzcensusError, match="--overwrite"):
        export(result, formats="isatab,xlsx")
    assert (sorted((result / "exports").iterdir()), paths[0].read_text()) == (paths, "filled in")
    export(result, formats="isatab", overwrite=True)
    assert paths[0].read_text(encoding="utf-8").startswith("Sample Name")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.drop(columns="area_qc"), 'the column "area_qc" is missing'),
        (lambda table: table.assign(mz="1,5"), 'the column "mz"'),
        (lambda table: table[:3], "list different analytes"),
    ],
)
def test_an_edited_table_is_refused(tmp_path, change, message):
    tables = builders.tables()
    with pytest.raises(MzcensusError, match=message):
        export(builders.write_result(tmp_path, tables | {"features.csv": change(tables["features.csv"])}))


@pytest.mark.parametrize("change", [lambda table: table[:0], lambda table: table.assign(status="blank")])
def test_with_nothing_kept_a_format_is_written_or_refused(tmp_path, change):
    result = builders.write_result(tmp_path, {name: change(table) for name, table in builders.tables().items()})
    assert [path.name for path in export(result, rows="kept")] == ["relations.graphml", "study.xlsx", "study.h5ad"]


def test_a_real_run_in_every_format(data, tmp_path):
    result = mzcensus.run(sorted((data / "studies/qc-dda").glob("*.mzML")), tmp_path / "result")
    out = export(result)[0].parent
    assert all((out / own.file).is_file() for own in FORMATS.values())
    _, tables = check((out / "study.mztab").read_text(encoding="utf-8"))
    assert (len(tables["SML"]), len(tables["SMF"])) == (len(result.analytes), len(result.features))
    named = result.analytes.query("ties == 1").dropna(subset="name")
    assert len(named) > 5
    named["name"] = named["name"].str.removesuffix(" (or isomer)")  # mzTab-M names the candidate, beside its level
    written = {(row["opt_global_analyte_id"], row["chemical_name"], int(row["reliability"])) for row in tables["SML"]}
    assert set(named[["analyte_id", "name", "level"]].itertuples(index=False, name=None)) <= written
    again = mzcensus.run([out / "gnps_quant.csv"], tmp_path / "again", polarity="positive", until="features").features
    same = result.features.set_index("feature_id").loc[again["feature_id"]].reset_index()
    pd.testing.assert_frame_equal(*(own.filter(regex="^(mz|rt|area_.*)$") for own in (again, same)), rtol=1e-4)
