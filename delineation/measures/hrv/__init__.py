"""Heart-rate variability, from normal-to-normal intervals alone."""
