"""Accuracy and speed beside the peers, on public databases."""
