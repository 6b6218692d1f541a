"""From beats to intervals, heart rate and HRV."""
