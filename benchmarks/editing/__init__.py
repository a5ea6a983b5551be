"""The actions that a reader needs to correct the PVCs of a record, counted in a browser."""
