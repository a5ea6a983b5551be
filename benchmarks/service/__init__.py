"""The service as real processes on loopback: under load, and with its parts failing."""
