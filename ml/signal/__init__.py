"""Array-in, array-out signal processing and simulators."""
