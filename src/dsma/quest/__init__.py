"""The benchmark against the QUEST database of excitation energies."""
