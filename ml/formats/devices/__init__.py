"""Formats of one maker's devices."""
