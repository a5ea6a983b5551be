"""What a result shows: findings, what was not assessed, and a classification."""
