"""Raw LC-MS files: find them, check them and read them. Importing this package loads no numerical library."""

from mzcensus.formats.raw.check import check_raw
from mzcensus.formats.raw.discover import find_raw_files, sample_name
from mzcensus.formats.raw.read import read_run
from mzcensus.formats.raw.summary import summarize

__all__ = ["check_raw", "find_raw_files", "read_run", "sample_name", "summarize"]
