"""Files of beat and span annotations."""
