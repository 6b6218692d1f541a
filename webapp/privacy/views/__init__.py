"""The pages of the privacy app."""
