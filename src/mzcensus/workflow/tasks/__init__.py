"""Work that joins files and science without being a run: comparing results, searching libraries, naming spectra."""
