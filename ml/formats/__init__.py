"""Readers that turn a file into a `Recording`, and writers of results."""
