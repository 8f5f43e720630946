"""GNPS, SIRIUS and MSP."""

import pandas as pd
import pytest
from matchms.importing import load_from_msp
from pyteomics import mgf

from mzcensus.errors import MzcensusError
from mzcensus.formats.spectra import read_queries
from tests.formats.exports import builders


def read_mgf(path):
    with mgf.read(str(path), use_index=False, encoding="utf-8") as reader:
        return [own["params"] | {"mz": own["m/z array"], "intensity": own["intensity array"]} for own in reader]


def without(*names):
    return {name: table for name, table in builders.tables().items() if name not in names}


def test_the_gnps_files_agree(exported):
    out, _ = exported("gnps")
    table, spectra = pd.read_csv(out / "gnps_positive_quant.csv"), read_mgf(out / "gnps_positive.mgf")
    assert table["row ID"].tolist() == [int(own["scans"]) for own in spectra] == [1, 5, 6, 7, 8]
    assert [own["title"] for own in spectra] == ["glu", "NA", "007", "@x", "f8"]
    assert table["row m/z"].tolist() == [own["pepmass"][0] for own in spectra]
    assert (table["row retention time"][0], spectra[0]["rtinseconds"], spectra[1]["mz"].tolist()) == (
        1,
        60,
        [54.5, 55.5],
    )
    assert table.filter(like="Peak area").to_numpy() == pytest.approx(builders.areas("glu", "NA", "007", "@x", "f8"))
    metadata = pd.read_csv(out / "gnps_positive_metadata.tsv", sep="\t")
    assert [f"{name} Peak area" for name in metadata["filename"]] == list(table.columns[-6:])
    assert metadata["ATTRIBUTE_type"].tolist() == builders.TYPES
    assert read_mgf(out / "gnps_negative.mgf")[0]["charge"] == [-1]


def test_ion_identities(exported):
    out, _ = exported("gnps")
    table, edges = pd.read_csv(out / "gnps_positive_quant.csv"), pd.read_csv(out / "gnps_positive_edges.csv")
    assert edges.iloc[0].tolist() == [1, 5, "MS1 annotation", 4, "[M+H]+ [M+Na]+ dm/z=21.9819"]
    assert edges["ID2"].tolist() == [5, 6, 7]
    assert (
        table["best ion"].notna().tolist() == table["annotation network number"].eq(1).tolist() == [True] * 4 + [False]
    )


def test_ids_that_are_numbers_are_kept_and_failed_analytes_come_on_request(exported):
    new = {old: str(100 - row) for row, old in enumerate(builders.FEATURES["feature_id"])}
    tables = {name: table.map(lambda cell: new.get(cell, cell)) for name, table in builders.tables().items()}
    out, _ = exported("gnps", tables, rows="all")
    assert pd.read_csv(out / "gnps_positive_quant.csv")["row ID"].tolist() == [100, 96, 95, 94, 93, 92]


def test_sirius(exported):
    out, warnings = exported("sirius")
    spectra = read_mgf(out / "sirius.mgf")
    assert [own["mslevel"] for own in spectra] == ["1", "2"] * 5
    assert [(own["feature_id"], own["ion"]) for own in spectra[::2]] == [
        *(("1", "[M+H]+"), ("5", "[M+Na]+"), ("7", "[M+?]+"), ("8", "[M+?]+"), ("10", "[M-H]-"))
    ]
    assert spectra[0]["intensity"] == pytest.approx([100, 6, 0.1])
    assert spectra[0]["mz"] == pytest.approx([148.06043, (5 * 149.06379 + 149.05747) / 6, 150.06714], abs=1e-5)
    assert (out / "sirius.mgf").read_text().count("CHARGE=1-\n") == 2
    assert "1 ion(s) are left out" in warnings[0]


def test_labelled_samples_do_not_shape_the_isotope_pattern(exported):
    tables = builders.tables()
    tables["features.csv"].loc[1, "area_qc"] = 1e15
    out, _ = exported("sirius", tables, samples={"label": [None] * 4 + ["13C", None]})
    assert read_mgf(out / "sirius.mgf")[0]["intensity"] == pytest.approx([100, 6, 0.1])


def test_without_ms2(exported):
    out, warnings = exported("sirius", without("spectra.csv"))
    assert [(own["title"], own["mslevel"]) for own in read_mgf(out / "sirius.mgf")] == [("glu", "1")]
    assert "only the main ions' isotope patterns" in warnings[0]
    for name in ("gnps", "msp"):
        with pytest.raises(MzcensusError, match=f"cannot be exported as {name}: the run has no MS2"):
            exported(name, without("spectra.csv"))


def test_msp(exported):
    out, _ = exported("msp")
    spectra = list(load_from_msp(str(out / "spectra.msp")))
    assert [own.get("precursor_mz") for own in spectra] == [
        148.06043,
        170.04237,
        295.11358,
        171.13643,
        132.10191,
        146.04588,
    ]
    assert spectra[0].get("compound_name") == '=HYPERLINK("x") <\u03b2>& acid|ester'
    assert (spectra[1].get("adduct"), spectra[1].get("inchikey")) == ("[M+Na]+", builders.GLUTAMATE[1])
    assert (spectra[-1].get("ionmode"), spectra[1].peaks.mz.tolist()) == ("negative", [54.5, 55.5])
    assert read_queries([out / "spectra.msp"])[0].ms1_intensity == pytest.approx([100, 6, 0.1])


def test_a_mass_match_does_not_become_a_library_identity(exported):
    tables = builders.tables()
    tables["analytes.csv"].loc[0, ["name", "level"]] = "glutamate", 5
    first = next(load_from_msp(str(exported("msp", tables)[0] / "spectra.msp")))
    assert [first.get(key) for key in ("compound_name", "smiles", "formula")] == ["glutamate (mass match)", None, None]


def test_the_adduct_is_the_one_that_fits_the_identity(exported):
    tables = builders.tables()
    tables["identifications.csv"] = tables["identifications.csv"].assign(ion=["[M+NH4]+", *["[M+H]+"] * 5])
    spectra = read_queries([exported("msp", tables)[0] / "spectra.msp"])
    assert spectra.texts("adduct").tolist() == ["[M+NH4]+", "", "", "", "[M+H]+", ""]
