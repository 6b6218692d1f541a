"""Train the shipped front end from scratch, on the public data."""
