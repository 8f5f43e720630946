"""Ions of the usual contaminants of LC-MS (Beisken's MassCascade thesis, appendix, after Keller et al. 2008).

The thesis lists positive ions by mass, some under the wrong name. Here every mass is computed, in both polarities.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from mzcensus.chem.adducts import Adduct, ion_mz
from mzcensus.chem.formula import Formula
from mzcensus.model.arrays import FloatArray, IntArray, TextArray
from mzcensus.model.run import NEGATIVE, POSITIVE

LEAST_PPM = 5.0  # related ions agree more closely with each other than an instrument does with the truth
BLURRED = 0.02  # a tolerance in m/z at which nearly every ion would match something

_CATIONS = "[M+H]+ [M+NH4]+ [M+Na]+ [M+K]+"
_ADDUCTED = f"{_CATIONS} [M+HCOO]- [M+CH3COO]- [M+Cl]-"
# The ions that a kind of compound forms, and the compounds.
_COMPOUNDS = {
    f"{_CATIONS} [2M+Na]+": """
        dimethyl phthalate C10H10O4; diethyl phthalate C12H14O4; dibutyl phthalate C16H22O4;
        benzyl butyl phthalate C19H20O4; dioctyl phthalate C24H38O4; dinonyl phthalate C26H42O4;
        didecyl phthalate C28H46O4; dioctyl adipate C22H42O4; dibutyl sebacate C18H34O4; dioctyl sebacate C26H50O4;
        acetyl tributyl citrate C20H34O8; tributyl phosphate C12H27O4P; triphenyl phosphate C18H15O4P;
        tris(butoxyethyl) phosphate C18H39O7P; triphenylphosphine oxide C18H15OP; oleamide C18H35NO;
        stearamide C18H37NO; palmitamide C16H33NO; erucamide C22H43NO; dicyclohexylurea C13H24N2O;
        diethyltoluamide C12H17NO; lauryl diethanolamide C16H33NO3; benzophenone C13H10O;
        diethylene glycol butyl ether C8H18O3; Irgafos 168 C42H63O3P; Irgafos 168 oxide C42H63O4P;
        didodecyl thiodipropionate C30H58O4S; didodecyl thiodipropionate oxide C30H58O5S""",
    f"{_CATIONS} [M-H]-": """
        butylbenzenesulfonamide C10H15NO2S; Irganox 1076 C35H62O3; Irganox 1010 C73H108O12; CHAPS C32H58N2O7S;
        HEPES C8H18N2O4S; Tris C4H11NO3; EDTA C10H16N2O8""",
    "[M+H]+": """
        phthalic anhydride C8H4O3; triethylamine C6H15N; diisopropylethylamine C8H19N; tripropylamine C9H21N;
        tributylamine C12H27N; methylpyrrolidone C5H9NO; dimethylaminopyridine C7H10N2; diazabicycloundecene C9H16N2""",
    "[M]+": """
        tetrabutylammonium C16H36N; cetyltrimethylammonium C19H42N; benzyldodecyldimethylammonium C21H38N;
        behenyltrimethylammonium C25H54N; dimethyldipalmitylammonium C34H72N; dimethylpalmitylstearylammonium C36H76N;
        dimethyldistearylammonium C38H80N""",
    "[M+H]+ [M+Na]+ [2M+H]+ [2M+Na]+ [3M+H]+": """
        acetonitrile C2H3N; methanol CH4O; isopropanol C3H8O; dimethyl sulfoxide C2H6OS; dimethylformamide C3H7NO""",
    "[M-H]- [2M-H]- [2M+Na-2H]-": """
        formic acid CH2O2; acetic acid C2H4O2; trifluoroacetic acid C2HF3O2; nitric acid HNO3; sulfuric acid H2SO4""",
    "[M-H]-": """
        dodecyl sulfate C12H26O4S; laureth sulfate C14H30O5S; dioctyl sulfosuccinate C20H38O7S; triclosan C12H7Cl3O2;
        butylated hydroxytoluene or nonylphenol C15H24O; di-tert-butylphenol C14H22O; bisphenol A C15H16O2;
        phthalic acid C8H6O4; monobutyl phthalate C12H14O4; monooctyl phthalate C16H22O4; Antioxidant 2246 C23H32O2;
        palmitic acid C16H32O2; stearic acid C18H36O2; perfluorooctanoic acid C8HF15O2;
        perfluorooctanesulfonic acid C8HF17O3S; triflic acid CHF3O3S""",
}
# The name, the ends, the unit, its numbers, and the ions.
_SERIES = (
    ("PEG", "H2O", "C2H4O", range(2, 41), f"{_ADDUCTED} [M+2H]2+ [M+2NH4]2+ [M+2Na]2+"),
    ("PPG", "H2O", "C3H6O", range(2, 31), _ADDUCTED),
    ("Triton X-100", "C14H22O", "C2H4O", range(1, 26), _ADDUCTED),
    ("reduced Triton X-100", "C14H28O", "C2H4O", range(1, 21), _CATIONS),
    ("nonoxynol", "C15H24O", "C2H4O", range(1, 26), _ADDUCTED),
    ("reduced nonoxynol", "C15H30O", "C2H4O", range(1, 21), _CATIONS),
    ("Tween 20", "C18H34O6", "C2H4O", range(8, 31), _ADDUCTED),
    ("Tween 40", "C22H42O6", "C2H4O", range(8, 31), _ADDUCTED),
    ("Tween 60", "C24H46O6", "C2H4O", range(8, 31), _ADDUCTED),
    ("Tween 80", "C24H44O6", "C2H4O", range(8, 31), _ADDUCTED),
    ("cyclosiloxane", "", "C2H6OSi", range(3, 21), "[M+H]+ [M+NH4]+ [M+Na]+ [M+H-CH4]+ [M+O-CH3]-"),
    ("nylon 6", "", "C6H11NO", range(2, 9), "[M+H]+ [M+Na]+ [M+HCOO]-"),
    ("sodium formate", "", "CHO2Na", range(1, 21), "[M+Na]+ [M+HCOO]-"),
    ("sodium acetate", "", "C2H3O2Na", range(1, 16), "[M+Na]+ [M+CH3COO]-"),
    ("sodium trifluoroacetate", "", "C2F3O2Na", range(1, 11), "[M+Na]+ [M+CF3COO]-"),
    ("sodium chloride", "", "NaCl", range(1, 11), "[M+Na]+ [M+Cl]-"),
    ("alkylbenzenesulfonate", "C6H6O3S", "CH2", range(10, 15), "[M-H]-"),
)


def contaminant_notes(mz: FloatArray, polarity: IntArray, tolerance: FloatArray) -> TextArray:
    """The nearest contaminant ion within the tolerance, such as "PEG n=7 [M+Na]+", or an empty text."""
    notes = np.full(len(mz), "", object)
    for sign in (POSITIVE, NEGATIVE):
        masses, names = _ions(sign)
        rows = np.flatnonzero((polarity == sign) & (tolerance < np.maximum(BLURRED, 5e-5 * mz)))
        nearest = np.searchsorted((masses[1:] + masses[:-1]) / 2, mz[rows])
        close = np.abs(masses[nearest] - mz[rows]) <= tolerance[rows]
        notes[rows[close]] = names[nearest[close]]
    return notes.astype(str)


@cache
def _ions(polarity: int) -> tuple[FloatArray, TextArray]:
    """Sorted by m/z. Of ions with one formula, the first listed."""
    found: dict[float, str] = {}
    for name, mass, labels in _molecules():
        for label, molecules, change, charge in _forms(labels):
            if charge * polarity > 0 and (abs(charge) == 1 or mass > 500):
                found.setdefault(round(ion_mz(molecules * mass + change, charge), 6), f"{name} {label}")
    return np.array(sorted(found)), np.array([found[mz] for mz in sorted(found)])


@cache
def _forms(labels: str) -> list[tuple[str, int, float, int]]:
    return [(own.label, own.molecules, own.change.mass, own.charge) for own in map(Adduct.parse, labels.split())]


def _molecules() -> Iterator[tuple[str, float, str]]:
    for labels, text in _COMPOUNDS.items():
        for name, _, formula in (entry.strip().rpartition(" ") for entry in text.split(";")):
            yield name, Formula.parse(formula).mass, labels
    for name, ends, unit, numbers, labels in _SERIES:
        base, step = Formula.parse(ends).mass if ends else 0.0, Formula.parse(unit).mass
        yield from ((f"{name} n={n}", base + n * step, labels) for n in numbers)
