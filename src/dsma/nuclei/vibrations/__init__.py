"""Harmonic vibrations of any state, and the shapes that they give to bands."""
