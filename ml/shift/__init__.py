"""A work shift as a whole: its recordings on one timeline, its load, the verdict and what would help."""
