"""Within one file: centroid, clean, trace, detect."""
