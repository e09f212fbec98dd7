"""Better orbitals for each SCF cycle, from a model that foresees how the charge will move.

Orbitals of a Fock matrix overshoot, since they do not feel the density that they make. Here they
are first made self-consistent under a cheap model of that change: Löwdin's orthogonal functions do
not overlap, and repel each other as Gaussian clouds. The change vanishes as the SCF converges, so
the model enters no result.
"""

from typing import Any

import numpy as np
from pyscf import dft, gto, lib, scf
from scipy.spatial.distance import cdist
from scipy.special import erf

from dsma.systems.budget import exchange_terms
from dsma.systems.ground.overlap import overlap_root
from dsma.theory.orbitals import Array

INNER_CYCLES = 6
DAMPING = 0.3
GUIDED_CYCLES = 20  # where the model has not helped by then, DIIS goes on alone


class GuidedDIIS(scf.diis.CDIIS):
    """Extrapolates the density with the Fock matrix, and relaxes the two together."""

    def __init__(self, mf: scf.hf.RHF) -> None:
        super().__init__(mf)
        self.incore = True
        overlap = mf.get_ovlp()
        self._orthonormal = np.asarray(mf.check_linear_dependency(overlap))
        self._root = overlap_root(overlap)
        self._axes = self._root @ self._orthonormal
        terms = exchange_terms(mf.xc, mf._numint) if isinstance(mf, dft.KohnShamDFT) else [(1, 0)]
        self._coulomb = cloud_repulsions(mf.mol)
        self._exchange = sum(weight * cloud_repulsions(mf.mol, omega) for weight, omega in terms)
        self._occupied, self._cycles = mf.mol.nelectron // 2, 0

    def update(self, overlap: Array, density: Array, fock: Array, *_: Any, **__: Any) -> Array:
        self._cycles += 1
        if self._cycles > 1:  # the atoms' density belongs to no orbitals, and has no gradient
            product = self._orthonormal.T @ fock @ density @ overlap @ self._orthonormal
            pair, error = np.array([fock, density]), (product - product.T).ravel()
            fock, density = lib.diis.DIIS.update(self, pair, error)
        return fock + self._change(fock, density) if self._cycles <= GUIDED_CYCLES else fock

    def _change(self, fock: Array, density: Array) -> Array:
        """What the Fock matrix gains when the density gives way to that of its own orbitals."""
        axes, start = self._axes, self._root @ density @ self._root
        fock = self._orthonormal.T @ fock @ self._orthonormal
        field, mixer, size = np.zeros_like(start), lib.diis.DIIS(incore=True), 0.0
        for _ in range(INNER_CYCLES):
            occupied = axes @ np.linalg.eigh(fock + axes.T @ field @ axes)[1][:, : self._occupied]
            moved = 2 * occupied @ occupied.T - start
            error = np.diag(self._coulomb @ moved.diagonal()) - self._exchange * moved / 2 - field
            size = size or float(np.linalg.norm(error)) or 1.0  # PySCF's DIIS drops small errors
            field = mixer.update(field + DAMPING * error, error / size)
        return self._root @ field @ self._root


def cloud_repulsions(mol: gto.Mole, omega: float = 0.0) -> Array:
    """(μμ|νν) of spherical clouds as large as each shell, and so the same in any orientation.

    A positive ω gives the long range, and a negative one the short range.
    """
    starts = mol.ao_loc_nr()
    shells = np.repeat(np.arange(mol.nbas), np.diff(starts))
    centres = np.array([mol.bas_coord(shell) for shell in shells])
    norms = mol.intor_symmetric("int1e_ovlp").diagonal()
    with mol.with_common_origin((0, 0, 0)):
        squares = mol.intor_symmetric("int1e_r2").diagonal() / norms - (centres**2).sum(axis=1)
    distances, spread = cdist(centres, centres) + 1e-9, 2 / 3 * np.add.outer(squares, squares)

    def repulsions(blur: float) -> Array:
        return erf(distances / np.sqrt(spread + blur)) / distances

    if not omega:
        return repulsions(0)
    return repulsions(omega**-2) if omega > 0 else repulsions(0) - repulsions(omega**-2)
