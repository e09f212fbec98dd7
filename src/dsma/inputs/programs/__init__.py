"""The inputs of other programs."""
