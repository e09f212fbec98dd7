"""The paper's 1D model."""
