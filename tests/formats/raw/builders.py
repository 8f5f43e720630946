"""Small raw files, written from the specifications and independently of the readers."""

import base64
import dataclasses
import math
import struct
import zlib

import numpy as np
from scipy.io import netcdf_file

MZ = np.array([100.25, 150.5, 300.125, 300.25, 999.0])
INTENSITY = np.array([10.0, 0.0, 2000.0, 37.0, 65000.0])
TYPES = {"<f4": 1000521, "<f8": 1000523, "<i4": 1000519, "<i8": 1000522}


def b64(data):
    return base64.b64encode(data).decode()


def cv(number, value="", name="term", more=""):
    return f'<cvParam cvRef="MS" accession="MS:{number}" name="{name}" value="{value}"{more}/>'


def array(kind, values, dtype="<f8", terms=None, data=None, attributes=""):
    data = zlib.compress(np.asarray(values).astype(dtype).tobytes()) if data is None else data
    terms = cv(TYPES[dtype]) + cv(1000574) if terms is None else terms
    return f"<binaryDataArray{attributes}>{terms}{cv(kind)}<binary>{b64(data)}</binary></binaryDataArray>"


def spectrum(index, *, mz=MZ, intensity=INTENSITY, terms=None, scan=None, precursors="", arrays=None):
    terms = cv(1000511, 2 if precursors else 1) + cv(1000130) + cv(1000127) if terms is None else terms
    scan = cv(1000016, index + 0.5, more=' unitAccession="UO:0000031"') if scan is None else scan
    arrays = array(1000514, mz) + array(1000515, intensity, "<f4") if arrays is None else arrays
    return f"""
      <spectrum index="{index}" id="scan={index + 1}" defaultArrayLength="{len(mz)}">
        {terms}
        <scanList count="1"><scan>{scan}</scan></scanList>
        <precursorList>{precursors}</precursorList>
        <binaryDataArrayList count="2">{arrays}</binaryDataArrayList>
      </spectrum>"""


def precursor(mz, parent=1, window=""):
    return f"""<precursor spectrumRef="scan={parent}">
        <isolationWindow>{cv(1000827, mz - 0.25)}{cv(1000828, 1)}{cv(1000829, 2)}{window}</isolationWindow>
        <selectedIonList><selectedIon>{cv(1000744, mz)}{cv(1000041, 2)}</selectedIon></selectedIonList>
        <activation>{cv(1000045, 35)}</activation></precursor>"""


def mzml(*spectra, content="", groups=None):
    listed = (f'<referenceableParamGroup id="{id}">{x}</referenceableParamGroup>' for id, x in (groups or {}).items())
    return f"""<?xml version="1.0"?>
<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">
  <fileDescription><fileContent>{content}</fileContent></fileDescription>
  <referenceableParamGroupList>{"".join(listed)}</referenceableParamGroupList>
  <run id="run"><spectrumList count="{len(spectra)}">{"".join(spectra)}
  </spectrumList></run>
</mzML>
"""


def dda_mzml():
    """Six spectra in two shapes, so that both the tokenizer and the matcher are used."""
    spectra = (spectrum(i, mz=MZ + i, precursors=precursor(200 + i, i) if i % 2 else "") for i in range(6))
    return mzml(*spectra)


def scan(number, level=1, *, time="PT1S", bits=32, packed=False, before="", inside="", mz=MZ):
    data = np.column_stack((mz, INTENSITY[: len(mz)])).astype(f">f{bits // 8}").tobytes()
    peaks = f'precision="{bits}" byteOrder="network" compressionType="{"zlib" if packed else "none"}"'
    return f"""
    <scan num="{number}" msLevel="{level}" peaksCount="{len(mz)}" polarity="-" retentionTime="{time}"
      collisionEnergy="20">{before}<peaks {peaks}>{b64(zlib.compress(data) if packed else data)}</peaks>{inside}
    </scan>"""


def mzxml(*scans):
    return f'<?xml version="1.0"?>\n<mzXML><msRun><dataProcessing centroided="1"/>{"".join(scans)}</msRun></mzXML>'


def nested_mzxml():
    def fragments(number, level, inside=""):
        ion = f'<precursorMz precursorCharge="2" windowWideness="3">{100 * number}.5</precursorMz>'
        return scan(number, level, before=ion, inside=inside)

    return mzxml(*(scan(n, inside=fragments(n + 1, 2, fragments(n + 2, 3)) + fragments(n + 3, 2)) for n in (1, 5)))


def mzdata(bits=32, endian="little"):
    def data(values):
        stored = values.astype(f"{'<' if endian == 'little' else '>'}f{bits // 8}").tobytes()
        return f'<data precision="{bits}" endian="{endian}" length="{len(values)}">{b64(stored)}</data>'

    def term(number, name, value):
        return f'<cvParam cvLabel="psi" accession="PSI:{number}" name="{name}" value="{value}"/>'

    ion = f"""<precursorList count="1"><precursor msLevel="1" spectrumRef="1">
        <ionSelection>{term(1000040, "MassToChargeRatio", 150.5)}{term(1000041, "ChargeState", 1)}</ionSelection>
        <activation>{term(1000045, "CollisionEnergy", 25)}</activation></precursor></precursorList>"""
    rows = [(1, term(1000038, "TimeInMinutes", 2), ""), (2, term(1000039, "TimeInSeconds", 121), ion)]
    spectra = "".join(
        f"""<spectrum id="{level}"><spectrumDesc><spectrumSettings><acqSpecification spectrumType="discrete"/>
        <spectrumInstrument msLevel="{level}">{term(1000037, "Polarity", "Negative")}{time}</spectrumInstrument>
        </spectrumSettings>{parent}</spectrumDesc>
        <mzArrayBinary>{data(MZ)}</mzArrayBinary><intenArrayBinary>{data(INTENSITY)}</intenArrayBinary></spectrum>"""
        for level, time, parent in rows
    )
    return f'<mzData version="1.05"><spectrumList count="2">{spectra}</spectrumList></mzData>'


def write_andi(path, *, version=1, unlimited=False, index=(0, 2, 2), counts=(2, 0, 3)):
    """Three scans, the second empty. The m/z values are short integers with a scale factor."""
    with netcdf_file(path, "w", version=version) as file:
        file.test_ionization_polarity, file.experiment_type = "Negative Polarity", "Centroided Mass Spectrum"
        file.createDimension("point_number", None if unlimited else 5)
        file.createDimension("scan_number", 3)
        for name, code, dimension, values in [
            ("scan_acquisition_time", "d", "scan_number", [1.5, 2.5, 3.5]),
            ("scan_index", "i", "scan_number", index),
            ("point_count", "i", "scan_number", counts),
            ("mass_values", "h", "point_number", MZ * 8),
            ("intensity_values", "f", "point_number", (INTENSITY - 1) / 2),
        ]:
            file.createVariable(name, code, (dimension,))[:] = values
        file.variables["mass_values"].scale_factor = 0.125
        file.variables["intensity_values"].scale_factor, file.variables["intensity_values"].add_offset = 2.0, 1.0
    return path


def half_bytes(integers):
    digits = ""
    for value in integers:
        text = f"{int(value) & 0xFFFFFFFF:08x}"
        zeros, ones = 8 - len(text.lstrip("0")), min(7, 8 - len(text.lstrip("f")))
        digits += f"{8 + ones if ones else zeros:x}" + text[zeros + ones :][::-1]
    return bytes.fromhex(digits + "0" * (len(digits) % 2))


def numpress(values, method):
    if method == "pic":
        return half_bytes(values)
    if method == "slof":
        return struct.pack(">d", 5000) + b"".join(struct.pack("<H", round(math.log1p(x) * 5000)) for x in values)
    fixed = np.round(np.asarray(values) * 8000).astype(np.int64)
    return struct.pack(">d", 8000) + fixed[:2].astype("<u4").tobytes() + half_bytes(np.diff(fixed, 2))


def assert_same(run, other):
    for field in dataclasses.fields(run):
        np.testing.assert_array_equal(getattr(run, field.name), getattr(other, field.name), field.name, strict=True)
