"""The grid on which the kernels are integrated: fixed to the molecule, and cut by its symmetry."""

import numpy as np
from pyscf import dft, gto, symm

from dsma.theory.orbitals import Array

# Radial and angular points by row of the periodic table; docs/performance.md has their error.
_COARSE = {2: (24, 86), 10: (35, 146), 18: (45, 194), 118: (60, 194)}


def response_grid(mol: gto.Mole, level: int | None, group: str) -> tuple[Array, Array]:
    """Points and weights that integrate any totally symmetric function of ``group``.

    ``level`` is one of PySCF's, or None for a coarse grid that is enough for linear response.
    Of the points that symmetry makes equivalent only one is kept, with the weight of all.
    """
    origin, axes = _frame(mol, group)
    positions = (mol.atom_coords() - origin) @ axes.T
    if group != "C1":  # so that points on a symmetry element are found there exactly
        positions[np.abs(positions) < 1e-3] = 0
    placed = mol.copy()
    placed._env[placed._atm[:, gto.PTR_COORD, None] + np.arange(3)] = positions

    grids = dft.Grids(placed)
    grids.verbose, grids.alignment = 0, 0
    if level is None:
        symbols = {mol.atom_symbol(atom) for atom in range(mol.natm)}
        grids.atom_grid = {
            symbol: _COARSE[min(last for last in _COARSE if gto.charge(symbol) <= last)]
            for symbol in symbols
        }
    else:
        grids.level = level
    grids.build(sort_grids=False)

    flips = np.array([np.diag(symm.param.D2H_OPS[op]) for op in symm.param.OPERATOR_TABLE[group]])
    octants = np.sign(grids.coords) @ (flips * [9, 3, 1]).T  # the identity comes first
    kept = (octants[:, 0] == octants.max(axis=1)) & (np.abs(grids.weights) > 1e-14)
    images = len(flips) / np.sum(octants == octants[:, :1], axis=1)
    return grids.coords[kept] @ axes + origin, (images * grids.weights)[kept]


def _frame(mol: gto.Mole, group: str) -> tuple[Array, Array]:
    """The origin and the axes, as rows, of the symmetry frame, or else of the principal frame."""
    if group != "C1":
        return mol._symm_orig, mol._symm_axes
    charges = mol.atom_charges()
    origin = charges @ mol.atom_coords() / charges.sum()
    offsets = mol.atom_coords() - origin
    return origin, np.linalg.eigh(offsets.T * charges @ offsets)[1].T
