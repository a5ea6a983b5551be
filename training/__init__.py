"""Seeded scripts that make the weights the library ships. Not needed at run time."""
