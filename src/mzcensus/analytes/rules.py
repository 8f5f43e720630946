"""The relations that are searched for between two ions.

Every ion is given the mass that it would have as a neutral molecule if protons alone charged it. A rule is then
`child = multiple * (parent - base) + change`, in either polarity or across them. The priors only start the scoring:
how often a rule holds, and at what intensity, is learned from each table.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from mzcensus.chem.changes import Change
from mzcensus.chem.elements import CARBON_RATIO, CARBON_STEP, isotope_step
from mzcensus.errors import MzcensusError
from mzcensus.model.run import NEGATIVE, POSITIVE, UNKNOWN

ISOTOPE, LOBE, CARRIER, CHARGE, POLARITY = "isotope", "side lobe", "charge carrier", "charge state", "cross-polarity"
LOSS, GAIN, HOMOMER, HETEROMER, DISTAL = "neutral loss", "neutral gain", "homomer", "heteromer", "distal fragment"
FREQUENT, BACKGROUND, SHAPE = "frequent difference", "background adduct", "co-elution"
KINDS = (
    *(ISOTOPE, LOBE, CARRIER, CHARGE, POLARITY, LOSS, GAIN),
    *(HOMOMER, HETEROMER, DISTAL, FREQUENT, BACKGROUND, SHAPE),
)  # in the funnel's order
NOTHING = Change()
USER_PRIOR = 0.05
BLURRED = 0.012  # m/z: a tolerance that cannot tell one isotope from another, nor 81Br from H2


@dataclass(frozen=True)
class Rule:
    kind: str
    change: Change
    prior: float  # share of the compounds that are expected to show it
    polarity: int | None = None  # of the child; None for any
    multiple: int = 1
    charge: int = 1  # of the child
    base: Change = NOTHING  # what the parent must be, beside protonated or deprotonated
    across: bool = False  # the parent has the other polarity
    usual: float = 0.1  # intensity of the child over the parent's
    ceiling: float = 3.0  # and the most and least that are possible
    least: float = 0.0
    isotope: str = ""
    step: float = 0.0  # the mass that an isotope adds
    slack: float = 0.0  # m/z, on top of the tolerance

    @property
    def shift(self) -> float:
        return self.step + self.change.mass - self.multiple * self.base.mass


_ION = re.compile(r"\[([1-9]?)M([^][]*)\]([1-9]?)([+-])")


class _Isotope(NamedTuple):
    element: str
    nucleons: int
    usual: float  # intensity over the monoisotopic ion's
    ceiling: float
    prior: float


_ISOTOPES = (
    _Isotope("N", 15, 0.006, 0.06, 0.05),
    _Isotope("O", 18, 0.008, 0.09, 0.08),
    _Isotope("S", 33, 0.008, 0.04, 0.01),
    _Isotope("S", 34, 0.045, 0.25, 0.05),
    _Isotope("Cl", 37, 0.32, 2.5, 0.03),
    _Isotope("Br", 81, 0.97, 4.0, 0.003),
    _Isotope("Si", 29, 0.1, 0.9, 0.005),
    _Isotope("Si", 30, 0.07, 0.6, 0.005),
    _Isotope("K", 41, 0.072, 0.3, 0.02),
    _Isotope("H", 2, 0.002, 0.02, 0.005),
)

# A prior, then the changes that have it. Carriers are written as what they change in [M+H]+ or [M-H]-.
_CARRIERS = {
    POSITIVE: "0.4 +Na-H; 0.12 +K-H +NH4-H; 0.04 +2Na-2H; 0.01 +Na+K-2H +2K-2H; "
    "0.002 +Li-H +Ca-2H +Mg-2H +Fe-2H +Fe-3H",
    NEGATIVE: "0.15 +Na-H +Cl+H +HCOO+H; 0.06 +K-H +CH3COO+H; 0.01 +2Na-2H; 0.003 +Br+H +Na+K-2H +Ca-2H +Fe-2H +Fe-3H",
    UNKNOWN: "0.3 +Na-H; 0.1 +K-H; 0.03 +2Na-2H +HCl +HCOOH +CH3COOH +NH3",
}
_GAINS = {
    POSITIVE: "0.03 +CH3CN +HCOONa; 0.01 +CH3OH +CH3CN+Na-H +NaCl +CH3COONa +HCOOK +HCOONa+Na-H; "
    "0.004 +H2O +2CH3CN +CH3CN+NH4-H +C2H7N +C6H15N +C2H6OS +C3H8O +HCOOH +KCl +SiC2H6O",
    NEGATIVE: "0.04 +HCOONa; 0.015 +CH3COONa +NaCl +CF3COOH +H3PO4 +H2SO4 +HNO3; "
    "0.005 +H2O +CH3OH +CH3CN +HCOOK +CH3COOK +KCl +NaNO3 +NaHSO4 +NaH2PO4 +NaOH +H2CO3 +CF3COONa +H2SiO3 +H4SiO4",
    UNKNOWN: "0.02 +HCOONa +CH3CN; 0.005 +NaCl +CH3COONa +CH3OH",
}
_LOSSES = (
    "0.2 -H2O; 0.08 -NH3 -CO2; 0.04 -HCOOH -2H2O; 0.02 -CO -H2O-CO2 -H2O-NH3; "
    "0.008 -CH3OH -CH2O -C2H2O -CH3COOH -HCOOH-NH3 -SO3 -H3PO4 -HPO3 -C6H10O5 -C6H8O6 -C5H8O4 -3H2O -2CO2; "
    "0.003 -HNCO -HCN -H2S -CH4S -CH3 -C3H9N -CH5N -C3H6O3 -C2H3NO -C2H5NO2 -C5H7NO3 -C6H12O6 -CH4N2O"
)
_DIMERS = "0.1 +; 0.05 +Na-H; 0.015 +K-H; 0.005 +2Na-2H -H2O"
_DOUBLY_CHARGED = "0.03 +; 0.004 +Na-H +K-H -H2O +Ca-2H"
# The ions that stand in for a missing [M+H]+ or [M-H]-, and the carriers that they are related to.
_STAND_INS: dict[int, dict[str, tuple[str, ...]]] = {
    POSITIVE: {"+NH4-H": ("+Na-H", "+K-H"), "+Na-H": ("+K-H",)},
    NEGATIVE: {"+HCOO+H": ("+Cl+H",), "+CH3COO+H": ("+Cl+H",)},
    UNKNOWN: {},
}


def isotope_rules(tolerance: float) -> list[Rule]:
    """For 13C, `usual` and `ceiling` are per dalton of the ion. The unresolved steps are blends of several isotopes."""
    carbon = Rule(ISOTOPE, NOTHING, 0.5, usual=CARBON_RATIO / 24, ceiling=CARBON_RATIO / 7, isotope="13C")
    rules = [replace(carbon, step=CARBON_STEP)]
    for own in _ISOTOPES:
        step = isotope_step(own.element, own.nucleons)
        name = f"{own.nucleons}{own.element}"
        rules.append(Rule(ISOTOPE, NOTHING, own.prior, usual=own.usual, ceiling=own.ceiling, isotope=name, step=step))
    doubled = [
        replace(rule, charge=2, prior=rule.prior / 30, least=rule.usual / 30)
        for rule in rules
        if rule.isotope in ("13C", "34S")
    ]
    if tolerance > BLURRED:
        blend = Rule(ISOTOPE, NOTHING, 0.1, usual=0.04, ceiling=0.5, isotope="(+2)", step=2.0)
        return [rules[0], doubled[0], blend]
    return [
        *rules,
        *doubled,
        *(replace(rules[0], charge=charge, prior=0.03 / charge**2, least=carbon.usual / 10) for charge in (3, 4)),
        Rule(ISOTOPE, NOTHING, 0.005, usual=0.08, ceiling=0.5, isotope="(+1)", step=1.0015, slack=0.002),
        Rule(ISOTOPE, NOTHING, 0.01, usual=0.03, ceiling=0.5, isotope="(+2)", step=2.0005, slack=0.006),
    ]


def lobe_rules() -> list[Rule]:
    """The Fourier transform rings beside a very intense ion: at 1% close by, and at a few per mille further out."""
    return [
        Rule(LOBE, NOTHING, 0.01, usual=0.004, ceiling=0.03, slack=0.05),
        Rule(LOBE, NOTHING, 0.005, usual=0.002, ceiling=0.012, slack=0.15),
        Rule(LOBE, NOTHING, 0.005, usual=0.0005, ceiling=0.004, slack=0.85),
        Rule(LOBE, NOTHING, 0.002, usual=0.0002, ceiling=0.001, slack=1.3),
    ]


def ion_rules(polarities: Sequence[int]) -> list[Rule]:
    """The built-in rules for a table of these polarities."""
    rules = [rule for polarity in polarities for rule in _within(polarity)]
    if POSITIVE in polarities and NEGATIVE in polarities:
        rules += [rule for polarity in (POSITIVE, NEGATIVE) for rule in _across(polarity)]
    return rules


def rule_from_text(text: str, polarity: int | None = None) -> Rule:
    """A user's rule: an ion such as [M+Li]+, or a change to the protonated or deprotonated one such as -C2H7N."""
    text = "".join(text.replace("\u2212", "-").replace(",", ".").split())
    multiple, charge = 1, 1
    if ion := _ION.fullmatch(text):
        sign, multiple, charge = int(ion[4] + "1"), int(ion[1] or 1), int(ion[3] or 1)
        if polarity not in (None, sign):
            raise MzcensusError(f"{text} has the other polarity than its row says. Correct one of the two.")
        polarity, change = sign, Change.parse(ion[2]) - Change((("H", sign * charge),))
    elif text[:1].isalnum() and not text.startswith(("M+", "M-")):
        change = Change.parse(f"+{text}")  # a spreadsheet drops the plus of +87.1048
    elif text[:1] in ("+", "-"):
        change = Change.parse(text)
    else:
        raise MzcensusError(f'cannot read the rule "{text}". Write it like [M+Li]+, -C2H7N or +87.1048.')
    kind = HOMOMER if multiple > 1 else CHARGE if charge > 1 else LOSS if change.mass < 0 else GAIN
    return Rule(kind, change, USER_PRIOR, polarity, multiple, charge, ceiling=_ceiling(USER_PRIOR))


def added_rules(extra: Sequence[Rule], known: Sequence[Rule], polarities: Sequence[int], within: float) -> list[Rule]:
    """The extra rules, one for each polarity, without those that predict what an earlier rule does."""
    found: list[Rule] = []
    for rule in extra:
        for polarity in polarities if rule.polarity is None else {rule.polarity}.intersection(polarities):
            own = replace(rule, polarity=polarity)
            carried = polarity == UNKNOWN and (own.multiple, own.charge) != (1, 1)
            idle = (own.multiple, own.charge, own.change) == (1, 1, NOTHING)
            if not (carried or idle) and not any(_alike(own, other, within) for other in (*known, *found)):
                found.append(own)
    return found


def _alike(a: Rule, b: Rule, within: float) -> bool:
    same = (a.polarity, a.multiple, a.charge, a.across, a.base) == (b.polarity, b.multiple, b.charge, b.across, b.base)
    return same and abs(a.shift - b.shift) < within


def _listed(text: str) -> Iterator[tuple[Change, float]]:
    for entry in text.split(";"):
        prior, *changes = entry.split()
        yield from ((NOTHING if change == "+" else Change.parse(change), float(prior)) for change in changes)


def _ceiling(prior: float) -> float:
    """A common adduct or fragment may dwarf the protonated molecule. For a rare one, another compound is likelier."""
    return max(3.0, 300 * prior)


def _within(polarity: int) -> Iterator[Rule]:
    for kind, text in ((CARRIER, _CARRIERS[polarity]), (GAIN, _GAINS[polarity]), (LOSS, _LOSSES)):
        yield from (Rule(kind, change, prior, polarity, ceiling=_ceiling(prior)) for change, prior in _listed(text))
    for base, changes in _STAND_INS[polarity].items():
        yield from (
            Rule(CARRIER, Change.parse(own), 0.03, polarity, base=Change.parse(base), usual=0.5, ceiling=30)
            for own in changes
        )
    if polarity == UNKNOWN:
        return
    yield from (Rule(HOMOMER, change, prior, polarity, 2, usual=0.04) for change, prior in _listed(_DIMERS))
    yield from (Rule(HOMOMER, change, prior / 8, polarity, 3, usual=0.01) for change, prior in _listed(_DIMERS))
    if polarity == POSITIVE:
        yield Rule(HOMOMER, Change.parse("+NH4-H"), 0.01, polarity, 2, usual=0.04)
    yield Rule(HOMOMER, NOTHING, 0.003, polarity, 4, usual=0.005)
    yield Rule(HOMOMER, NOTHING, 0.003, polarity, 3, charge=2, usual=0.01)
    yield from (
        Rule(CHARGE, change, prior, polarity, charge=2, usual=0.2, ceiling=30 * _ceiling(prior))
        for change, prior in _listed(_DOUBLY_CHARGED)
    )
    yield from (Rule(CHARGE, NOTHING, 0.03 / charge**2, polarity, charge=charge, ceiling=100) for charge in (3, 4))


def _across(polarity: int) -> Iterator[Rule]:
    """From a protonated ion to the usual ions of the other polarity, and from a deprotonated one likewise."""
    yield Rule(POLARITY, NOTHING, 0.3, polarity, across=True, usual=0.5, ceiling=1000)
    for change, prior in (*_listed(_CARRIERS[polarity]), (Change.parse("-H2O"), 0.1)):
        if prior >= 0.05:
            yield Rule(POLARITY, change, prior / 4, polarity, across=True, usual=0.2, ceiling=100)
