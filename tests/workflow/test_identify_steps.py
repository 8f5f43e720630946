import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from mzcensus import MzcensusError, identify_spectra, open_result, run, write_msp
from mzcensus.chem.elements import CARBON_STEP, PROTON_MASS
from mzcensus.chem.formula import Formula
from mzcensus.chem.molecules.builtin import builtin_compounds
from mzcensus.cli import app
from tests.identify.spectra import HIPPURATE, ISOMERS, hippurate, listed, mgf, spectrum


def command(folder, *arguments):
    result = CliRunner().invoke(
        app, ["identify", *map(str, arguments), "-o", str(folder / "out")], catch_exceptions=False
    )
    assert result.exit_code == 0
    return open_result(folder / "out")


def test_the_command_ranks_annotates_and_opens(tmp_path):
    unknown = spectrum("C8H15ClN5", {"C5H9ClN5": 100, "C3H5ClN3": 30, "C4H7ClN3": 20, "C2H3ClN3": 20}, title="=1+1")
    (tmp_path / "q.mgf").write_text(mgf([hippurate(-1), unknown]))
    for name, part in (("a.smi", slice(2)), ("b.smi", slice(1, None))):
        (tmp_path / name).write_text("\n".join(list(ISOMERS.values())[part]))
    lists = ("--compounds", tmp_path / "a.smi", "--compounds", tmp_path / "b.smi")
    result = command(tmp_path, tmp_path / "q.mgf", *lists, "--top", "all")
    first = result.identifications.groupby("query").first()
    assert first.formula.to_dict() == {"q": "C9H9NO3", "=1+1": "C8H14ClN5"}
    assert first.inchikey["q"].startswith("QIAFMBKCNZACKA") and (result.identifications["query"] == "q").sum() == 4
    peaks = result.table("annotations.csv").query("query == 'q'").set_index("formula")
    assert peaks.loc["C8H8NO-", ["loss", "in_structure"]].tolist() == ["CO2", 1]
    assert result.info["format_version"] == 1 and result.info["identification"]["named"]["3"] == 1


def test_polarity_is_asked_for_and_bad_flags_are_refused(tmp_path):
    (tmp_path / "q.mgf").write_text(mgf([hippurate(-1)], CHARGE=""))
    assert "--polarity negative" in command(tmp_path, tmp_path / "q.mgf").info["warnings"][0]
    assert command(tmp_path, tmp_path / "q.mgf", "--polarity", "neg").identifications.formula[0] == "C9H9NO3"
    with pytest.raises(MzcensusError, match="--top 0"):
        command(tmp_path, tmp_path / "q.mgf", "--top", "0")


def test_a_polarity_that_the_file_contradicts_is_not_ignored_in_silence(tmp_path):
    text = mgf([hippurate(-1)], CHARGE="1+")
    (tmp_path / "q.mgf").write_text(text)
    assert "IONMODE=negative" in command(tmp_path, tmp_path / "q.mgf", "--polarity", "Negative").info["warnings"][0]
    (tmp_path / "q.mgf").write_text("IONMODE=negative\n" + text)
    assert command(tmp_path, tmp_path / "q.mgf").identifications.formula[0] == "C9H9NO3"


@pytest.mark.parametrize(("fields", "level"), [({}, 2), ({"FLAGS": "noisy"}, 3), ({"PURITY": "0.3"}, 3)])
def test_both_tables_cap_the_level_of_a_doubtful_spectrum(tmp_path, fields, level):
    write_msp(tmp_path / "lib.msp", [hippurate(-1, name="hippuric acid", smiles=HIPPURATE)])
    (tmp_path / "q.mgf").write_text(mgf([hippurate(-1)], **fields))
    result = command(tmp_path, tmp_path / "q.mgf", "--library", tmp_path / "lib.msp")
    assert result.table("library_hits.csv").level[0] == result.identifications.level[0] == level


def test_a_candidate_scores_the_same_whatever_shares_its_batch():
    queries = [hippurate(-1, title="a"), hippurate(title="b"), spectrum("C9H10NO3", {"C7H8NO": 9, "C6H6N": 5})]
    together = identify_spectra(queries, compounds=listed(), top=None)
    apart = pd.concat([identify_spectra(own, compounds=listed(), top=None) for own in queries], ignore_index=True)
    assert len(together) == 12 and together.score_structure.notna().all()
    pd.testing.assert_frame_equal(together, apart)


def test_a_compound_names_only_the_largest_analyte_of_its_mass(tmp_path):
    rows = [f"{i},180.06552,{100 * i},positive,{area}" for i, area in enumerate((1e5, 9e6, 2e5), 1)]
    (tmp_path / "features.csv").write_text("\n".join(["feature_id,mz,rt,polarity,area_a", *rows]))
    (tmp_path / "list.smi").write_text(f"{HIPPURATE} Hip")
    found = run(tmp_path / "features.csv", tmp_path / "out", compounds=tmp_path / "list.smi").analytes.sort_values("rt")
    assert found.name.tolist() == ["Hip (or isomer)", "Hip", "Hip (or isomer)"]
    assert found.inchikey.notna().tolist() == [False, True, False] and set(found.formula) == {"C9H9NO3"}


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """Sixty metabolites with their 13C peaks, in six samples, all 8 ppm too heavy."""
    known, random = builtin_compounds(), np.random.default_rng(0)
    formulae = ["C6H13NO2", "C9H9NO3", *sorted(set(known.formula[known.charge == 0]) - {"C6H13NO2", "C9H9NO3"})[:174:3]]
    rows = []
    for i, formula in enumerate(formulae):
        mz, areas = Formula.parse(formula).mass + PROTON_MASS, random.lognormal(14, 0.5, 6)
        carbons = Formula.parse(formula).count("C")
        for name, gain, ratio in ((formula, 0, 1), (f"{formula} 13C", CARBON_STEP, 0.0108 * carbons)):
            measured = areas * ratio * random.normal(1, 0.02 * bool(gain), 6)
            rows.append([name, (mz + gain) * (1 + random.normal(8e-6, 3e-7)), 100 + 20 * i, "positive", *measured])
    path = tmp_path_factory.mktemp("table") / "features.csv"
    columns = ["feature_id", "mz", "rt", "polarity", *(f"area_s{i}" for i in range(6))]
    pd.DataFrame(rows, columns=columns).to_csv(path, index=False)
    return path


def test_a_table_without_spectra_gets_cautious_names_despite_a_mass_offset(table, tmp_path):
    result = run(table, tmp_path)
    assert result.info["identification"]["accuracy"]["positive"]["offset_ppm"] == pytest.approx(8, abs=0.3)
    analytes = result.analytes.set_index("main_feature")
    assert (analytes.formula == analytes.index).mean() > 0.9 and analytes.level.min() == 4
    leucines = analytes.loc["C6H13NO2"]
    assert leucines.ties >= 2 and " | " in leucines["name"] and pd.isna(leucines.inchikey)
    isotope = result.table("consensus.csv").set_index("feature_id").loc["C9H9NO3 13C"]
    areas = pd.read_csv(table, index_col=0).filter(like="area_")
    ratios = (areas.loc["C9H9NO3 13C"] / areas.loc["C9H9NO3"])[areas.loc["C9H9NO3"] > 0.2 * areas.loc["C9H9NO3"].max()]
    assert [isotope.ratio, isotope.intensity] == pytest.approx([ratios.mean(), ratios.mean() / ratios.std()], 1e-3)


def test_a_list_with_times_names_one_isomer_and_not_what_elutes_elsewhere(table, tmp_path):
    rows = [
        "name,smiles,rt (s)",
        "Leu,CC(C)CC(N)C(O)=O,103",
        "Ile,CCC(C)C(N)C(O)=O,150",
        f"Hip,{ISOMERS['hippuric acid']},400",
    ]
    (tmp_path / "list.csv").write_text("\n".join(rows))
    analytes = run(table, tmp_path / "out", compounds=tmp_path / "list.csv").analytes.set_index("main_feature")
    assert analytes.loc["C6H13NO2", ["name", "level"]].tolist() == ["Leu", 3]
    assert pd.isna(analytes.name["C9H9NO3"]) and analytes.formula["C9H9NO3"] == "C9H9NO3"


def test_a_credentialed_carbon_count_chooses_the_formula(tmp_path):
    random, rows = np.random.default_rng(0), []
    for i, text in enumerate(f"C{n}H{n + 2 + n % 2}N2O{3 + n % 5}" for n in range(5, 35)):
        formula, level = Formula.parse(text), random.lognormal(14, 0.5)
        mz, heavy = formula.mass + PROTON_MASS, formula.count("C") * CARBON_STEP
        rows.append([text, mz, 100 + 20 * i, "positive", *level * random.normal([1, 1, 1, 1], 0.03)])
        rows.append([f"U-{text}", mz + heavy, 100 + 20 * i, "positive", *level * random.normal([1, 1, 2, 2], 0.03)])
    columns = ["feature_id", "mz", "rt", "polarity", *(f"area_{name}" for name in "abcd")]
    pd.DataFrame(rows, columns=columns).to_csv(tmp_path / "features.csv", index=False)
    (tmp_path / "sheet.csv").write_text("file,mix_ratio\na,1\nb,1\nc,0.5\nd,0.5\n")
    found = run(tmp_path / "features.csv", tmp_path / "out", samples=tmp_path / "sheet.csv").table("formulae.csv")
    counted = found.dropna(subset="score_carbons")
    first = counted[counted["rank"] == 1]
    assert len(first) > 20 and (first.formula == first["query"]).all() and set(counted.score_carbons) == {0, -8}
