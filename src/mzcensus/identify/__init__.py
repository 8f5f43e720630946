"""Naming analytes: formulae, spectral libraries, in-silico fragments, and the ranking of their evidence."""
