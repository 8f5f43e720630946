"""Untargeted LC-MS metabolomics: raw files to a consensus feature table."""
