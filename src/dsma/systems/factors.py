"""Factors L of the two-electron integrals in the orbital basis, (pq|rs) = L[p, q] · L[r, s]."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from pyscf import ao2mo, df, gto, lib
from scipy.linalg import lapack

from dsma.theory.orbitals import Array

EXACT_THRESHOLD = 1e-10  # hartree; no integral is wrong by more
_BLOCK = 128


def exact_factors(mol: gto.Mole, coefficients: Array, omega: float = 0.0) -> Array:
    """By a pivoted Cholesky decomposition of all the integrals."""
    mol = _attenuated(mol, omega)
    integrals = ao2mo.restore(4, mol.intor("int2e", aosym="s8"), mol.nao)
    lower, pivots, rank, _ = lapack.dpstrf(integrals.T, EXACT_THRESHOLD, lower=1, overwrite_a=1)
    packed = np.triu(lower.T[:rank])[:, np.argsort(pivots)]
    del integrals, lower
    blocks = (packed[start : start + _BLOCK] for start in range(0, rank, _BLOCK))
    return _transform(blocks, rank, coefficients)


def fitted_factors(mol: gto.Mole, coefficients: Array, auxbasis: Any, omega: float = 0.0) -> Array:
    """By density fitting in the Coulomb metric, as PySCF fits."""
    fitting = df.DF(_attenuated(mol, omega), auxbasis)
    fitting.verbose = 0
    return stored_factors(fitting.build(), coefficients)


def stored_factors(fitting: df.DF, coefficients: Array) -> Array:
    """From a density-fitting object that is already built."""
    return _transform(fitting.loop(_BLOCK), fitting.get_naoaux(), coefficients)


def _attenuated(mol: gto.Mole, omega: float) -> gto.Mole:
    """A copy whose electrons repel by erf(ωr)/r if ω > 0, and by erfc(|ω|r)/r if ω < 0."""
    mol = mol.copy()
    mol.omega, mol.verbose = omega, 0
    return mol


def _transform(blocks: Iterable[Array], rank: int, coefficients: Array) -> Array:
    nao, size = coefficients.shape
    square = lib.square_mat_in_trilu_indices(nao)
    factors, start = np.empty((size, size, rank)), 0
    for block in blocks:
        atomic = np.ascontiguousarray(block.T)[square]
        half = (coefficients.T @ atomic.reshape(nao, -1)).reshape(size, nao, -1)
        np.matmul(coefficients.T, half, out=factors[:, :, start : start + len(block)])
        start += len(block)
    return factors
