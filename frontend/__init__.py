"""Templates, CSS and ES modules, served as they are."""
