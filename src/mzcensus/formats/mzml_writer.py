"""Write spectra as indexed mzML 1.1 laid out as msconvert does: zlib, 64-bit m/z and 32-bit intensities."""

import hashlib
import math
import re
from pathlib import Path
from typing import BinaryIO

import deflate
import numpy as np
import pybase64

from mzcensus.model.run import NEGATIVE, POSITIVE, Run
from mzcensus.version import __version__


def _param(accession: int, name: str, value: str = "", unit: str = "") -> str:
    return f'<cvParam cvRef="MS" accession="MS:{accession}" name="{name}" value="{value}"{unit}/>'


_MZ = ' unitCvRef="MS" unitAccession="MS:1000040" unitName="m/z"'
_COUNTS = ' unitCvRef="MS" unitAccession="MS:1000131" unitName="number of detector counts"'
_SECONDS = ' unitCvRef="UO" unitAccession="UO:0000010" unitName="second"'
_NAMESPACES = (
    'xmlns="http://psi.hupo.org/ms/mzml" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" '
    'xsi:schemaLocation="http://psi.hupo.org/ms/mzml http://psidev.info/files/ms/mzML/xsd/'
)
_VOLTS = ' unitCvRef="UO" unitAccession="UO:0000266" unitName="electronvolt"'
_KINDS = (_param(1000579, "MS1 spectrum"), _param(1000580, "MSn spectrum"))
_POLARITY = {POSITIVE: _param(1000130, "positive scan"), NEGATIVE: _param(1000129, "negative scan")}

_HEAD = f"""<?xml version="1.0" encoding="utf-8"?>
<indexedmzML {_NAMESPACES}mzML1.1.2_idx.xsd">
  <mzML {_NAMESPACES}mzML1.1.0.xsd" id="{{name}}" version="1.1.0">
    <cvList count="2">
      <cv id="MS" fullName="Proteomics Standards Initiative Mass Spectrometry Ontology" version="4.1.117" \
URI="https://raw.githubusercontent.com/HUPO-PSI/psi-ms-CV/master/psi-ms.obo"/>
      <cv id="UO" fullName="Unit Ontology" version="09:04:2014" \
URI="https://raw.githubusercontent.com/bio-ontology-research-group/unit-ontology/master/unit.obo"/>
    </cvList>
    <fileDescription>
      <fileContent>
        {{content}}
      </fileContent>
    </fileDescription>
    <softwareList count="1">
      <software id="mzcensus" version="{__version__}">
        {_param(1000799, "custom unreleased software tool", "mzcensus")}
      </software>
    </softwareList>
    <instrumentConfigurationList count="1">
      <instrumentConfiguration id="IC1">
        {_param(1000031, "instrument model")}
      </instrumentConfiguration>
    </instrumentConfigurationList>
    <dataProcessingList count="1">
      <dataProcessing id="writing">
        <processingMethod order="0" softwareRef="mzcensus">
          {_param(1000544, "Conversion to mzML")}
        </processingMethod>
      </dataProcessing>
    </dataProcessingList>
    <run id="{{name}}" defaultInstrumentConfigurationRef="IC1">
      <spectrumList count="{{count}}" defaultDataProcessingRef="writing">
"""
_SPECTRUM = f"""<spectrum index="{{index}}" id="scan={{number}}" defaultArrayLength="{{points}}">
          {_param(1000511, "ms level", "{level}")}
          {{kind}}
          {{params}}
          <scanList count="1">
            {_param(1000795, "no combination")}
            <scan>
              {_param(1000016, "scan start time", "{rt}", _SECONDS)}
            </scan>
          </scanList>{{precursor}}
          <binaryDataArrayList count="2">
            <binaryDataArray encodedLength="{{mz_length}}">
              {_param(1000523, "64-bit float")}
              {_param(1000574, "zlib compression")}
              {_param(1000514, "m/z array", unit=_MZ)}
              <binary>{{mz}}</binary>
            </binaryDataArray>
            <binaryDataArray encodedLength="{{intensity_length}}">
              {_param(1000521, "32-bit float")}
              {_param(1000574, "zlib compression")}
              {_param(1000515, "intensity array", unit=_COUNTS)}
              <binary>{{intensity}}</binary>
            </binaryDataArray>
          </binaryDataArrayList>
        </spectrum>
"""


class _Output:
    """A file that keeps count of its length and checksum, which the index needs."""

    def __init__(self, file: BinaryIO) -> None:
        self.file, self.length, self.checksum = file, 0, hashlib.sha1(usedforsecurity=False)

    def write(self, text: str) -> int:
        """Append the text, and give the offset of what follows it."""
        data = text.encode()
        self.checksum.update(data)
        self.length += self.file.write(data)
        return self.length


def write_mzml(path: Path, run: Run) -> None:
    """Write a run. The same run and file name give the same bytes."""
    content = "\n        ".join(_KINDS[deeper] for deeper in sorted(set((run.level > 1).tolist())) or [False])
    name = re.sub(r"[^A-Za-z0-9_.-]|^(?=[0-9.-])", "_", path.stem)  # an XML id
    with path.open("wb") as file:
        out = _Output(file)
        out.write(_HEAD.format(name=name, count=len(run), content=content))
        offsets = []
        for index in range(len(run)):
            offsets.append(out.write(" " * 8))
            out.write(_spectrum(run, index))
        _write_index(out, offsets)


def _spectrum(run: Run, index: int) -> str:
    points = slice(run.offsets[index], run.offsets[index + 1])
    mz, intensity = _encode(run.mz[points], "<f8"), _encode(run.intensity[points], "<f4")
    return _SPECTRUM.format(
        index=index,
        number=index + 1,
        level=run.level[index],
        kind=_KINDS[int(run.level[index] > 1)],
        precursor=_precursor(run, index),
        points=points.stop - points.start,
        params="\n          ".join(_mode(run, index) + _summary(run.mz[points], run.intensity[points])),
        rt=float(run.rt[index]),
        mz=mz,
        mz_length=len(mz),
        intensity=intensity,
        intensity_length=len(intensity),
    )


def _precursor(run: Run, index: int) -> str:
    """What the run does not know is left out."""
    mz, low, high, energy = (
        float(own[index]) for own in (run.precursor_mz, run.isolation_low, run.isolation_high, run.collision_energy)
    )
    if run.level[index] == 1 and math.isnan(energy):
        return ""
    parent = f' spectrumRef="scan={run.parent[index] + 1}"' if run.parent[index] >= 0 else ""
    lines = ['<precursorList count="1">', f"<precursor{parent}>"]
    if high >= low:
        target = mz if low <= mz <= high else (low + high) / 2
        lines += [
            "<isolationWindow>",
            _param(1000827, "isolation window target m/z", f"{target:.6f}", _MZ),
            _param(1000828, "isolation window lower offset", f"{target - low:.6f}", _MZ),
            _param(1000829, "isolation window upper offset", f"{high - target:.6f}", _MZ),
            "</isolationWindow>",
        ]
    if mz > 0:
        lines += ['<selectedIonList count="1">', "<selectedIon>", _param(1000744, "selected ion m/z", f"{mz:.6f}", _MZ)]
        lines += [_param(1000041, "charge state", str(charge))] if (charge := run.precursor_charge[index]) else []
        lines += ["</selectedIon>", "</selectedIonList>"]
    lines += ["<activation>", _param(1000422, "beam-type collision-induced dissociation")]
    lines += [] if math.isnan(energy) else [_param(1000045, "collision energy", f"{energy:g}", _VOLTS)]
    return "".join(f"\n          {line}" for line in (*lines, "</activation>", "</precursor>", "</precursorList>"))


def _mode(run: Run, index: int) -> list[str]:
    params = [_param(1000128, "profile spectrum") if run.profile[index] else _param(1000127, "centroid spectrum")]
    return params + ([_POLARITY[run.polarity[index]]] if run.polarity[index] else [])


def _summary(mz: np.ndarray, intensity: np.ndarray) -> list[str]:
    params = [_param(1000285, "total ion current", f"{intensity.sum(dtype=float):.9g}")]
    if len(mz):
        top = intensity.argmax()
        params += [
            _param(1000504, "base peak m/z", f"{mz[top]:.7f}", _MZ),
            _param(1000505, "base peak intensity", f"{intensity[top]:.9g}", _COUNTS),
            _param(1000528, "lowest observed m/z", f"{mz.min():.7f}", _MZ),
            _param(1000527, "highest observed m/z", f"{mz.max():.7f}", _MZ),
        ]
    return params


def _encode(values: np.ndarray, dtype: str) -> str:
    return pybase64.b64encode_as_string(deflate.zlib_compress(values.astype(dtype).tobytes(), 6)) if len(values) else ""


def _write_index(out: _Output, offsets: list[int]) -> None:
    start = out.write("      </spectrumList>\n    </run>\n  </mzML>\n  ")
    out.write('<indexList count="1">\n    <index name="spectrum">\n')
    out.write("".join(f'      <offset idRef="scan={i + 1}">{offset}</offset>\n' for i, offset in enumerate(offsets)))
    out.write(f"    </index>\n  </indexList>\n  <indexListOffset>{start}</indexListOffset>\n  <fileChecksum>")
    out.write(f"{out.checksum.hexdigest()}</fileChecksum>\n</indexedmzML>\n")
