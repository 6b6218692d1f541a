"""The `shiftbeat` command, with one module for each of its commands."""
