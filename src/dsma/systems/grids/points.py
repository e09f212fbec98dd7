"""Integration grids, fixed to the molecule and cut by its symmetry, and functions on them."""

from collections.abc import Mapping

import numpy as np
from pyscf import dft, gto, symm
from scipy.spatial.distance import cdist

from dsma.theory.orbitals import Array

Sizes = Mapping[int, tuple[int, int]]  # radial and angular points, up to each atomic number

COARSE: Sizes = {2: (24, 86), 10: (35, 146), 18: (45, 194), 118: (60, 194)}  # for linear response
INTERACTION: Sizes = {18: (45, 194), 118: (60, 194)}


def molecular_grid(
    mol: gto.Mole, level: int | Sizes, group: str, *, reduced: bool = True
) -> tuple[Array, Array]:
    """Points and weights, at one of PySCF's levels or with these sizes.

    A ``reduced`` grid integrates only the totally symmetric functions of ``group``. Of the points
    that symmetry makes equivalent it keeps one, with the weight of all.
    """
    origin, axes = _frame(mol, group)
    positions = (mol.atom_coords() - origin) @ axes.T
    if group != "C1":  # so that points on a symmetry element are found there exactly
        positions[np.abs(positions) < 1e-3] = 0
    placed = mol.copy()
    placed._env[placed._atm[:, gto.PTR_COORD, None] + np.arange(3)] = positions

    grids = dft.Grids(placed)
    grids.verbose, grids.alignment = 0, 0
    if isinstance(level, Mapping):
        symbols = {mol.atom_symbol(atom) for atom in range(mol.natm)}
        grids.atom_grid = {
            symbol: level[min(last for last in level if gto.charge(symbol) <= last)]
            for symbol in symbols
        }
    else:
        grids.level = level
    grids.build(sort_grids=False)

    operations = symm.param.OPERATOR_TABLE[group if reduced else "C1"]
    flips = np.array([np.diag(symm.param.D2H_OPS[op]) for op in operations])
    octants = np.sign(grids.coords) @ (flips * [9, 3, 1]).T  # the identity comes first
    kept = (octants[:, 0] == octants.max(axis=1)) & (np.abs(grids.weights) > 1e-14)
    images = len(flips) / np.sum(octants == octants[:, :1], axis=1)
    return grids.coords[kept] @ axes + origin, (images * grids.weights)[kept]


def compact_blocks(points: Array, most: int) -> list[Array]:
    """The points' numbers, in blocks that each fill a small region."""
    blocks, pending = [], [np.arange(len(points))]
    while pending:
        members = pending.pop()
        if (count := -(-len(members) // most)) <= 1:
            blocks.append(members)
        else:
            widest = np.argmax(np.ptp(points[members], axis=0))
            ordered = members[np.argsort(points[members, widest], kind="stable")]
            pending += np.split(ordered, [len(members) * (count // 2) // count])
    return blocks


class BasisOnGrid:
    """Evaluates those basis functions that reach ``cutoff`` among some points."""

    def __init__(self, mol: gto.Mole, cutoff: float) -> None:
        self._mol, self._centres = mol, mol.atom_coords()
        self._shell_of = np.repeat(np.arange(mol.nbas), np.diff(mol.ao_loc_nr()))
        radii, self._reach = np.geomspace(0.05, 500, 600), np.empty(mol.nbas)
        for shell in range(mol.nbas):
            weights = np.abs(mol._libcint_ctr_coeff(shell)).max(axis=1)
            envelope = weights @ np.exp(-np.outer(mol.bas_exp(shell), radii**2))
            envelope *= radii ** mol.bas_angular(shell)
            self._reach[shell] = radii[envelope >= cutoff].max(initial=0)

    def at(self, points: Array, gradient: bool = False) -> tuple[Array, Array]:
        """The functions' numbers, and their values as (value and gradient, function, point)."""
        margins = self._reach - cdist(self._centres, points).min(axis=1)[self._mol._bas[:, 0]]
        near = margins >= min(margins.max(), 0)
        part = self._mol.copy(deep=False)
        part._bas = self._mol._bas[near]
        kind = "cart" if part.cart else "sph"
        values = part.eval_gto(f"GTOval_{kind}_deriv{int(gradient)}", points)
        return np.flatnonzero(near[self._shell_of]), values.reshape(-1, *values.shape[-2:]).mT


def _frame(mol: gto.Mole, group: str) -> tuple[Array, Array]:
    """The origin and the axes, as rows, of the symmetry frame, or else of the principal frame."""
    if group != "C1":
        return mol._symm_orig, mol._symm_axes
    charges = mol.atom_charges()
    origin = charges @ mol.atom_coords() / charges.sum()
    offsets = mol.atom_coords() - origin
    return origin, np.linalg.eigh(offsets.T * charges @ offsets)[1].T
