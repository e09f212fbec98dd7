"""Text as people write it: encodings and geometry files."""
