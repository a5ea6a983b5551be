"""Train the network that labels beats and finds atrial fibrillation."""
