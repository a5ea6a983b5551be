"""The wave network that every method needs: beats, wave marks and signal quality."""
