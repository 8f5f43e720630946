from dataclasses import replace

import numpy as np
import pytest

from mzcensus.errors import MzcensusError
from mzcensus.formats.spectra import read_spectra
from mzcensus.identify.library import ranking
from mzcensus.identify.library.index import build_library
from mzcensus.identify.library.ranking import Settings
from mzcensus.identify.library.search import search
from mzcensus.workflow.outputs.library import hit_table
from tests.identify.library.builders import PEAKS, hits_of, random_name, random_spectrum, spectrum

OTHER = PEAKS | {85.03: 5, 95.0: 100, 99.0: 60}


def listed(hits):
    return list(zip(hits.spectra.texts("name").tolist(), hits.rank.tolist(), hits.level.tolist(), strict=True))


def test_a_compound_appears_once_and_only_with_its_precursor_and_polarity():
    library = [
        spectrum(OTHER, name="a"),
        spectrum(name="a", accession="best"),
        spectrum(name="A", inchikey=""),
        spectrum(OTHER, name="b"),
        spectrum(name="heavier", precursor=200.12),
        spectrum(name="anion", polarity=-1),
        spectrum(name="deeper", level=3),
    ]
    hits = hits_of([spectrum()], library)
    assert [(name.lower(), *rest) for name, *rest in listed(hits)] == [("a", 1, 2), ("b", 2, 3)]
    assert (hits.score[0], hits.q[1], hits.spectra[0].mz.tolist()) == (1, 1, sorted(PEAKS))


def test_ties_share_a_rank_and_are_not_cut_or_trusted():
    hits = hits_of([spectrum()], [spectrum(name=name) for name in "abc"], top=1)
    assert sorted(listed(hits)) == [(name, 1, 3) for name in "abc"]
    assert (hits.q >= 0.5).all()


def test_no_order_matters(monkeypatch):
    rng = np.random.default_rng(0)
    library = [spectrum(name=name, accession=str(copy)) for name in "abc" for copy in range(3)]
    library += [random_spectrum(rng, 300 + number % 5, random_name(rng)) for number in range(30)]
    queries = [replace(own, title=str(number)) for number, own in enumerate(library[::3])]
    expected = hit_table(hits_of(queries, library, analogues=True))
    monkeypatch.setattr(ranking, "PAIRS_AT_ONCE", 7)
    found = hit_table(hits_of(queries[::-1], library[:4:-1], library[4::-1], analogues=True))
    order = np.argsort(found["query"].astype(int), kind="stable")
    for name in expected.keys() - {"hit", "library"}:
        np.testing.assert_array_equal(found[name][order], expected[name], name)


def test_a_standard_at_its_time_is_level_1_and_outranks_its_isomers():
    standards = [spectrum(name="early", rt=60, standard=True), spectrum(name="late", rt=120, standard=True)]
    public = [spectrum(name="early", rt=118), spectrum(OTHER, name="other", rt=118)]
    hits = hits_of([spectrum(rt=118)], standards, public)
    assert listed(hits) == [("late", 1, 1), ("other", 2, 3), ("early", 3, 3)]
    assert hits.rt_error[0] == -2
    elsewhere = hits_of([spectrum(rt=300)], standards[:1])
    assert (listed(elsewhere), elsewhere.q[0]) == ([("early", 1, 3)], 1)


def test_the_times_of_other_libraries_count_only_on_request():
    given = [spectrum(rt=60)], [spectrum(name="a", rt=60)]
    assert (hits_of(*given).level[0], hits_of(*given, trust_rt=True).level[0]) == (2, 1)


def test_a_bare_precursor_is_a_mass_match_and_no_more():
    bare = spectrum({200.1: 1})
    hits = hits_of([bare], [replace(bare, name="a")])
    assert (hits.score[0], hits.q[0], hits.level[0]) == (0, 1, 5)
    assert not len(hits_of([bare], [spectrum(name=name) for name in "abc"], top=2))


def test_analogues_are_found_by_fragments_and_losses():
    methylated = spectrum({mz + 14.0157 * (mz > 100): height for mz, height in PEAKS.items()}, 214.1157)
    assert not len(hits_of([methylated], [spectrum(name="a")]))
    hits = hits_of([methylated, spectrum()], [spectrum(name="a")], analogues=True)
    assert (hits.analogue.tolist(), hits.score.tolist(), hits.matched.tolist()) == ([True, False], [1, 1], [5, 5])
    assert (hits.mass_shift[0], hits.level[0], np.isnan(hits.q[0])) == (pytest.approx(14.0157), 3, True)
    assert not len(hits_of([methylated], [spectrum(name="a")], analogues=True, max_shift=10))


def test_a_structure_gives_the_key_and_formula():
    (found,) = build_library("", [spectrum(title="t", smiles="no SMILES", inchi="InChI=1S/CH4O/c1-2/h2H,1H3")]).spectra
    assert (found.name, found.formula, found.inchikey[:14]) == ("t", "CH4O", "OKKJLVBELUTLKV")


def test_empty_and_very_long_input():
    assert not len(hits_of([], [spectrum(name="a")], analogues=True))
    assert not len(hits_of([spectrum()], [], analogues=True))
    long = spectrum(dict(zip(np.linspace(50, 190, 50_000), np.linspace(1, 2, 50_000), strict=True)), name="a")
    assert hits_of([long], [long]).matched.tolist() == [500]


@pytest.mark.parametrize(
    ("options", "cause"), [({"score": "cosin"}, 'nearest is "cosine"'), ({"top": 0}, "at least 1")]
)
def test_bad_options(options, cause):
    with pytest.raises(MzcensusError, match=cause):
        Settings(**options)


def test_q_values_tell_present_compounds_from_look_alikes():
    rng = np.random.default_rng(0)
    library = [random_spectrum(rng, 200.0 + number, random_name(rng)) for number in range(200)]

    def blurred(sigma):
        return [replace(own, intensity=own.intensity * rng.lognormal(0, sigma, 12)) for own in library]

    assert (hits_of(blurred(0.3), library).q <= 0.05).all()
    look_alikes = [
        replace(own, mz=own.mz + 0.5 * (rng.random(12) < rng.uniform(0, 0.9))) for own in blurred(0.8)
    ]  # of compounds that the library lacks
    hits = hits_of(look_alikes, library)
    assert (hits.score > 0.7).sum() > 20
    assert not (hits.q <= 0.05).any()


def test_a_library_of_many_near_twins_makes_a_good_score_mean_less():
    rng = np.random.default_rng(0)
    library = [random_spectrum(rng, 300.0 + number, random_name(rng)) for number in range(100)]
    twins = [replace(own, name=f"iso{own.name}", inchikey="") for own in library]
    alone, among_twins = (hits_of([spectrum()], [spectrum(name="a")], own).q[0] for own in (library, library + twins))
    assert alone < 0.05 < 0.2 < among_twins


def test_q_values_on_massbank(data):
    files = sorted((data / "spectra" / "massbank").glob("*.msp.gz"))
    libraries = {path.name: build_library(path.name, read_spectra(path)) for path in files}
    queries = libraries.pop("Athens_Univ.msp.gz").spectra
    hits = search(queries, list(libraries.values()), Settings())
    right = queries.texts("inchikey").astype("U14")[hits.query] == hits.spectra.texts("inchikey").astype("U14")
    assert (hits.q <= 0.05).sum() > 1000
    assert right[hits.q <= 0.05].mean() >= 0.95
