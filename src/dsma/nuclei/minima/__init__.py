"""The lowest point of a state, or of the seam at which two states cross."""
