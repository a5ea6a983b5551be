"""One small function for each finding code. Its docstring is its row in the manual."""
