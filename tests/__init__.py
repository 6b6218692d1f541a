"""Tests mirror the source tree; `browser` drives the real service in Chromium."""
