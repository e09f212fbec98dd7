"""The stages of the paper's one-dimensional model."""
