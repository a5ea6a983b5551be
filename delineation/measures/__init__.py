"""What is computed from the signal and its wave marks."""
