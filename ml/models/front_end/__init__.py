"""The ECG front end: it finds beats, maps noise and denoises."""
