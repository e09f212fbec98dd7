"""What follows from the states: densities, dipoles, and their paths along a scan."""
