"""Model versions, training runs and promotion."""
