"""A compact classifier of short windows, for any signal that people have labelled."""
