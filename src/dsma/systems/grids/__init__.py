"""Integration grids, and the functional's derivatives on them."""
