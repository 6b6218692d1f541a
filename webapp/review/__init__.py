"""Corrections, reviewed spans, the queue, and working together on a recording."""
