"""Across files: align, group, Warpgroup, integrate."""
