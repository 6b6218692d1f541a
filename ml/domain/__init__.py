"""The nouns that every other package shares, as plain data."""
