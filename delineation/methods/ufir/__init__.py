"""The `ufir` method."""
