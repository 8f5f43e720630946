"""Names and formulae to simulate: common metabolites, derivatives of them, and contaminants."""

from collections.abc import Iterator

import numpy as np

from mzcensus.chem.formula import Formula

Molecule = tuple[str, Formula]

MAX_MASS = 900.0

_METABOLITES = """
glycine C2H5NO2; alanine C3H7NO2; serine C3H7NO3; proline C5H9NO2; valine C5H11NO2; threonine C4H9NO3;
cysteine C3H7NO2S; leucine C6H13NO2; asparagine C4H8N2O3; aspartate C4H7NO4; glutamine C5H10N2O3; lysine C6H14N2O2;
glutamate C5H9NO4; methionine C5H11NO2S; histidine C6H9N3O2; phenylalanine C9H11NO2; arginine C6H14N4O2;
tyrosine C9H11NO3; tryptophan C11H12N2O2; ornithine C5H12N2O2; citrulline C6H13N3O3; taurine C2H7NO3S;
cystine C6H12N2O4S2; creatine C4H9N3O2; creatinine C4H7N3O; carnitine C7H15NO3; acetylcarnitine C9H17NO4;
palmitoylcarnitine C23H45NO4; carnosine C9H14N4O3; glutathione C10H17N3O6S; glutathione disulfide C20H32N6O12S2;
pyroglutamate C5H7NO3; kynurenine C10H12N2O3; kynurenate C10H7NO3; serotonin C10H12N2O; dopamine C8H11NO2;
histamine C5H9N3; spermidine C7H19N3; spermine C10H26N4; hippurate C9H9NO3; indoxyl sulfate C8H7NO4S;
cresyl sulfate C7H8O4S; phenylacetylglutamine C13H16N2O4; indoleacetate C10H9NO2; pyruvate C3H4O3; lactate C3H6O3;
fumarate C4H4O4; succinate C4H6O4; malate C4H6O5; oxoglutarate C5H6O5; citrate C6H8O7; aconitate C6H6O6;
glucose C6H12O6; ribose C5H10O5; sucrose C12H22O11; mannitol C6H14O6; gluconate C6H12O7; glucosamine C6H13NO5;
acetylneuraminate C11H19NO9; glucose phosphate C6H13O9P; fructose bisphosphate C6H14O12P2; glycerol phosphate C3H9O6P;
phosphoenolpyruvate C3H5O6P; glycerophosphocholine C8H20NO6P; adenine C5H5N5; guanine C5H5N5O; cytosine C4H5N3O;
uracil C4H4N2O2; thymine C5H6N2O2; hypoxanthine C5H4N4O; xanthine C5H4N4O2; urate C5H4N4O3; orotate C5H4N2O4;
adenosine C10H13N5O4; guanosine C10H13N5O5; inosine C10H12N4O5; uridine C9H12N2O6; cytidine C9H13N3O5;
AMP C10H14N5O7P; ATP C10H16N5O13P3; UDP-glucose C15H24N2O17P2; NAD C21H27N7O14P2; FAD C27H33N9O15P2;
coenzyme A C21H36N7O16P3S; adenosylhomocysteine C14H20N6O5S; nicotinamide C6H6N2O; pantothenate C9H17NO5;
pyridoxine C8H11NO3; riboflavin C17H20N4O6; biotin C10H16N2O3S; folate C19H19N7O6; caffeine C8H10N4O2;
ferulate C10H10O4; quercetin C15H10O7; chlorotyrosine C9H10ClNO3; palmitate C16H32O2; oleate C18H34O2;
arachidonate C20H32O2; sphingosine C18H37NO2; cortisol C21H30O5; testosterone C19H28O2; cholate C24H40O5;
taurocholate C26H45NO7S; bilirubin C33H36N4O6; LPC 16:0 C24H50NO7P; LPE 18:1 C23H46NO7P; PC 34:1 C42H82NO8P;
SM 34:1 C39H79N2O6P
"""
_CONTAMINANTS = """
dibutyl phthalate C16H22O4; dioctyl phthalate C24H38O4; diethyl phthalate C12H14O4; erucamide C22H43NO;
oleamide C18H35NO; tributyl phosphate C12H27O4P; triphenylphosphine oxide C18H15OP; dodecyl sulfate C12H26O4S;
butylbenzenesulfonamide C10H15NO2S; diethyltoluamide C12H17NO; dicyclohexylurea C13H24N2O; triclosan C12H7Cl3O2
"""
# Each takes the place of a hydrogen, so a valid molecule stays valid.
_SUBSTITUENTS = """
hydroxy O; acetyl C2H2O; carboxy CO2; amino NH; hexosyl C6H10O5; pentosyl C5H8O4; glucuronyl C6H8O6; sulfo SO3;
phospho HPO3; glycyl C2H3NO; glutamyl C5H7NO3; succinyl C4H4O3; benzoyl C7H4O; prenyl C5H8; methylthio CH2S
"""
_POLYMERS = (("PEG", "H2O", "C2H4O"), ("PPG", "H2O", "C3H6O"), ("Triton", "C14H22O", "C2H4O"))
_METHYLENE = Formula((("C", 1), ("H", 2)))


def metabolites(rng: np.random.Generator) -> Iterator[Molecule]:
    """The common metabolites in random order, then their derivatives without end. No formula comes twice."""
    common, substituents = _listed(_METABOLITES), _listed(_SUBSTITUENTS)
    yield from (common[i] for i in rng.permutation(len(common)))
    seen = {formula for _, formula in common}
    while True:
        name, formula = common[rng.integers(len(common))]
        for i in sorted(rng.integers(len(substituents), size=rng.integers(3))):
            name, formula = f"{substituents[i][0]}-{name}", formula + substituents[i][1]
        if chain := int(rng.geometric(0.25)) - 1:
            name, formula = f"{name} +{chain}CH2", formula + _METHYLENE * chain
        if formula not in seen and formula.mass <= MAX_MASS:
            seen.add(formula)
            yield name, formula


def contaminants() -> list[Molecule]:
    """Plasticisers, slip agents, detergents and polymers."""
    polymers = [
        (f"{name} {n}", Formula.parse(ends) + Formula.parse(unit) * n)
        for name, ends, unit in _POLYMERS
        for n in range(3, 15)
    ]
    siloxanes = [(f"cyclosiloxane D{n}", Formula.parse("C2H6OSi") * n) for n in range(4, 10)]
    return _listed(_CONTAMINANTS) + polymers + siloxanes


def _listed(text: str) -> list[Molecule]:
    entries = (entry.strip().rpartition(" ") for entry in text.split(";"))
    return [(name, Formula.parse(formula)) for name, _, formula in entries]
