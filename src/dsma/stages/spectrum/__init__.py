"""The stages of a whole spectrum."""
