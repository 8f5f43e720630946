"""The main plots as matplotlib figures. `mzcensus.plots` is their public home."""
