"""Exact references by full configuration interaction."""
