"""Label sets for any other signal: people mark spans, a classifier learns them, and offers more."""
