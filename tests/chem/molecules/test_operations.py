from xml.etree import ElementTree

import numpy as np
import pytest
from rdkit import Chem

from mzcensus.chem.molecules.conformers import add_coordinates
from mzcensus.chem.molecules.descriptors import add_descriptors
from mzcensus.chem.molecules.fingerprints import add_fingerprints, atom_environments, filter_similar
from mzcensus.chem.molecules.pictures import grid_picture, smiles_svg
from mzcensus.chem.molecules.standardise import deduplicate, standardise
from mzcensus.chem.molecules.structure import compound_of
from mzcensus.chem.molecules.substructures import Pattern, filter_substructures
from mzcensus.errors import MzcensusError
from mzcensus.model.compounds import Compound, Compounds

L_ALANINE, D_ALANINE, ALANINE = "C[C@H](N)C(=O)O", "C[C@@H](N)C(=O)O", "CC(N)C(=O)O"
ASPIRIN = "CC(=O)Oc1ccccc1C(=O)O"


def listed(*smiles):
    return Compounds.of(compound_of(own, own) for own in smiles)


@pytest.mark.parametrize(
    ("first", "second"),
    [("Oc1ccccn1", "O=c1cccc[nH]1"), ("CC(=O)[O-].[Na+]", "CC(=O)O"), ("CC(O)=NC", "CC(=O)NC"), ("CC(O)=C", "CC(C)=O")],
)
def test_two_drawings_become_one(first, second):
    found = standardise(listed(first, second))
    assert found.smiles[0] == found.smiles[1]
    assert [row.extra["duplicates"] for row in deduplicate(found).rows()] == [second]


@pytest.mark.parametrize("smiles", [L_ALANINE, r"OC(=O)/C=C\C(=O)O", "O=C[C@H](O)[C@H](O)CO", "OCC(=O)[C@H](O)CO"])
def test_standardising_keeps_stereochemistry(smiles):
    assert standardise(listed(smiles)).inchikey[0] == compound_of(smiles).inchikey


@pytest.mark.parametrize("smiles", ["CC12CCCCC1=CC(=O)CC2", "OCC(O)C1OC(=O)C(O)=C1O", "CN1CC(=O)N=C1N", "CC(=O)CO"])
def test_no_isomer_is_taken_for_a_tautomer(smiles):
    assert standardise(listed(smiles)).inchikey[0] == compound_of(smiles).inchikey


def test_each_part_of_standardising_can_be_left_out():
    salt = listed("CC(=O)[O-].[Na+]")
    assert standardise(salt, charges=False).smiles[0] == "CC(=O)[O-]"
    assert standardise(salt, salts=False).formula[0] == "C2H3NaO2"
    assert standardise(salt).row(0).extra == {"given_smiles": "CC(=O)[O-].[Na+]"}
    assert standardise(listed("CC(O)=C"), tautomers=False).smiles[0] == "C=C(C)O"


def test_duplicates_are_merged_unless_their_times_differ():
    assert len(deduplicate(listed(L_ALANINE, D_ALANINE))) == 2
    assert len(deduplicate(listed(L_ALANINE, D_ALANINE), by="skeleton")) == 1
    one = compound_of("CCO")
    rows = [
        one,
        one._replace(rt=60.0, extra={"box": "7"}),
        one._replace(rt=90.0),
        Compound("a", mass=1),
        Compound("b", mass=1),
    ]
    found = deduplicate(Compounds.of(rows))
    np.testing.assert_equal(found.rt, [60, 90, np.nan, np.nan])
    assert found.row(0).extra["box"] == "7"


def test_smarts_match_stereochemistry_and_charge():
    given = listed(L_ALANINE, D_ALANINE, ALANINE, "C/C=C/C", r"C/C=C\C", "CC(=O)[O-]")
    assert filter_substructures(given, having=[L_ALANINE]).name.tolist() == [L_ALANINE]
    assert len(filter_substructures(given, having=[L_ALANINE], stereo=False)) == 3
    assert filter_substructures(given, having=["C/C=C/C"]).name.tolist() == ["C/C=C/C"]
    assert filter_substructures(given, having=["C=O"], lacking=["O[H]"]).name.tolist() == ["CC(=O)[O-]"]
    with pytest.raises(MzcensusError, match="not valid SMARTS"):
        Pattern("C O")


def test_descriptors_and_the_rule_of_five():
    given = Compounds.of([compound_of(ASPIRIN), compound_of("C" * 40), Compound("mass alone", mass=100)])
    found = add_descriptors(given, more=["NumHeteroatoms"])
    values = {key: float(text) for key, text in found.row(0).extra.items()}
    assert values["molecular_weight"] == pytest.approx(180.16, abs=0.01) and values["tpsa"] == pytest.approx(63.6)
    assert (values["donors"], values["acceptors"], values["NumHeteroatoms"]) == (1, 4, 4)
    assert found.row(1).extra["rule_of_five_violations"] == "2"
    assert len(found) == 3 and "mass alone is left as it is" in found.warnings[0]
    assert add_descriptors(given, max_violations=1).formula.tolist() == ["C9H8O4"]
    with pytest.raises(MzcensusError, match='nearest is "MolLogP"'):
        add_descriptors(given, more=["MolLgP"])


@pytest.mark.parametrize("kind", ["morgan", "maccs", "path", "atom-pair", "torsion"])
def test_similarity_is_the_tanimoto_of_the_listed_bits(kind):
    given = listed("CCCCCCN", "OC(=O)c1ccccc1O", ASPIRIN)
    bits = [set(next(iter(row.extra.values())).split()) for row in add_fingerprints(given, kind=kind).rows()]
    found = filter_similar(given, listed(ASPIRIN), kind=kind, least=0.15)
    assert found.name.tolist() == [ASPIRIN, "OC(=O)c1ccccc1O"]
    assert float(found.row(1).extra["similarity"]) == pytest.approx(
        len(bits[1] & bits[2]) / len(bits[1] | bits[2]), abs=1e-4
    )


def test_equal_environments_have_equal_text():
    def texts(smiles):
        rows = atom_environments(Compounds.of([Compound(smiles=smiles)]), radius=3).rows()
        return sorted(tuple(row.extra[f"environment_{n}"] for n in (1, 2, 3)) for row in rows)

    mol = Chem.MolFromSmiles("CC(=O)Oc1ccc2[nH]ccc2c1C(=O)[O-]")
    first, *others = map(texts, Chem.MolToRandomSmilesVect(mol, 8, randomSeed=1))
    assert len(first) == 16 and all(own == first for own in others)
    assert len(set(texts("Cc1ccc(C)cc1"))) == 3
    alcohols = atom_environments(listed("CCO", "OCc1ccccc1", "[Na+].[OH-]"), radius=1, element="O")
    assert [row.extra["environment_1"] for row in alcohols.rows()] == ["[OH]-[CH2]", "[OH]-[CH2]", "[OH-1]"]


def test_coordinates_are_repeatable_and_keep_the_stereochemistry():
    found = add_coordinates(listed(L_ALANINE, "CC(=O)[O-].[Na+]"))
    mol = Chem.MolFromMolBlock(found.molblock[0], removeHs=False)
    Chem.AssignStereochemistryFrom3D(mol)
    assert Chem.MolToInchiKey(mol) == found.inchikey[0] and mol.GetNumAtoms() == 13
    assert np.linalg.norm(np.subtract(*mol.GetConformer().GetPositions()[:2])) == pytest.approx(1.53, abs=0.03)
    assert found.molblock[0] == add_coordinates(listed(L_ALANINE)).molblock[0]
    assert not found.molblock[1] and "Strip salts" in found.warnings[0]


def test_pictures_hold_only_shapes():
    small = smiles_svg(ASPIRIN)
    assert len(small) < 4000 and {own.tag.rpartition("}")[2] for own in ElementTree.fromstring(small)} == {"path"}
    assert smiles_svg("<b>") == smiles_svg("") == ""
    named = [compound_of(ASPIRIN, "<script>\u03b2 & \xe9")]
    plain, marked = grid_picture(named), grid_picture(named, highlights=[Pattern("C=O")])
    assert b"script" not in plain and ElementTree.fromstring(plain) is not None
    assert b"#FFCC72" in marked and b"#FFCC72" not in plain
    assert grid_picture(named, png=True).startswith(b"\x89PNG")
