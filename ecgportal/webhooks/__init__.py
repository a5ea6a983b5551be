"""Signed calls to other systems when a study ends."""
