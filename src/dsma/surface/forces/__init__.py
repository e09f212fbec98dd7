"""From a point's states back to its nuclei, through ``theory.derivatives`` and the integrals."""
