"""Live ingestion. A finished stream becomes a study."""
