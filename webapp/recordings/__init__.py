"""Uploads, the signal store and analyses."""
