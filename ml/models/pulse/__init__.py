"""Heart rate from the pulse wave (PPG) at the wrist."""
