"""Conversions from atomic units, which everything inside dsma uses. The values are PySCF's."""

EV_PER_HARTREE = 27.21138602
NM_HARTREE = 45.56335253  # wavelength in nm times energy in hartree
ANGSTROM_PER_BOHR = 0.52917721092
