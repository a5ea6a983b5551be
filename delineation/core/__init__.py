"""The types, tables and array arithmetic that every other part of the library speaks in."""
