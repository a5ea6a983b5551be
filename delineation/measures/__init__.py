"""What is computed from the signal and its wave marks: arrays in, values out."""
