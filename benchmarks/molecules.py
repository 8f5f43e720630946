"""Round trips of the shared compounds through each molecule format, and the speed of reading candidate lists.

python benchmarks/molecules.py [--every N] [--formats sdf mol smi inchi cml]
"""

import argparse
import csv
import gzip
import time
from pathlib import Path

from common import SHARED, scratch, show
from rdkit import Chem

from mzcensus.chem.molecules.structure import quiet
from mzcensus.formats.molecules import read_compounds, write_compounds
from mzcensus.model.compounds import Compounds


def shared_rows(files: list[Path]) -> list[dict[str, str]]:
    rows = []
    for path in files:
        with gzip.open(path, "rt", encoding="utf-8") as file:
            rows += csv.DictReader(file)
    return rows


def round_trip(compounds: Compounds, keys: list[str], kind: str, folder: Path) -> dict[str, object]:
    """Each compound is named by its number, and must come back with the InChIKey that the shared file gives."""
    start, path = time.process_time(), folder / ("mol" if kind == "mol" else f"list.{kind}")
    warnings = write_compounds(compounds, path, kind=kind)
    back = read_compounds(path, as_given=True)
    found = dict(zip(back.name, back.inchikey.tolist(), strict=True))
    lost = {str(number) for number, key in enumerate(keys) if found.get(str(number)) != key}
    reported = {warning.partition(":")[0] for warning in warnings}
    return {
        "format": kind,
        "compounds": len(keys),
        "survive_percent": 100 - 100 * len(lost) / len(keys),
        "lost": len(lost),
        "lost_unreported": len(lost - reported),
        "cpu_seconds": time.process_time() - start,
    }


def round_trips(every: int, kinds: list[str]) -> None:
    rows = shared_rows(sorted((SHARED / "data" / "compounds").glob("*.csv.gz")))[::every]
    with scratch() as folder:
        (folder / "given.smi").write_text("".join(f"{row['smiles']} {n}\n" for n, row in enumerate(rows)))
        given = read_compounds(folder / "given.smi", as_given=True)
        named = Compounds.of(row._replace(source=row.name) for row in given.rows())
        show([round_trip(named, [row["inchikey"] for row in rows], kind, folder) for kind in kinds])


def reading_speed() -> None:
    files = sorted((SHARED / "data" / "spectra" / "casmi2016" / "candidates").glob("*.csv.gz"))[::10]
    start = time.process_time()
    count = len(read_compounds(files))
    middle = time.process_time()
    with quiet():
        parsed = sum(Chem.MolFromSmiles(row["SMILES"]) is not None for row in shared_rows(files))
    ours, bare = count / (middle - start), parsed / (time.process_time() - middle)
    show([{"candidates": count, "read_per_cpu_second": ours, "csv_and_MolFromSmiles": bare, "ratio": ours / bare}])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="take only every Nth compound")
    parser.add_argument("--formats", nargs="*", default=["sdf", "mol", "smi", "inchi", "cml"])
    options = parser.parse_args()
    reading_speed()
    if options.formats:
        round_trips(options.every, options.formats)
