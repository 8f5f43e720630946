"""Which signals are real: blanks, replicates, dilution series, 13C credentialing and isotope tracing."""
