"""A quicker SCF, for spectra: PySCF's cycles on a coarse grid, corrected once by the fine one.

The two grids' potentials differ by little, and that difference hardly changes once the density is
roughly right. So it is computed once, and the cycles converge to the fine grid's solution.
"""

from copy import copy
from typing import Any

import numpy as np
from pyscf import dft, gto, scf

from dsma.systems.grid import COARSE, molecular_grid
from dsma.theory.orbitals import Array

GRADIENT_TOLERANCE = 1e-4
ROUGHLY_RIGHT = 2e-2  # the gradient at which the fine grid is asked
_BLOCK_MB = 60  # for PySCF's grid points at a time


class _TwoGrids(dft.numint.NumInt):
    def __init__(self, mol: gto.Mole) -> None:
        self.coarse = dft.Grids(mol)
        points, weights = molecular_grid(mol, COARSE, mol.groupname)
        order = dft.gen_grid.arg_group_grids(mol, points)
        self.coarse.coords, self.coarse.weights = points[order], weights[order]
        self.coarse.non0tab = self.coarse.screen_index = self.coarse.make_mask(mol, points[order])
        self.due = False
        self.correction: tuple[float, Array] | None = None

    def nr_rks(self, mol: gto.Mole, grids: dft.Grids, xc: str, dm: Array, **_: Any) -> tuple:
        electrons, energy, potential = super().nr_rks(
            mol, self.coarse, xc, dm, max_memory=_BLOCK_MB
        )
        if mol.groupname != "C1":  # the coarse grid covers only a part of the molecule
            potential = sum(b @ (b.T @ potential @ b) @ b.T for b in mol.symm_orb)
        if self.due and self.correction is None:
            _, fine_energy, fine = super().nr_rks(mol, grids, xc, dm, max_memory=_BLOCK_MB)
            self.correction = fine_energy - energy - np.vdot(fine - potential, dm), fine - potential
        if self.correction is None:
            return electrons, energy, potential
        offset, shift = self.correction
        return electrons, energy + offset + np.vdot(shift, dm), potential + shift


def converge_coarsely(mf: scf.hf.RHF) -> None:
    """Run ``mf``, which is then left as an ordinary run would leave it."""
    quick = copy(mf)
    # Meta-GGAs oscillate too much for the coarse grid.
    two_grids = isinstance(mf, dft.KohnShamDFT) and mf._numint._xc_type(mf.xc) in ("LDA", "GGA")
    if two_grids:
        quick._numint, quick.small_rho_cutoff = _TwoGrids(mf.mol), 0

    def is_converged(cycle: dict[str, Any]) -> bool:
        if two_grids and quick._numint.correction is None:
            quick._numint.due = cycle["norm_gorb"] < ROUGHLY_RIGHT
            return False
        return bool(cycle["norm_gorb"] < GRADIENT_TOLERANCE)

    quick.check_convergence = is_converged
    quick.kernel()
    for name in ("converged", "e_tot", "mo_energy", "mo_coeff", "mo_occ", "cycles"):
        setattr(mf, name, getattr(quick, name))
