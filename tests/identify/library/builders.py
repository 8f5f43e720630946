import string

import numpy as np

from mzcensus.identify.library.index import build_library
from mzcensus.identify.library.ranking import Settings
from mzcensus.identify.library.search import search
from mzcensus.model.library import Spectrum, SpectrumSet

PEAKS = {60.05: 30, 85.03: 100, 110.07: 55, 130.05: 20, 152.1: 70}


def spectrum(peaks=PEAKS, precursor=200.1, name="", **fields):
    mz = np.array(sorted(peaks), float)
    key = (name.upper() * 14)[:14] + "-UHFFFAOYSA-N" if name else ""
    fields = {"polarity": 1, "name": name, "inchikey": key} | fields
    return Spectrum(mz, np.array([peaks[own] for own in mz], float), precursor, **fields)


def random_spectrum(rng, precursor, name=""):
    peaks = zip(rng.uniform(40, precursor - 5, 12), rng.lognormal(0, 1, 12), strict=True)
    return spectrum(dict(peaks), precursor, name)


def random_name(rng):
    return "".join(rng.choice(list(string.ascii_lowercase), 14))


def hits_of(queries, *libraries, **options):
    indexed = [build_library(f"library {number}", own) for number, own in enumerate(libraries)]
    return search(SpectrumSet.of(queries), indexed, Settings(**options))
