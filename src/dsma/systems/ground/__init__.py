"""The ground state: its SCF, the guesses that speed it, and its orbitals' phases."""
