"""What the fields of a record are called by each program, and how their values are written."""

import math
import re
from functools import lru_cache
from typing import Any

STANDARDS_VERSION = 1  # of the mark on a spectrum of the user's own standard

_SPELLINGS = {
    "title": "title",
    "name": "name compoundname chname",
    "feature_id": "featureid",
    "formula": "formula molecularformula chformula",
    "smiles": "smiles chsmiles computedsmiles canonicalsmiles isomericsmiles",
    "inchi": "inchi stdinchi chiupac computedinchi metbinchi",
    "inchikey": "inchikey stdinchikey inchiaux computedinchikey metbinchikey",
    "adduct": "adduct precursortype ion iontype adductionname",
    "accession": "accession db spectrumid id nistno",
    "instrument": "instrumenttype sourceinstrument acinstrumenttype",
    "model": "instrument acinstrument",
    "energy": "collisionenergy ce",
    "authors": "authors author pi principalinvestigator",
    "license": "license licence",
    "precursor_mz": "precursormz pepmass precursormass precursor selectedionmz",
    "charge": "charge precursorcharge",
    "polarity": "ionmode ionizationmode ionisationmode polarity ionpolarity",
    "level": "mslevel spectrumtype mstype",
    "seconds": "rtinseconds",
    "minutes": "retentiontime rt rtinminutes",
    "isotopes": "ms1isotopicspectrum",
    "standard": "mzcensusstandard",
    "flags": "flags",
    "purity": "purity precursorpurity",
    "comment": "comment comments",
    "count": "numpeaks numberofpeaks pknumpeak",
}
_NAMES = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_NOTHING = frozenset({"", "na", "n/a", "nan", "null", "none", "-", '""', "not available"})
_TEXTS = ("title", "feature_id", "name", "accession", "energy", "authors", "license", "flags")
_COMMENTED = re.compile(r'"([^"=]{1,40})=([^"]*)"|(?<![^\s;])(\w{1,40})=(?:"([^"]*)"|([^\s;"]+))')
_DECIMAL = r"[-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_PRECURSOR = re.compile(rf"[\[(]?({_DECIMAL})(?=$|[\s,;/\])])")
_TIME = re.compile(rf"(?:PT)?({_DECIMAL})\s*(s|sec|secs|seconds?|m|mins?|minutes?)?\.?(?=$|\s*[-(,;])", re.IGNORECASE)
_SHARE = re.compile(r"0(\.[0-9]*)?|1(\.0*)?")
_CHARGE = re.compile(r"([+-]?)(\d{1,3})(?:\.0)?([+-]?)")
_INCHIKEY = re.compile(r"[A-Z]{14}-[A-Z]{10}-[A-Z]")
_ADDUCT = re.compile(r"\[?(\d{0,2}M(?:[+-]\d{0,2}[A-Za-z][A-Za-z0-9]*)*)(?:\](\d{0,2}))?([+-]{0,3})[*.]?")
_SOLVENTS = {"FA": "CH2O2", "Hac": "C2H4O2", "HAc": "C2H4O2", "ACN": "C2H3N", "MeOH": "CH4O", "TFA": "C2HF3O2"}
_SIGNS = {"+": 1, "-": -1, "": 0}
_MODES = {"p": 1, "+": 1, "1": 1, "n": -1, "-": -1}


@lru_cache(maxsize=4096)
def field_name(key: str) -> str | None:
    """Our name for a field, whatever its case and punctuation. None for one that we have no use for."""
    return _NAMES.get(re.sub("[^a-z0-9]", "", key.lower()))


def is_given(value: str) -> bool:
    return len(value) > 13 or value.lower() not in _NOTHING


def described(fields: dict[str, str]) -> dict[str, Any]:
    """The arguments of a `Spectrum`, less its peaks. The ValueError says why the record cannot be used."""
    if "=" in fields.get("comment", ""):
        fields = _commented(fields["comment"]) | fields
    found: dict[str, Any] = {name: fields[name] for name in _TEXTS if name in fields}
    found |= _structure(fields) | _ion(fields)
    found["instrument"] = fields.get("instrument") or fields.get("model", "")
    found["precursor_mz"] = _precursor(fields.get("precursor_mz", "0"))
    found["rt"] = _seconds(fields["seconds"], 1) if "seconds" in fields else _seconds(fields.get("minutes", ""), 60)
    found["purity"] = _share(fields.get("purity", ""))
    found["level"] = _level(fields.get("level", ""))
    if found.setdefault("standard", "standard" in fields) and fields["standard"] != str(STANDARDS_VERSION):
        raise ValueError("it is a standard in the format of a later release of mzcensus, which is needed to read it")
    return found


def _commented(comment: str) -> dict[str, str]:
    """MoNA and NIST keep most of a record's fields in its comment."""
    found: dict[str, str] = {}
    for quoted_key, quoted, key, value, bare in _COMMENTED.findall(comment):
        name = "precursor_mz" if key == "Parent" else field_name(quoted_key or key)
        if name not in (None, "count", "standard", "purity", "flags") and is_given(
            text := (quoted or value or bare).strip()
        ):
            found.setdefault(str(name), text)
    if not _PRECURSOR.match(found.get("precursor_mz", "0")):
        del found["precursor_mz"]  # a remark must not cost the record
    return found


def _structure(fields: dict[str, str]) -> dict[str, str]:
    inchi = fields.get("inchi", "").strip('"').removeprefix("InChI=")
    key = _INCHIKEY.search(fields.get("inchikey", ""))
    return {
        "inchi": f"InChI={inchi}" if inchi.startswith(("1S/", "1/")) else "",
        "inchikey": key[0] if key else "",
        "smiles": fields.get("smiles", "").strip('"'),
        "formula": fields.get("formula", ""),
    }


def _ion(fields: dict[str, str]) -> dict[str, Any]:
    """The ion mode outranks the charge's sign, since GNPS and others write a charge of 1 or 1+ for anions too."""
    found: dict[str, Any] = {}
    adduct = fields.get("adduct", "")
    name, _, tail = fields.get("name", "").rpartition(" ")
    if name and not adduct and ("M+" in tail or "M-" in tail) and _ADDUCT.fullmatch(tail):  # as GNPS writes it
        found["name"], adduct = name.strip(), tail
    ion = _ion_of(adduct, fields.get("charge", ""), fields.get("polarity", ""))
    return found | dict(zip(("adduct", "charge", "polarity"), ion, strict=True))


@lru_cache(maxsize=4096)
def _ion_of(adduct: str, charge_text: str, mode: str) -> tuple[str, int, int]:
    stated = _CHARGE.fullmatch(charge_text)
    charge, sign = (int(stated[2]), _SIGNS[stated[1] or stated[3]]) if stated else (0, 0)
    mode = mode.lower()
    polarity = 1 if "pos" in mode or mode[-1:] == "+" else -1 if "neg" in mode or mode[-1:] == "-" else 0
    polarity = polarity or _MODES.get(mode[:1] if mode == "-1" else mode, 0)
    parts = _ADDUCT.fullmatch(adduct.replace(" ", "").replace("\u2212", "-"))
    if not parts:
        return adduct, charge, polarity or sign
    body = re.sub(r"[A-Za-z][A-Za-z0-9]*", lambda term: _SOLVENTS.get(term[0], term[0]), parts[1])
    own_sign = _SIGNS[parts[3][:1]]
    polarity = polarity or own_sign or _usual_polarity(body) or sign
    if own_sign == -polarity or not polarity:
        return "", charge, polarity
    if polarity < 0 and body in ("M+CH2O2", "M+C2H4O2"):  # short for the acid's anion
        body += "-H"
    protons = re.fullmatch(r"\d*M[+-](\d)H", body)
    charge = int(parts[2] or 0) or len(parts[3]) or (int(protons[1]) if protons else charge or 1)
    return f"[{body}]{charge if charge > 1 else ''}{'+' if polarity > 0 else '-'}", charge, polarity


def _usual_polarity(body: str) -> int:
    terms = set(re.findall(r"[+-][^+-]+", body))
    if terms & {"-H", "-2H", "+Cl", "+Br", "+HCOO", "+CH3COO"}:
        return -1
    return 1 if terms & {"+H", "+2H", "+Na", "+K", "+NH4"} else 0


def _precursor(text: str) -> float:
    """The first number: an intensity, or the precursors of deeper levels, may follow. Zero and -1 mean none."""
    number = _PRECURSOR.match(text)
    if not number or not (mz := float(number[1].replace(",", "."))) < 1e6:
        raise ValueError(f'its precursor "{text[:40]}" is no m/z')
    return mz if mz > 0 else math.nan


def _seconds(text: str, unit: float) -> float:
    if not (parts := _TIME.match(text)):
        return math.nan
    time = float(parts[1].replace(",", ".")) * ({"s": 1, "m": 60}[parts[2][0].lower()] if parts[2] else unit)
    return time if 0 < time < math.inf else math.nan


def _share(text: str) -> float:
    return float(text) if _SHARE.fullmatch(text) else math.nan


@lru_cache(maxsize=256)
def _level(text: str) -> int:
    if parts := re.fullmatch(r"(?:MS)?([1-9])(?:\.0)?", text.upper()):
        return int(parts[1])
    return {"MS": 1, "MS/MS": 2, "MSMS": 2}.get(text.upper(), 0)
