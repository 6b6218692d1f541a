"""A site's own model of the heart rate at the wrist."""
