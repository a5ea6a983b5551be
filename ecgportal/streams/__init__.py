"""Signals that arrive in chunks: stored, watched live, and at the end made into a study."""
