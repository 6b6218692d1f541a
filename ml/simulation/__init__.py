"""Simulated hearts, noise, devices, wrists, beds and shifts."""
