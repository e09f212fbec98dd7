"""Formats that hold a structure and belong to no one program."""
