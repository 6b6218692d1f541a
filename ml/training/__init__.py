"""The one training loop, the engine that runs a recipe, and the comparison of two models."""
