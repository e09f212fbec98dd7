"""Where orbitals and integrals come from: the 1D model, and molecules through PySCF."""
