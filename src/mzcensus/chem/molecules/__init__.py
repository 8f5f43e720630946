"""Molecular structures: a thin layer on RDKit. Only `builtin` and `formulas` work without importing it."""
