"""Clean fragment spectra: recognise the acquisition, find what each scan isolated, and unmix the fragments."""
