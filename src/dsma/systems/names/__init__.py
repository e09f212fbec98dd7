"""What the names of bases, functionals and solvents stand for."""
