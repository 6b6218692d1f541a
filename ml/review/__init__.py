"""People's corrections, and the aids that lead them to the errors."""
