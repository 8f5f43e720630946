"""Recognise the vendors' own formats, and say how to convert them."""

from pathlib import Path

OPEN_EXTENSIONS = (".mzml", ".mzxml", ".mzdata", ".mzdata.xml", ".mzmlb", ".cdf", ".netcdf", ".nc")
FOLDERS = {".d": "Agilent or Bruker", ".raw": "Waters"}
FILES = {
    ".wiff": "Sciex",
    ".wiff2": "Sciex",
    ".t2d": "Sciex",
    ".lcd": "Shimadzu",
    ".qgd": "Shimadzu",
    ".baf": "Bruker",
    ".tdf": "Bruker",
    ".tsf": "Bruker",
    ".yep": "Bruker",
    ".uimf": "UIMF",
    ".mbi": "MOBILion",
    ".mz5": "mz5",
}


def vendor_of(path: Path) -> str | None:
    """Whose closed format a file or folder is in, by its name. Thermo files are told by their content."""
    if not path.is_dir():
        return FILES.get(path.suffix.lower())
    vendor = FOLDERS.get(path.suffix.lower())
    return vendor if vendor and not _holds_open_files(path) else None


def _holds_open_files(folder: Path) -> bool:
    """A folder that someone named "study.raw", as opposed to an acquisition."""
    names = [entry.name.lower().removesuffix(".gz") for entry in folder.iterdir()]
    acquisition = any(name == "acqdata" or name.startswith(("_func", "analysis.")) for name in names)
    return not acquisition and any(name.endswith((*OPEN_EXTENSIONS, ".raw")) for name in names)


def how_to_convert(path: Path) -> str:
    """The cure for a file in a closed format."""
    command = f'msconvert "{path}" --mzML --zlib --filter "peakPicking vendor msLevel=1-"'
    return f"Convert it to centroided mzML with ProteoWizard: {command}"
