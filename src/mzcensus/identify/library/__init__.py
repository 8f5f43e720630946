"""Searching spectral libraries: similarities, the index, decoys and the hits."""
