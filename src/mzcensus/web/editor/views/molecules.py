"""Views of what the ions are: compound lists, library hits, identities and matches with a catalogue."""

import json

import numpy as np

from mzcensus.model.catalog import CatalogMatch
from mzcensus.model.compounds import Compounds
from mzcensus.model.identities import Identities
from mzcensus.model.library import LibraryHits, SpectrumSet
from mzcensus.model.table import FeatureTable
from mzcensus.model.tandem import Spectra
from mzcensus.web.editor.views import panels as p
from mzcensus.web.editor.views.features import strength_of
from mzcensus.web.editor.views.scene import Panels, Scene, view

MOST_PICTURES, MOST_EXTRAS, MOST_MAPS = 12, 16, 4


@view
def compounds(value: Compounds, scene: Scene) -> Panels:
    yield p.facts(compounds=len(value), with_a_structure=(np.diff(value.smiles.offsets) > 0).sum())
    first = scene.focus.item if scene.focus.item is not None and scene.focus.item < len(value) else 0
    shown = [value.row(row) for row in range(first, min(first + MOST_PICTURES, len(value)))]
    yield p.structures(f"Structures from row {first + 1}", [(own.smiles, own.label) for own in shown])
    columns = {"name": value.name, "formula": value.formula, "mass": value.mass}
    columns |= {"time": value.rt} if np.isfinite(value.rt).any() else {}
    extras = [json.loads(own or "{}") for own in value.extra[: p.MOST_ROWS]]
    for name in list(dict.fromkeys(key for own in extras for key in own))[:MOST_EXTRAS]:
        columns.setdefault(name, np.array([own.get(name, "")[: p.MOST_LETTERS] for own in extras]))
    yield p.table("Compounds", columns | {"SMILES": value.smiles}, item=np.arange(len(value)))
    yield p.table("Warnings", {"warning": value.warnings})


@view
def library_hits(value: LibraryHits, scene: Scene) -> Panels:
    if not len(value):
        yield p.note("There are no hits. The step searches only if it is given a library and fragment spectra.")
        return
    yield p.facts(spectra_with_a_hit=len(np.unique(value.query)), hits=len(value))
    mz, names = value.spectra.precursor_mz + np.nan_to_num(value.mass_shift), value.spectra.texts("name")
    if (row := scene.choose(mz, None, value.score)) is None:
        yield scene.nothing("hit")
    else:
        hit, layers = value.spectra[row], _query_sticks(scene, int(value.query[row]))
        layers += p.sticks(hit.mz, -hit.intensity / hit.intensity.max(initial=1e-9), p.ACCENT)
        legend = {"measured": p.MAIN, "library": p.ACCENT}
        yield p.spectrum(f"{value.label[row]} against {hit.name}", layers, legend=legend, floor=False)
        others = np.flatnonzero(value.query == value.query[row])[:MOST_PICTURES]
        yield p.structures("Its hits", [(value.spectra[i].smiles, f"{value.rank[i]}. {names[i]}") for i in others])
    columns = {"query": value.label, "m/z": mz, "rank": value.rank, "name": names, "score": value.score}
    yield p.table("Hits", columns | {"q": value.q, "level": value.level}, value.score, mz=mz)


@view
def identities(value: Identities, scene: Scene) -> Panels:
    asked, found = value.queries, value.candidates
    best = np.unique(found.query, return_index=True)[1]
    levels = {
        f"level {level}": count for level, count in zip(*np.unique(found.level[best], return_counts=True), strict=True)
    }
    yield p.facts(queries=len(asked), **levels)
    query, named = found.query[best], np.diff(found.smiles.offsets)[best] > 0
    mz, rt, merit = asked.mz[query], asked.rt[query], 10.0 * named - found.level[best]
    if (row := scene.choose(mz, rt, merit)) is None:
        yield scene.nothing("candidate")
    else:
        label, rows = asked.label[query[row]], np.flatnonzero(found.query == query[row])[:MOST_PICTURES]
        captions = [(found.smiles[i], f"{found.rank[i]}. {found.name[i]} (level {found.level[i]})") for i in rows]
        yield p.structures(f"Candidates for {label}", captions)
        if (own := slice(*asked.offsets[query[row] :][:2])).stop > own.start:
            layers = p.sticks(asked.peak_mz[own], asked.peak_intensity[own], labels=value.annotations.formula[own])
            yield p.spectrum(f"Fragments of {label}", layers)
    columns = {"query": asked.label[query], "m/z": mz, "time": rt, "candidate": found.name[best]}
    columns |= {"formula": found.formula[best], "level": found.level[best], "ties": found.ties[best]}
    yield p.table("First candidates", columns | {"ppm": found.ppm[best]}, merit, mz=mz, rt=rt)
    yield p.note("A name at level 4 or 5 is only a match of the formula or the mass.")


@view
def catalog_match(value: CatalogMatch, scene: Scene) -> Panels:
    if not value.matched or (table := scene.earlier(FeatureTable)) is None:
        yield p.note("Nothing was matched. The step needs a catalogue.")
        return
    pairs, known, coverage = value.matched.pairings, value.matched.known, value.matched.coverage
    yield p.facts(features_matched=len(np.unique(pairs.row)), analytes_missed=len(value.matched.absences.data_set))
    columns = {"data set": coverage.data_set, "analytes in range": coverage.in_range, "found": coverage.found}
    yield p.table("Coverage", columns | ({"not mapped because": coverage.refusal} if any(coverage.refusal) else {}))
    mz, rt = table.mz[pairs.row], table.rt[pairs.row]
    strength = strength_of(table)[pairs.row]
    scene.choose(mz, rt, strength)
    for name in list(dict.fromkeys(pairs.data_set.tolist()))[:MOST_MAPS]:
        rows = np.flatnonzero(pairs.data_set == name)
        rows = rows[p.strongest(strength[rows])]
        picks = {"mz": mz[rows], "rt": rt[rows], "item": rows}
        dots = p.layer("points", known.rt[rows], (rt - known.rt)[rows], r=2, opacity=0.6, picks=picks)
        yield p.chart(f"Matches with {name}", "Time in the catalogue (s)", "Later in this run (s)", [dots], zoom="xy")
    columns = {"feature": table.ids[pairs.row], "m/z": mz, "time": rt, "name": known.name, "level": known.level}
    columns |= {"carbons": known.carbons, "q": pairs.q, "ppm": pairs.ppm, "time error": pairs.rt_error}
    yield p.table("Matches", columns | {"data set": pairs.data_set}, strength, mz=mz, rt=rt)


def _query_sticks(scene: Scene, row: int) -> list[p.Layer]:
    for kind in (SpectrumSet, Spectra):
        if (spectra := scene.earlier(kind)) is not None:
            own = slice(spectra.offsets[row], spectra.offsets[row + 1])
            return p.sticks(spectra.mz[own], spectra.intensity[own] / spectra.intensity[own].max(initial=1e-9))
    return []
