"""The files in which other programs leave their results."""
