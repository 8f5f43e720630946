"""For each of our parsers: a small sound file, and the call that reads it."""

import gzip
import io
from pathlib import Path

import openpyxl

from mzcensus.formats.credentials import read_credentials
from mzcensus.formats.feature_tables import Hints, join_exports, read_exports
from mzcensus.formats.molecules import read_compounds
from mzcensus.formats.raw import check_raw, read_run
from mzcensus.formats.rule_table import read_rules
from mzcensus.formats.sample_sheet import read_samples
from mzcensus.formats.spectra.read import read_queries, read_spectra
from mzcensus.workflow.plan import make_plan
from tests.formats.raw import builders

SHEET = "file,type,group,order,dilution,mix_ratio,label,age\na,qc,,1,1:8,1:2,13C,\nb,sample,wild type,2,2.5,,,41.5\n"
COMPOUNDS = "name,smiles,formula,mz,adduct,rt (min)\nglycine,NCC(=O)O,C2H5NO2,,,1.5\nsalt,[Na+].CC(=O)[O-],,,,2\n"
COMPOUNDS += "x,,,181.07,[M+H]+,3\n"
ATOM = "    {}.0000    0.0000    0.0000 {}   0  0  0  0  0  0  0  0  0  0  0  0\n"
SDF = f"methanol\n\n\n  2  1  0  0  0  0  0  0  0  0999 V2000\n{ATOM.format(0, 'C')}{ATOM.format(1, 'O')}  1  2  1  0\n"
CML = (
    '<cml><molecule title="m"><atomArray><atom id="a" elementType="C" hydrogenCount="3" x2="0" y2="1"/>'
    '<atom id="b" elementType="O" formalCharge="-1" isotopeNumber="18"/></atomArray>'
    '<bondArray><bond atomRefs2="a b" order="1"/></bondArray></molecule></cml>'
)
MSP = (
    'Name: x\nPrecursorMZ: 76.04\nPrecursor_type: [M+H]+\nRetentionTime: 1.5 min\nComments: "SMILES=NCC(=O)O"\n'
    'Ion_mode: P\nNum Peaks: 3\n30.03 100; 48.04 5\n76.04\t9 "?"\n\n'
)
MGF = "BEGIN IONS\nTITLE=x\nPEPMASS=76.04 9\nCHARGE=1+\nRTINSECONDS=90\nMSLEVEL=2\n30.03 100\n76.04 9\nEND IONS\n"
RECORD = (
    "ACCESSION: X1\nCH$NAME: x\nCH$FORMULA: C2H5NO2\nAC$MASS_SPECTROMETRY: ION_MODE POSITIVE\n"
    "MS$FOCUSED_ION: PRECURSOR_M/Z 76.04\nPK$NUM_PEAK: 1\nPK$PEAK: m/z int. rel.int.\n  30.03 100 999\n//\n"
)
WORKFLOW = """format_version = 1
steps = ["read", "scans", "estimate", "traces", "peaks", "align", "group", "extract", "warpgroup", "table", "again"]
layout = {read = [1, 2]}
[scans]
polarity = "positive"
[again]
step = "relations"
inputs = {table = "table"}
max_q = 0.1
learn_rules = false
rules = ""
"""
ISA = "Source Name\tCharacteristics[Organism]\tSample Name\tFactor Value[diet]\tUnit\nx\tfly\ta\t1\tg\n"
ISA += "y\tfly\tb\t2\tg\n"


def workbook(text):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for line in text.splitlines():
        book.active.append(line.split(","))
    book.save(file)
    return file.getvalue()


def andi(folder):
    builders.write_andi(folder / "seed.cdf")
    return (folder / "seed.cdf").read_bytes()


def raw(path):
    check_raw(path)
    return read_run(path)


def sheet(path):
    return read_samples(path, [Path("a.mzML"), Path("b.mzML")])


def table(path):
    return join_exports(read_exports({path: Hints(None, "positive", None)}))


def targets(folder):
    """By file name."""
    found = {
        "a.mzML": (builders.dda_mzml(), raw),
        "a.mzML.gz": (gzip.compress(encoded(builders.dda_mzml()), mtime=0), raw),
        "a.mzXML": (builders.nested_mzxml(), raw),
        "a.mzData": (builders.mzdata(), raw),
        "a.cdf": (andi(folder), raw),
        "sheet.csv": (SHEET, sheet),
        "sheet.xlsx": (workbook(SHEET), sheet),
        "s_study.txt": (ISA, sheet),
        "features.csv": (
            "feature_id,mz,rt (s),polarity,area_a,area_b\n1,100.5,61,positive,5,\n2,200.1,70.5,positive,1e4,0\n",
            table,
        ),
        "mzmine.csv": ("row ID;row m/z;row retention time;a.mzML Peak area\n1;100,5;1,2;5,5\n2;200,1;1,5;7\n", table),
        "rules.csv": ("rule,polarity\n[2M+Cs-H2O]2+,\n+C5H13N,positive\n-73.0891,both\n", read_rules),
        "credentials.csv": ("mz,rt,polarity,carbons\n148.06,90,positive,5\n", read_credentials),
        "compounds.csv": (COMPOUNDS, read_compounds),
        "compounds.smi": ("NCC(=O)O glycine\nInChI=1S/CH4O/c1-2/h2H,1H3 methanol\n", read_compounds),
        "compounds.sdf": ((SDF + "M  END\n> <rt (s)>\n90\n\n$$$$\n") * 2, read_compounds),
        "compounds.cml": (CML, read_compounds),
        "library.msp": (MSP * 2, read_spectra),
        "queries.mgf": (MGF * 2, read_queries),
        "record.txt": (RECORD, read_spectra),
        "workflow.toml": (WORKFLOW, lambda path: make_plan(path, {})),
    }
    return {name: (encoded(content), read) for name, (content, read) in found.items()}


def encoded(content):
    return content.encode() if isinstance(content, str) else content
