"""The stages in which the nuclei move: minima, vibrations, bands and trajectories."""
