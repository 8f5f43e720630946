from dataclasses import replace

import numpy as np
import pytest

from mzcensus import MzcensusError
from mzcensus.model.compounds import Compound, Compounds
from mzcensus.services.pubchem import Candidate, PubChem
from mzcensus.workflow.tasks.identify import find_formulae, identify_spectra
from tests.identify.spectra import HIPPURATE, ISOMERS, hippurate, listed, mgf, mz_of, spectrum

NONE = Compounds.of([])


def bare(formula, sign=1, **fields):
    return spectrum(formula, {formula: 1}, sign, **fields)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_structure_that_fits_comes_first_and_its_parts_add_up(sign):
    found = identify_spectra([hippurate(sign)], compounds=listed())
    assert (found.name[0], found.level[0], found.source[0]) == ("hippuric acid", 3, "list.csv")
    assert found["rank"].tolist() == [1, 2, 3, 4]
    np.testing.assert_allclose(found.filter(like="score_").sum(axis=1), found.score, atol=1e-6)


def test_names_order_and_rivals_do_not_change_a_score():
    renamed = {f"x{i}": smiles for i, smiles in enumerate(reversed(ISOMERS.values()))}
    a, b, alone = (
        identify_spectra([hippurate()], compounds=listed(own)) for own in (ISOMERS, renamed, {"": HIPPURATE})
    )
    assert a.score.tolist() == b.score.tolist() and a.inchikey.tolist() == b.inchikey.tolist()
    assert alone.score[0] == a.score[0]


def test_what_a_record_says_of_its_compound_is_not_used():
    told = hippurate(formula="C5H5N7O", smiles=ISOMERS["acedoben"], name="acedoben")
    assert identify_spectra([told], compounds=listed()).equals(identify_spectra([hippurate()], compounds=listed()))


def test_mass_alone_gives_a_whole_tie_at_the_lowest_level():
    found = identify_spectra([bare("C9H10NO3")], compounds=listed(), top=1)
    assert found[["rank", "ties", "level"]].values.tolist() == [[1, 4, 5]] * 4
    assert set(found.note) == {"matched by mass"}


def test_expected_times_part_isomers():
    found = identify_spectra([bare("C9H10NO3", rt=100)], compounds=listed(acedoben=104, adrenochrome=300))
    assert (found.name[0], found.level[0]) == ("acedoben", 3)
    assert found.name[3] == "adrenochrome" and "another time" in found.note[3]


def test_without_a_candidate_the_formulae_are_given():
    found = identify_spectra([hippurate()], compounds=NONE)
    assert (found.formula[0], found.name[0], found.level[0]) == ("C9H9NO3", "", 4)


def test_isotopes_show_chlorine():
    mz = mz_of("C8H15ClN5") + np.array([0, 1.0034, 1.997])
    query = bare("C8H15ClN5", ms1_mz=mz, ms1_intensity=np.array([100, 9.5, 32]))
    found = find_formulae([query])
    assert found.formula[0] == "C8H14ClN5" and found.score_isotope[0] > -0.1
    assert "Cl" not in find_formulae([replace(query, ms1_intensity=np.array([100, 9.5, 0.5]))]).formula[0]


def test_other_ions_and_permanent_cations():
    sodiated = spectrum("C9H9NNaO3", {"C8H9NNaO": 10, "C7H5O": 5})
    found = identify_spectra([sodiated], compounds=listed({"a": HIPPURATE}))
    assert (found.ion[0], found.score_adduct[0], found.explained[0]) == ("[M+Na]+", -4, 1)
    choline = spectrum("C5H14NO", {"C3H10N": 10, "C3H8N": 2})
    found = identify_spectra([choline, replace(choline, adduct="[M]+")], top=1)
    assert found[["name", "formula", "ion"]].values.tolist() == [["Choline", "C5H14NO", "[M]+"]] * 2


def test_a_compound_without_a_structure_neither_wins_nor_loses_by_it():
    formula_only = Compound("formula", formula="C9H9NO3", mass=listed().mass[0])
    rows = [*listed().rows(), formula_only, Compound("mass", mass=formula_only.mass)]
    found = identify_spectra([hippurate()], compounds=Compounds.of(rows)).set_index("name")
    assert found["rank"][["formula", "mass"]].between(2, 5).all() and "no structure" in found.note["mass"]


def test_the_thesis_points():
    found = identify_spectra([hippurate()], compounds=listed(), scheme="thesis")
    assert found.score.tolist() == found.points.tolist()
    assert found.set_index("name").loc["hippuric acid", ["score", "score_fragment"]].tolist() == [700, 500]


def test_low_resolution_fragments_need_their_tolerance():
    rough = replace(hippurate(), mz=hippurate().mz + 0.1)
    with pytest.warns(UserWarning, match="fragment_abs"):
        assert identify_spectra([rough], compounds=listed()).level.min() > 3
    assert identify_spectra([rough], compounds=listed(), fragment_abs=0.3).name[0] == "hippuric acid"


@pytest.mark.parametrize(("fields", "level"), [({}, 2), ({"FLAGS": "unresolved"}, 3), ({"PURITY": 0.2}, 3)])
def test_a_library_hit_joins_its_listed_compound_and_doubt_caps_its_level(tmp_path, fields, level):
    (tmp_path / "library.mgf").write_text(mgf([hippurate(name="from the library", smiles=HIPPURATE)]))
    (tmp_path / "query.mgf").write_text(mgf([hippurate()], **fields))
    found = identify_spectra(tmp_path / "query.mgf", library=tmp_path / "library.mgf", compounds=listed())
    assert (len(found), found.name[0], found.level[0]) == (4, "hippuric acid", level)
    assert found.similarity[0] > 0.99 and (found.level[1:] > (3 if fields else 2)).all()


def test_a_library_hit_with_only_a_name_can_win(tmp_path):
    (tmp_path / "library.mgf").write_text(mgf([hippurate(name="unknown 7")]))
    found = identify_spectra([hippurate()], library=tmp_path / "library.mgf", compounds=listed())
    assert (found.name[0], found.formula[0], found.source[0]) == ("unknown 7", "", "library.mgf")


def test_generated_isomers_are_never_tentative():
    found = identify_spectra([hippurate()], compounds=NONE, isomers=6)
    assert len(found) == 6 and set(found.source) == {"generated"} and found.level.min() == 4


def test_pubchem_is_asked_for_the_likely_formula_only_on_request(monkeypatch):
    asked, rows = (
        [],
        [Candidate(7, own.name, own.formula, own.smiles, own.inchikey, own.mass) for own in listed().rows()],
    )
    monkeypatch.setattr(PubChem, "by_formula", lambda _, formula, limit: asked.append(formula) or rows)
    identify_spectra([hippurate()], compounds=NONE)
    assert not asked
    found = identify_spectra([hippurate(), hippurate(-1)], compounds=NONE, pubchem=50)
    assert asked == ["C9H9NO3"] and found.loc[0, ["name", "source"]].tolist() == ["hippuric acid", "PubChem"]


@pytest.mark.parametrize("options", [{"elements": "CHXe"}, {"depth": 9}, {"other_ions": "Na"}, {"polarity": "up"}])
def test_bad_options_are_refused(options):
    with pytest.raises(MzcensusError):
        identify_spectra([hippurate()], **options)
