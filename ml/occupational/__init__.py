"""A work shift as a whole: its timeline, its load, the verdict and what would help."""
