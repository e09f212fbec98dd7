"""Point groups, and the rotations of atoms and linear molecules."""
