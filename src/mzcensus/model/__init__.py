"""The data that steps exchange: frozen dataclasses whose fields are columns of arrays."""
