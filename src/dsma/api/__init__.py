"""The Python classes that users call."""
