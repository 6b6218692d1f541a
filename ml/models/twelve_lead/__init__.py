"""The model that screens a resting 12-lead ECG."""
