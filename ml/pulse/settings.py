"""The choices in training a model of the rate."""

FORMS = {"spectrogram": "Spectrograms", "time": "Samples"}
SMOOTHING = {
    "track": "Track through the whole recording",
    "clip": "Clip to within 10 % of the last ten windows, as published",
    "none": "Take each window by itself",
}
PRETRAINING_STEPS, STEPS = 400, 1000
