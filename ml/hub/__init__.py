"""Model bundles and the shipped weights."""
