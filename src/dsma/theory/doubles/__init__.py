"""Double excitations: which there are, which matter, and their Hamiltonian."""
