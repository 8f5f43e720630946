"""Spectra in MSP, MGF and MassBank files, which serve both as libraries and as queries."""

from mzcensus.formats.spectra.read import read_queries, read_spectra
from mzcensus.formats.spectra.write import write_msp

__all__ = ["read_queries", "read_spectra", "write_msp"]
