"""What kind of beat each one is, and what rhythm they make together."""
