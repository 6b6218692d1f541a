"""RR series, heart rate, HRV and cardiovascular load."""
