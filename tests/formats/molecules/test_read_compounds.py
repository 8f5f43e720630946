import gzip

import numpy as np
import openpyxl
import pytest
from rdkit import Chem

from mzcensus.errors import MzcensusError
from mzcensus.formats.molecules import read_compounds
from mzcensus.formats.records import read_record, write_record
from mzcensus.model.compounds import Compounds

ETHANOL = "InChI=1S/C2H6O/c1-2-3/h3H,2H2,1H3"
ALANINE = "InChI=1S/C3H7NO2/c1-2(4)3(5)6/h2H,4H2,1H3,(H,5,6)/t2-/m0/s1"


@pytest.fixture
def read(tmp_path):
    def from_text(text, name="list.csv", **options):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_compounds(tmp_path / name, **options)

    return from_text


@pytest.mark.parametrize(
    ("name", "text", "names"),
    [
        ("a.csv", "CCO\nCC(N)C(=O)O\n", ["", ""]),
        ("a.csv", "SMILES\nCCO\nCC(N)C(=O)O", ["", ""]),
        ("a.csv", "ethanol,CCO\nalanine,CC(N)C(=O)O\n", ["ethanol", "alanine"]),
        ("a.csv", "Stoff;Struktur\nethanol;CCO\nalanine;CC(N)C(=O)O\n", ["ethanol", "alanine"]),
        ("a.csv", "name,drawing\nethanol,CCO\nalanine,CC(N)C(=O)O\n", ["ethanol", "alanine"]),
        (
            "a.csv",
            "My standards\n\nCompound Name,Isomeric SMILES\nethanol,CCO\nalanine,CC(N)C(=O)O\n",
            ["ethanol", "alanine"],
        ),
        ("a.csv", f"InChI\n{ETHANOL}\n{ALANINE}\n", ["", ""]),
        ("a.csv", f"{ETHANOL}\n{ALANINE}\n", ["", ""]),
        ("a.csv", f'"{ETHANOL}"\n"{ALANINE}"\n', ["", ""]),
        ("a.csv", f'name,smiles,inchi\na,CCO,\nb,NA,"{ALANINE}"\n', ["a", "b"]),
        ("a.tsv", "ethanol\tC2H6O\nalanine\tC3H7NO2\n", ["ethanol", "alanine"]),
        ("a.txt", "CCO ethanol, dry\nCC(N)C(=O)O alanine\n", ["ethanol, dry", "alanine"]),
        (
            "a.smi",
            "# a note on smiles\nCCO  ethyl alcohol\r\n\r\nC[C@H](N)C(=O)O |&1:1| ala\r\n",
            ["ethyl alcohol", "ala"],
        ),
        ("a.smi", "SMILES Name box\nCCO a 1\nCC(N)C(=O)O b 2\n", ["a", "b"]),
        ("a.smi", "CCO\t\u03b1\nCC(N)C(=O)O\tb\t7\n".encode("utf-16"), ["\u03b1", "b"]),
        ("a.smi.gz", gzip.compress(b"CCO a\rCC(N)C(=O)O b\r"), ["a", "b"]),
        ("a.inchi", f"{ETHANOL} a\n{ALANINE}\n", ["a", ""]),
    ],
    ids=lambda value: value if isinstance(value, str) and value.startswith("a.") else "",
)
def test_layouts(read, name, text, names):
    found = read(text, name)
    assert found.formula.tolist() == ["C2H6O", "C3H7NO2"] and found.name.tolist() == names
    np.testing.assert_allclose(found.mass, [46.041865, 89.047678], atol=1e-6)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Name", "Exact mass (Da)", "RT [min]"], ["a", 180.063, 1.25]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    row = read_compounds(tmp_path / "a.xlsx").row(0)
    assert (row.name, row.mass, row.rt) == ("a", 180.063, 75)


@pytest.mark.parametrize(
    ("smiles", "formula", "charge"),
    [
        ("[NH3+][C@@H](CCC([O-])=O)C([O-])=O", "C5H9NO4", 0),
        ("CC(=O)C(=O)O[Na]", "C3H4O3", 0),
        ("Cl.NCCc1ccc(O)c(O)c1.O", "C8H11NO2", 0),
        ("C[N+](C)(C)CCO.OC(=O)C(O)C(O)C([O-])=O", "C5H14NO", 1),
        ("C[N+](C)(C)CC(O)CC(O)=O.[Cl-]", "C7H15NO3", 0),
        ("C[N+](C)(C)CCOP([O-])([O-])=O", "C5H14NO4P", 0),
        ("[NH3+]C1CCCCC1.CC(O)C([O-])=O", "C3H6O3", 0),
        ("[Na+].[Na+].[O-]C(=O)CCC([O-])=O", "C4H6O4", 0),
        ("OS(O)(=O)=O.CN", "CH5N", 0),
        ("[O-][N+](=O)c1ccc([O-])cc1", "C6H5NO3", 0),
        ("[2H]C([2H])([2H])O", "CHD3O", 0),
    ],
)
def test_salts_and_charged_forms_become_their_parents(read, smiles, formula, charge):
    key = Chem.MolToInchiKey(Chem.MolFromSmiles(smiles))
    row = read(f"smiles,inchikey\n{smiles},{key}\n").row(0)
    assert (row.formula, row.charge) == (formula, charge)
    assert row.inchikey == Chem.MolToInchiKey(Chem.MolFromSmiles(row.smiles))
    assert read(f"smiles\n{smiles}\n", as_given=True).inchikey[0] == key


def test_a_permanent_cation_looks_like_a_protonated_molecule(read):
    assert read("C[N+](C)(C)CCO").apparent_mass[0] + 1.007276 == pytest.approx(104.10699, abs=1e-5)


@pytest.mark.parametrize(
    ("header", "cells", "mass"),
    [
        ("formula", "C5H8NO4-", 147.05316),
        ("formula", "[C4H4O4]2-", 118.02661),
        ("formula", "C\u2084H\u2084O\u2084\xb2\u207b", 118.02661),
        ("formula", "C6 H12 O6", 180.06339),
        ("formula", "C8H11NO2\xb7HCl", 153.07898),
        ("formula", "C6H5Na3O7.2H2O", 192.02700),
        ("formula", "[13C]6H12O6", 186.08352),
        ("smiles", "[13CH3]O", 33.02957),
        ("formula;charge", "C5H8NO4;-1", 147.05316),
        ("formula;charge", "C5H9NO4;1", 147.05316),  # the charge of the ion that is sought
        ("formula;mass", "C5H9NO4;0", 147.05316),
        ("mass", "180,063", 180.063),
        ("m/z;adduct", "203.05261;[M+Na]+", 180.06339),
        ("[M-H]-", "179.05611", 180.06339),
        ("mz;polarity", "179.05611;-", 180.06339),
    ],
)
def test_masses(read, header, cells, mass):
    assert read(f"name;{header}\na;{cells}\n").mass[0] == pytest.approx(mass, abs=1e-5)


@pytest.mark.parametrize(
    ("header", "cells", "options", "seconds", "warned"),
    [
        ("RT (min)", ("1.5", "200"), {}, [90, 12000], False),
        ("RTINSECONDS", ("1.5", "20"), {"rt_unit": "minutes"}, [1.5, 20], False),
        ("Retention time [s]", ("15", "NA"), {}, [15, np.nan], False),
        ("rt", ("1,5 min", "20 s"), {}, [90, 20], False),
        ("rt", ("45", "300"), {}, [45, 300], False),
        ("rt", ("1.5", "20"), {"rt_unit": "seconds"}, [1.5, 20], False),
        ("rt", ("1.5", "55"), {}, [90, 3300], True),
        ("rt", ("45", "100"), {}, [45, 100], True),
        ("Retention times", ("1.5", "0"), {}, [90, np.nan], True),
        ("rt_min", ("3:20", "1"), {}, [np.nan, 60], True),
        ("rt (s)", ("1,250", "70"), {}, [np.nan, 70], True),
        ("rt_min;rt_max;rt", ("190;210;200", "290;310;300"), {}, [200, 300], False),
        ("rt_min;rt_max", ("190;210", "290;310"), {}, [200, 300], False),
        ("RT (h)", ("0.1", "0.2"), {}, [np.nan, np.nan], True),
        ("RT HILIC (min);RT C18 (min)", ("1;2", "3;4"), {}, [np.nan, np.nan], True),
    ],
)
def test_retention_times_are_never_guessed_in_silence(read, header, cells, options, seconds, warned):
    found = read(f"smiles;{header}\nCCO;{cells[0]}\nCCN;{cells[1]}\n", **options)
    np.testing.assert_allclose(found.rt, seconds)
    assert bool(len(found.warnings)) == warned


def test_bad_rows_are_reported_and_the_rest_go_on(read):
    rows = [
        "a,C1CC,",
        "b,CC(*)=O,",
        "c,CC O,",
        "2,3-d,CCO,C2H6O",
        "e,C(C)(C)(C)(C)C,",
        "f,,(C6H10O5)n",
        "g,,",
        "h,CCO,C6H6",
    ]
    found = read("\n".join(["name,smiles,formula", *rows, f"i,{'C' * 1001},"]))
    assert found.name.tolist() == ["h"] and found.formula[0] == "C2H6O"
    causes = {2: "not valid", 3: "generic", 4: "not valid", 5: "4 cells", 6: "impossible", 7: "generic"}
    for number, cause in (causes | {8: "no structure", 9: "given as C6H6", 10: "1,000 atoms"}).items():
        assert any(own.startswith(f"list.csv, row {number}: ") and cause in own for own in found.warnings)


def test_sd_records_keep_their_lines_and_tags(read):
    good = Chem.MolToMolBlock(Chem.MolFromSmiles("CCO"))
    records = [
        f"first{good}> <RT (min)>\n2\n\n>  <note> (1)\none\n> two\n\n",
        good.replace("  3  2", "  9  2"),
        good[1:],
    ]
    records.append(Chem.MolToMolBlock(Chem.MolFromSmiles("*CO")))
    records.append(Chem.MolToV3KMolBlock(Chem.MolFromSmiles("CCN")) + "> <ChEBI Name>\nlast\n")
    found = read("$$$$\n".join(records).replace("\n", "\r\n"), "a.sdf")
    assert found.name.tolist() == ["first", "", "last"] and found.rt[0] == 120
    assert found.row(0).extra == {"note": "one\n> two"}
    assert found.warnings[0].startswith("a.sdf, line 19: ") and "generic" in found.warnings[1]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "", "is empty"),
        ("a.csv", "name,MW\nglucose,180.16\n", "monoisotopic"),
        ("a.csv", "name,kegg\nglucose,C00031\n", "no column of structures"),
        ("a.csv", "name,mz\nglucose,179.056\n", "without its ion"),
        ("a.csv", "smiles,SMILES\nCC,CCC\n", "two columns"),
        ("a.csv", "smiles\n", "no records"),
        ("a.sdf", b"\x89PNG\0\0\0", "not text"),
        ("a.sdf", gzip.compress(b"x" * 999)[:-9], "cut short"),
        ("a.cml", '<!DOCTYPE cml [<!ENTITY a "b">]><cml/>', "entities"),
        ("a.cml", "<cml>" + "<a>" * 200, "nested too deeply"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.startswith("a.") else "",
)
def test_files_that_cannot_be_used(read, name, text, message):
    with pytest.raises(MzcensusError, match=message):
        read(text, name)


def test_a_total_is_no_compound(read):
    assert read("name,mass\na,100.5\nb,200.5\nTotal,301\n").name.tolist() == ["a", "b"]


def test_given_values_that_the_structure_contradicts_are_carried(read):
    found = read("smiles,Mass,formula\nCCO,12.5,C2H6O\nCCO,46.042,\n", as_given=True)
    assert [row.extra for row in found.rows()] == [{"mass_given": "12.5"}, {}]


def test_compounds_survive_the_cache(read, tmp_path):
    found = read("name,smiles,box\n\u03b2,CCO,7\nbad,C1,8\nb,CCN,9\n")
    write_record(tmp_path / "record", found)
    back = read_record(tmp_path / "record", Compounds)[0]
    assert back.name[np.array([1, 0])].tolist() == ["b", "\u03b2"] and back.take([1]).row(0).extra == {"box": "9"}
    assert (back.name == "b").tolist() == [False, True] and len(back.warnings) == 1


def test_contest_candidates(data):
    found = read_compounds(data / "spectra" / "casmi2016" / "candidates" / "Challenge-002.csv.gz")
    assert len(found) == 92 and np.median(found.mass) == pytest.approx(287.977, abs=0.002)
