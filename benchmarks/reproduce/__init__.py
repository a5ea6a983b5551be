"""Repeat the main experiment of each published method on public data."""
