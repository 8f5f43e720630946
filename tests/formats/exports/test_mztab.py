import gzip
import re
from importlib.resources import files

import pytest
from pyteomics.mztab import MzTab

from mzcensus.errors import MzcensusError
from mzcensus.formats.exports import vocabulary
from tests.formats.exports import builders
from tests.formats.exports.mztab_rules import check


def read(path):
    return check(path.read_text(encoding="utf-8"))


def test_each_polarity_has_a_file_that_pyteomics_reads(exported):
    out, _ = exported("mztab")
    with (out / "study_positive.mztab").open(encoding="utf-8") as file:
        found = MzTab(file)
    molecules, features = found.small_molecule_table, found.small_molecule_feature_table
    assert (found.variant, len(molecules), len(features), len(found.small_molecule_evidence_table)) == ("M", 3, 9, 5)
    assays = [f"abundance_assay[{number}]" for number in range(1, 7)]
    assert features[assays].to_numpy() == pytest.approx(builders.areas(*builders.FEATURES["feature_id"][:9]))
    assert molecules[assays].to_numpy() == pytest.approx(builders.areas("glu", "f8", "f9"))


def test_metadata(exported):
    metadata, tables = read(exported("mztab")[0] / "study_positive.mztab")
    assert metadata["ms_run[1]-location"] == "file:///C:/my%20data/s0.mzML.gz"
    assert [metadata[f"assay[{number}]"] for number in (1, 4, 6)] == ["=1+1", "müsli|\u03b1", "t ab"]
    assert (metadata["study_variable[1]"], metadata["study_variable[1]-assay_refs"]) == ("+/+", "assay[1]|assay[4]")
    assert not any(key.startswith(("instrument", "sample", "contact")) for key in metadata)
    leucine = tables["SML"][1]
    assert (leucine["abundance_study_variable[1]"], leucine["abundance_variation_study_variable[1]"]) == (
        "60000",
        "0.70711",
    )


def test_identities_and_statistics(exported):
    metadata, tables = read(exported("mztab")[0] / "study_positive.mztab")
    glutamate, tied, formula_only = tables["SML"]
    assert glutamate["chemical_name"] == '=HYPERLINK("x") <\u03b2>& acid/ester'
    assert (glutamate["database_identifier"], glutamate["reliability"]) == (
        f"my_library_msp:{builders.GLUTAMATE[1]}",
        "2",
    )
    assert (glutamate["adduct_ions"], glutamate["opt_global_p_minus_minus_vs_plus_plus"]) == (
        "[M+H]1+|[M+Na]1+|[2M+H]1+",
        "0.000000000001",
    )
    assert (tied["chemical_name"], tied["theoretical_neutral_mass"]) == ("leucine|isoleucine", "131.094629|131.094629")
    assert (formula_only["chemical_formula"], formula_only["opt_global_status"]) == ("C16H22O4", "blank")
    first, second, leucine = tables["SME"][:3]
    assert float(first["theoretical_mass_to_charge"]) == pytest.approx(148.06043, abs=1e-5)
    assert (second["chemical_name"], second["smiles"]) == ("NA", "CC(=O)OCC(N)C(=O)O")
    assert (leucine["spectra_ref"], metadata["ms_run[7]-location"]) == ("ms_run[7]:index=5", "spectra.mgf")
    assert "13C peak" in tables["SMF"][1]["isotopomer"]


def test_a_candidate_that_the_run_withholds_is_only_evidence(exported):
    own = builders.tables()
    own["analytes.csv"].loc[:1, ["name", "formula"]] = [["", ""], ["", "C5H13N3O"]]
    _, tables = read(exported("mztab", own)[0] / "study_positive.mztab")
    found = [(row["chemical_name"], row["chemical_formula"], row["best_id_confidence_value"]) for row in tables["SML"]]
    assert (found[:2], len(tables["SME"])) == ([("null", "null", "null"), ("null", "C5H13N3O", "null")], 5)


def test_an_analyte_of_both_polarities_has_the_areas_of_each(exported):
    _, tables = read(exported("mztab")[0] / "study_negative.mztab")
    glutamate = tables["SML"][0]
    assert (glutamate["SML_ID"], glutamate["abundance_assay[1]"], glutamate["chemical_formula"]) == (
        "1",
        "400000",
        "C5H9NO4",
    )
    assert [(row["spectra_ref"], row["ms_level"][-2]) for row in tables["SME"]] == [("ms_run[6]", "1")]


def test_features_alone_give_a_summary_without_made_up_charges(exported):
    out, warnings = exported("mztab", builders.until_features(), samples={"group": [None] * 6}, tables=[{}])
    metadata, tables = read(out / "study_positive.mztab")
    assert (len(tables["SML"]), tables["SMF"], tables["SML"][0]["opt_global_mz"]) == (9, [], "148.06043")
    assert (metadata["ms_run[1]-location"], metadata["study_variable[1]"]) == ("null", "undefined")
    assert "summary" in warnings[0]


def test_an_unknown_polarity_is_not_guessed(exported):
    with pytest.raises(MzcensusError, match="--polarity"):
        exported("mztab", {"features.csv": builders.until_features()["features.csv"].assign(polarity="")})


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\t400000\t", "\t4e5\t"),
        ("\t[M-H]1-\t", "\t[M-H+1.5]1-\t"),
        ("SML\t1\t10\t", "SML\t1\t99\t"),
        ("\tC6H12O6\t", "\t\t"),
        ("ms_run[2]-scan_polarity[1]", "ms_run[2]-other"),
        ("\tglucose\t", "\tglucose|fructose\t"),
    ],
)
def test_the_rules_catch_faults(exported, old, new):
    text = (exported("mztab")[0] / "study_negative.mztab").read_text(encoding="utf-8")
    with pytest.raises(AssertionError):
        check(text.replace(old, new))


def test_every_psi_term_is_in_the_vocabulary():
    obo = gzip.decompress((files("psims") / "controlled_vocabulary/vendor/psi-ms.obo.gz").read_bytes()).decode()
    names = dict(re.findall(r"(?m)^id: (\S+)\nname: (.*)$", obo))
    terms = re.findall(
        r'Term\("(MS:[^"]*)", "([^"]*)"\)', files(vocabulary.__package__).joinpath("vocabulary.py").read_text()
    )
    assert len(terms) > 15
    assert terms == [(accession, names[accession]) for accession, _ in terms]


def test_the_obi_terms_are_those_of_a_metabolights_study(data):
    text = (data / "tables/isa-tab/MTBLS1755/i_Investigation.txt").read_text(encoding="utf-8")
    for term in (vocabulary.PROFILING, vocabulary.MASS_SPECTROMETRY):
        assert re.search(f"Type\t{term.name}\t.*\n.*Accession Number\t{term.accession}\t", text)
