"""Online databases. Nothing here is imported, let alone called, unless the user asks for a look-up."""
