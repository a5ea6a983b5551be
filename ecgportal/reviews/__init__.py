"""A clinician's corrections, conclusion and signature, laid over an automatic result."""
