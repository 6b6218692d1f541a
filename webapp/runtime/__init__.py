"""Run the service: its processes, their supervision and the demo."""
