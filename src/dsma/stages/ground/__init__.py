"""What every study of a molecule starts from: geometry, SCF and FCI."""
