"""Per task: targets, loss, decoding and metrics."""
