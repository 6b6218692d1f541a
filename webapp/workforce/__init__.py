"""Subjects and their sessions."""
