"""The methods of xcms and MassCascade, and targeted extraction, on the types that the default steps exchange."""
