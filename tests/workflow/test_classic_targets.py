import numpy as np
import pandas as pd
import pytest

import mzcensus
from mzcensus.formats.target_list import read_targets
from mzcensus.model.run import UNKNOWN
from tests.builders import Ion, crowd, steady, write_file

GLUTAMATE, SODIATED = Ion(148.06043, 60), Ion(170.04238, 60, 3e5)
ISOLEUCINE, LEUCINE = Ion(132.10191, 100, 1e6), Ion(132.10191, 109, 5e4)
FAINT = Ion(205.09715, 150, 1800)
LIST = """name,formula,rt (s),ion
glutamate,C5H9NO4,63,[M+H]+ [M+Na]+
isoleucine,C6H13NO2,98,
leucine,C6H13NO2,106,
norleucine,C6H13NO2,106,
=tryptophan,C11H12N2O2,,
glucose,C6H12O6,40,
late,C4H9N3O2,900,
citrate,C6H8O7,50,[M-H]-
"""


@pytest.fixture(scope="module")
def raw(tmp_path_factory):
    folder = tmp_path_factory.mktemp("raw")
    shared = [*crowd(), ISOLEUCINE, SODIATED, FAINT, steady(GLUTAMATE.mz, 1e4)]
    samples = {"a": [GLUTAMATE, LEUCINE], "b": [GLUTAMATE._replace(height=5e4), LEUCINE], "c": [GLUTAMATE]}
    for seed, (name, ions) in enumerate(samples.items()):
        write_file(
            folder / f"{name}.mzML", [ion._replace(rt=ion.rt + 2 * seed - 2) for ion in shared + ions], seed=seed
        )
    return folder


def run(raw, folder, text, **settings):
    (folder / "list.csv").write_text(text)
    settings = {"targets.file": folder / "list.csv"} | {name.replace("__", "."): own for name, own in settings.items()}
    result = mzcensus.run(raw, folder / "out", workflow="targeted", settings=settings)
    return result, result.table("targets.csv")


@pytest.fixture(scope="module")
def found(raw, tmp_path_factory):
    return run(raw, tmp_path_factory.mktemp("targeted"), LIST)


def test_every_listed_compound_has_a_row_that_says_what_became_of_it(found):
    assert found[1]["status"].tolist() == [*["found"] * 6, "not found", "outside the run", "polarity not measured"]
    assert found[1]["ppm"].abs().max() < 2


def test_areas_are_above_the_baseline_in_every_sample(found):
    areas = found[1].filter(like="area_").to_numpy()
    assert areas[0] == pytest.approx(GLUTAMATE.area * np.array([1, 0.5, 1]), rel=0.05)
    assert areas[3, :2] == pytest.approx([LEUCINE.area] * 2, rel=0.06)
    assert areas[3, 2] < 0.02 * LEUCINE.area
    assert (areas[5] > 0.5 * FAINT.area).all()


def test_listed_isomers_get_their_own_peaks_and_share_one_only_at_one_time(found):
    features = found[0].features.sort_values("rt")
    assert features["target"].tolist()[2:4] == ["isoleucine", "leucine; norleucine"]
    assert features["n"].tolist()[2:4] == [3, 2]


def test_the_ions_of_a_compound_are_one_analyte(found):
    analyte = found[0].analytes.set_index("target").loc["glutamate"]
    assert (analyte["ion"], analyte["features"]) == ("[M+H]+", 2)
    assert analyte["neutral_mass"] == pytest.approx(147.0532, abs=3e-4)
    assert found[0].table("relations.csv")[["kind", "change"]].to_numpy().tolist() == [["charge carrier", "(+Na-H)"]]


def test_a_name_stays_text_in_a_spreadsheet(found):
    assert "'=tryptophan" in pd.read_csv(found[0].path / "targets.csv")["target"].tolist()


@pytest.mark.parametrize(("choose", "rt"), [("nearest", 109), ("highest", 100)])
def test_the_choice_among_the_peaks_of_a_window(raw, tmp_path, choose, rt):
    _, listed = run(raw, tmp_path, "mz,rt (s)\n132.1019,106\n", measure_targets__choose=choose)
    assert listed["rt"].item() == pytest.approx(rt, abs=1)
    assert listed["other_peaks"].item() == 1


def test_a_list_of_which_nothing_is_there_still_gives_a_result(raw, tmp_path):
    result, listed = run(raw, tmp_path, "formula,rt (min)\nC6H12O6,60\n")
    assert listed["status"].tolist() == ["outside the run"]
    assert not len(result.features)
    assert any("another unit" in line for line in result.info["summary"])


def test_formulae_need_the_polarity(tmp_path):
    write_file(tmp_path / "raw" / "a.mzML", crowd(), polarity=UNKNOWN)
    with pytest.raises(mzcensus.MzcensusError, match="--polarity"):
        run(tmp_path / "raw", tmp_path, LIST)


def read(folder, text):
    (folder / "list.csv").write_text(text)
    return read_targets(folder / "list.csv", ions="[M+H]+, [M-H]-")[0]


@pytest.mark.parametrize(
    ("text", "mz", "polarity"),
    [
        ("formula\nC5H9NO4", [148.0604, 146.0459], [1, -1]),
        ("mass,mode\n147.05316,neg", [146.0459], [-1]),
        ("smiles\nC[N+](C)(C)CCO", [104.1070], [1]),
        ("name;m/z\nx;146,0459", [146.0459], [0]),
        ("m/z,adduct\n170.0424,[M+Na]+", [170.0424], [1]),
        ("formula,m/z\nC5H9NO4,146.05", [146.0459], [-1]),
        ("name,[M-H]-\nx,146.0459", [146.0459], [-1]),
        ("formula,ion\nC5H9NO4,[2M+H]+;[M+2H]2+", [295.1136, 74.5339], [1, 1]),
    ],
)
def test_what_a_row_asks_for(tmp_path, text, mz, polarity):
    targets = read(tmp_path, text)
    assert targets.mz == pytest.approx(mz, abs=1e-4)
    assert targets.polarity.tolist() == polarity


def test_times_and_windows_are_in_their_stated_units(tmp_path):
    targets = read(tmp_path, "mz,RT (min),RT window (min)\n146.0459,2.5,0.1\n150,3,\n")
    assert targets.rt.tolist() == [150, 180]
    assert targets.window == pytest.approx([6, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("formula,ion\nC5H9NO4,M+H", "row 2: cannot read the ion"),
        ("formula,ion,polarity\nC5H9NO4,[M+H]+,negative", "row 2: .* the other polarity"),
        ("formula,ion,mz\nC5H9NO4,[M+H]+,170.04", "row 2: its m/z is 170.04"),
        ("formula,polarity\nC5H9NO4,up", "is no polarity"),
        ("formula,rt (s),window\nC5H9NO4,60,0.5", "gives no unit"),
    ],
)
def test_a_row_that_contradicts_itself_is_refused(tmp_path, text, message):
    with pytest.raises(mzcensus.MzcensusError, match=message):
        read(tmp_path, text)
