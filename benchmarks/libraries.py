"""Library search: accuracy and q-values on MassBank, and speed on a large library.

python benchmarks/libraries.py accuracy    each contributor's spectra against those of all the others
python benchmarks/libraries.py decoys      the decoys and leads beside the curves that stand in for them
python benchmarks/libraries.py speed       1,000 queries against 500,000 spectra [--spectra N] [--keep FOLDER]
"""

import argparse
import os
import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from common import SHARED, execute, mzcensus, scratch, show

from mzcensus.formats.spectra import read_spectra, write_msp
from mzcensus.identify.library import decoys
from mzcensus.identify.library.index import Pool, build_library
from mzcensus.identify.library.ranking import Settings
from mzcensus.identify.library.search import decoy_searches, search
from mzcensus.identify.library.similarity import MEASURES
from mzcensus.model.library import Library, LibraryHits, Spectrum, SpectrumSet

FILES = sorted((SHARED / "data" / "spectra" / "massbank").glob("*.msp.gz"))
SEARCH = (
    "import sys; from mzcensus.workflow.tasks.library_search import search_library; search_library(*sys.argv[1:3], {})"
)


def contributors() -> dict[str, Library]:
    return {path.name.split(".")[0]: build_library(path.name, read_spectra(path)) for path in FILES}


def skeletons(spectra: SpectrumSet) -> np.ndarray:
    return spectra.texts("inchikey").astype("U14")


def is_right(queries: SpectrumSet, hits: LibraryHits) -> np.ndarray:
    return skeletons(queries)[hits.query] == skeletons(hits.spectra)


def top_1(queries: SpectrumSet, hits: LibraryHits) -> float:
    """Over all queries, with ties averaged."""
    first = hits.rank == 1
    ties = np.bincount(hits.query[first])[hits.query[first]]
    return float((is_right(queries, hits)[first] / ties).sum() / len(queries))


def wrong_of(queries: SpectrumSet, hits: LibraryHits, chosen: np.ndarray) -> str:
    wrong = int((chosen & ~is_right(queries, hits)).sum())
    return f"{wrong}/{chosen.sum()}" + f" {wrong / max(chosen.sum(), 1):.1%}" * bool(chosen.any())


def matchms_top_1(queries: SpectrumSet, libraries: list[Library]) -> float:
    """CosineGreedy at our tolerances, on the spectra as they are."""
    import matchms
    from matchms.similarity import CosineGreedy

    def converted(spectrum: Spectrum) -> matchms.Spectrum:
        return matchms.Spectrum(spectrum.mz.copy(), spectrum.intensity.copy(), metadata_harmonization=False)

    settings, pool = Settings(), Pool.of(libraries)
    spectra, cosine = pool.spectra(np.arange(len(pool))), CosineGreedy(settings.fragment_abs)
    references, keys, right = [converted(own) for own in spectra], skeletons(spectra), 0.0
    for query in queries:
        near = np.abs(pool.precursor_mz - query.precursor_mz) <= settings.width(np.array(query.precursor_mz))
        rows, own = np.flatnonzero(near & (pool.polarity == query.polarity)), converted(query)
        scores = np.array([cosine.pair(references[row], own)["score"] for row in rows]).round(4)
        best = set(keys[rows[scores == scores.max(initial=0)]])
        right += (query.inchikey[:14] in best) / max(len(best), 1)
    return right / len(queries)


def without(libraries: list[Library], hidden: np.ndarray) -> list[Library]:
    kept = [(own, np.flatnonzero(~np.isin(own.compound, hidden))) for own in libraries]
    return [
        Library(
            own.name,
            own.spectra.take(rows),
            own.compound[rows],
            own.alias[rows],
            own.fingerprint[rows],
            own.landmarks[rows],
        )
        for own, rows in kept
    ]


def accuracy(_: argparse.Namespace) -> None:
    libraries, ranks, errors = contributors(), [], []
    for name, own in libraries.items():
        if len(own) < 100:
            continue
        queries, others = own.spectra, [other for other in libraries.values() if other is not own]
        hits = search(queries, others, Settings())
        row = {"queries": name, "n": len(queries), "present": np.isin(own.compound, Pool.of(others).compound).mean()}
        row |= {"entropy": top_1(queries, hits), "matchms": matchms_top_1(queries, others)}
        if name == "Athens_Univ":
            row |= {score: top_1(queries, search(queries, others, Settings(score=score))) for score in MEASURES[1:]}
        ranks.append(row)
        compounds = np.random.default_rng(0).permutation(np.unique(own.compound))
        half = search(queries, without(others, compounds[::2]), Settings())
        none = search(queries, without(others, compounds), Settings())
        errors.append(
            {
                "queries": name,
                "q<=0.05": wrong_of(queries, hits, hits.q <= 0.05),
                "level 2": wrong_of(queries, hits, hits.level == 2),
                "half hidden: q<=0.05": wrong_of(queries, half, half.q <= 0.05),
                "q<=0.1": wrong_of(queries, half, half.q <= 0.1),
                "its level 2": wrong_of(queries, half, half.level == 2),
                "all hidden: q<=0.05": wrong_of(queries, none, none.q <= 0.05),
                "level 2 there": int((none.level == 2).sum()),
            }
        )
    print("Top-1 over all queries")
    show(ranks)
    print("\nWrong hits of those accepted")
    show(errors)
    few_queries(libraries)


def few_queries(libraries: dict[str, Library]) -> None:
    """Only queries that still have a candidate are drawn, which is the worst case."""
    own = libraries.pop("Athens_Univ")
    others, rows = without(list(libraries.values()), own.compound), []
    doomed, rng = np.unique(search(own.spectra, others, Settings()).query), np.random.default_rng(0)
    for size in (1, 10):
        draws = (own.spectra.take(rng.choice(doomed, size, replace=False)) for _ in range(50))
        misled = [(search(queries, others, Settings()).q <= 0.05).any() for queries in draws]
        rows.append({"queries": size, "searches": len(misled), "with a hit at q<=0.05": sum(misled)})
    print("\nFew queries, all of hidden compounds")
    show(rows)


def fit(_: argparse.Namespace) -> None:
    libraries = contributors()
    found, rows = decoy_searches(Pool.of(list(libraries.values())), np.zeros(1, int), Settings()), []
    for level in (0.001, 0.2, 0.4, 0.6, 0.8, 0.9):
        row = {"level": level}
        for name, power in (("similarity", decoys.SIMILARITY_POWER), ("evidence", decoys.EVIDENCE_POWER)):
            row[name] = (getattr(found, name) >= level).mean()
            row[f"{name} curve"] = decoys.PRIOR_OVERLAP * (1 - level) ** power
        rows.append(row)
    print(f"Share of {len(found.similarity):,} decoys that reach a level")
    show(rows)
    leads, overtaken = [], []
    for own in libraries.values():
        hits = search(own.spectra, [other for other in libraries.values() if other is not own], Settings())
        support, right = decoys.support(hits.entropy, hits.matched), is_right(own.spectra, hits)
        second = np.flatnonzero(hits.rank == 2)
        second = second[right[second] | right[second - 1]]
        leads += (support[second - 1] - support[second]).tolist()
        overtaken += right[second].tolist()
    lead, wrong, rows = np.array(leads), np.array(overtaken), []
    for low, high in pairwise((-1, 0.05, 0.1, 0.2, 0.3, 1)):
        own = (lead >= low) & (lead < high)
        curve = (1 / (1 + np.exp(lead[own] / decoys.LEAD_SCALE))).mean()
        rows.append({"lead below": high, "n": own.sum(), "overtaken": wrong[own].mean(), "curve": curve})
    print("\nShare of searches in which the second hit is the right one")
    show(rows)


def relatives(real: list[Spectrum], count: int) -> Iterator[Spectrum]:
    """Real spectra, moved by whole CH2 and O so that precursors crowd as those of real compounds do."""
    rng = np.random.default_rng(0)
    for number in range(count):
        own, copy = real[number % len(real)], number // len(real)
        shift = 14.01565 * (copy % 10) + 15.99491 * (copy // 10 % 3)
        yield replace(
            own,
            mz=own.mz + shift * (rng.random(len(own.mz)) < 0.5),
            intensity=own.intensity * rng.lognormal(0, 0.5, len(own.mz)),
            precursor_mz=own.precursor_mz + shift,
            name=f"{own.name} {copy}",
            inchikey=chr(65 + copy % 26) + chr(65 + copy // 26 % 26) + own.inchikey[2:],
        )


def speed(options: argparse.Namespace) -> None:
    with scratch() as temporary:
        folder = options.keep or temporary
        folder.mkdir(exist_ok=True)
        library, queries = folder / f"library-{options.spectra}.msp", folder / "queries.msp"
        real, rows = list(read_spectra(FILES)), []
        write_msp(queries, real[::7][:1000])
        if not library.exists():
            write_msp(library, relatives(real, options.spectra))
        search, analogues = (
            [sys.executable, "-c", SEARCH.format(own), queries, library] for own in ("", "analogues=True")
        )
        whole = mzcensus("identify", queries, "--library", library, "-o", temporary / "out")
        commands = {"first search": search, "indexed": search, "with analogues": analogues, "identify": whole}
        for name, command in commands.items():
            start = children_cpu()
            cost = execute(command, {"MZCENSUS_CACHE": str(folder / "cache")})
            rows.append({"run": name, **cost._asdict(), "cpu": children_cpu() - start})
        print(f"1,000 queries against {options.spectra:,} spectra ({library.stat().st_size / 1e6:,.0f} MB of MSP)")
        show(rows)


def children_cpu() -> float:
    return os.times().children_user + os.times().children_system


if __name__ == "__main__":
    parts = {"accuracy": accuracy, "decoys": fit, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--spectra", type=int, default=500_000)
    parser.add_argument("--keep", type=Path, help="a folder in which the library and its index stay for the next run")
    arguments = parser.parse_args()
    parts[arguments.part](arguments)
