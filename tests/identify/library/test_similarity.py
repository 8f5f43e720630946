import json
import os
import subprocess
import sys

import numpy as np
import pytest

from mzcensus.identify.library.similarity import MEASURES, compare
from mzcensus.model.library import SpectrumSet
from tests.identify.library.builders import PEAKS, spectrum

MATCHMS = """
import json, sys
import numpy as np
from matchms import Spectrum, similarity

modified = getattr(similarity, "ModifiedCosineGreedy", None) or similarity.ModifiedCosine
oracles = [kind(tolerance=0.02, intensity_power=0.5) for kind in (similarity.CosineGreedy, modified)]
rows = []
for given in json.load(sys.stdin):
    pair = [Spectrum(np.array(mz), np.array(height), {"precursor_mz": own}, False) for mz, height, own in given]
    rows.append([value for oracle in oracles for value in oracle.pair(*pair).tolist()])
print(json.dumps(rows))
"""


def similarity(a, b, measure, tolerance=0.02):
    first = np.zeros(1, np.int64)
    found = compare(SpectrumSet.of([a]), first, SpectrumSet.of([b]), first, measure=measure, tolerance=tolerance)
    return found.score[0], found.matched[0]


def pairs(step):
    """On a grid, so that peaks coincide often; with a fine one they also compete for partners."""
    rng = np.random.default_rng(1)
    for _ in range(40):
        yield [
            spectrum(
                dict(zip(50 + step * rng.choice(40, n, replace=False), rng.uniform(0.14, 1, n) ** 2, strict=True)),
                300 + step * rng.integers(8),
            )
            for n in rng.integers(1, 30, 2)
        ]


def test_cosines_agree_with_matchms():
    """In a process without Numba's compiler, which matchms would keep busy for ten seconds."""
    ours = list(pairs(0.013))
    given = json.dumps([[(own.mz.tolist(), own.intensity.tolist(), own.precursor_mz) for own in pair] for pair in ours])
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output([sys.executable, "-c", MATCHMS], input=given, text=True, env=environment)
    for pair, expected in zip(ours, json.loads(printed.splitlines()[-1]), strict=True):
        assert [*similarity(*pair, "cosine"), *similarity(*pair, "modified_cosine")] == pytest.approx(expected)


def test_entropy_agrees_with_ms_entropy():
    from ms_entropy import calculate_entropy_similarity

    for pair in pairs(1.0):
        expected = calculate_entropy_similarity(*(np.column_stack((own.mz, own.intensity)) for own in pair))
        assert similarity(*pair, "entropy")[0] == pytest.approx(expected, abs=1e-5)


def test_composite_follows_the_equation():
    a, b = spectrum({50: 10, 70: 40, 90: 20, 95: 5}), spectrum({50: 20, 70: 20, 90: 30, 120: 9})
    t, z = (own.intensity**0.6 * own.mz**1.5 for own in (a, b))
    dot = (t[:3] @ z[:3]) ** 2 / (t @ t) / (z @ z)
    ratios = z[1:3] * t[:2] / (z[:2] * t[1:3])
    assert similarity(a, b, "composite") == pytest.approx(
        ((4 * dot + 3 * np.minimum(ratios, 1 / ratios).mean()) / 7, 3)
    )


@pytest.mark.parametrize("measure", MEASURES)
def test_the_precursor_and_noise_do_not_count(measure):
    assert similarity(spectrum(PEAKS | {200.1: 1e6, 201.1: 1e5, 70: 0.5}), spectrum(), measure) == pytest.approx((1, 5))
    assert similarity(spectrum({200.1: 1}), spectrum({200.1: 1}), measure) == (0, 0)


def test_a_doubly_charged_ion_keeps_fragments_above_its_precursor():
    double = spectrum({100: 1, 200.1: 5, 300: 1}, charge=2)
    assert similarity(double, double, "cosine") == pytest.approx((1, 2))
