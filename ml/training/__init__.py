"""Augmentation, the training loop and the recipe of the shipped network."""
