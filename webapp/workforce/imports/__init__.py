"""Read the roster and the diary from tables that people keep by hand."""
