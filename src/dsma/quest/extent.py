"""Rydberg character: how much of the excited electrons lies outside the molecule."""

import numpy as np
from pyscf import dft, gto

from dsma.theory.doubles.configurations import Doubles
from dsma.theory.orbitals import Array
from dsma.theory.properties.one_body import double_double_density

SURFACE = 1e-3  # bohr⁻³; the ground state's density on the customary molecular surface


def outside_operator(mol: gto.Mole, coefficients: Array) -> Array:
    """The overlap of the virtual orbitals over the space beyond the (slightly blurred) surface."""
    grid = dft.Grids(mol)
    grid.level = 1
    grid.build()
    nocc = mol.nelectron // 2
    # The grid is good where the density is, so the inside is what it integrates.
    outside = np.eye(coefficients.shape[1] - nocc)
    for values, _, weights, _ in dft.numint.NumInt().block_loop(mol, grid, max_memory=200):
        occupied, virtual = np.hsplit(values @ coefficients, [nocc])
        squared = (2 * np.sum(occupied**2, axis=1)) ** 2
        outside -= virtual.T * (weights * squared / (squared + SURFACE**2)) @ virtual
    return outside


def outside_share(operator: Array, singles: Array, doubles: Doubles, coefficients: Array) -> float:
    """For one state, given by its (occupied, virtual) amplitudes and its doubles' coefficients."""
    density, nocc = singles.T @ singles, len(singles)
    if len(doubles):
        density += double_double_density(doubles, coefficients, coefficients)[nocc:, nocc:]
    return float(np.sum(density * operator) / np.trace(density))
