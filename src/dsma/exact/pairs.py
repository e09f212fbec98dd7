"""Operators on a pair of electrons, in blocks by spin and irrep; and the two-electron problem."""

from typing import NamedTuple, Self

import numpy as np

from dsma.exact.hamiltonian import Hamiltonian

SINGLET, TRIPLET = 1, -1  # the sign of the spatial function when the two electrons swap


class Pairs(NamedTuple):
    """The normalised functions |pq⟩ ± |qp⟩, p ≤ q, of one spin and irrep."""

    spin: int
    p: np.ndarray
    q: np.ndarray

    @classmethod
    def of(cls, irreps: np.ndarray, spin: int, irrep: int) -> Self:
        allowed = irreps[:, None] ^ irreps == irrep
        return cls(spin, *np.nonzero(np.triu(allowed, k=int(spin == TRIPLET))))

    @property
    def size(self) -> int:
        return len(self.p)

    @property
    def norms(self) -> np.ndarray:
        return np.where(self.p == self.q, np.sqrt(0.5), 1.0)


def pair_operator(operator: np.ndarray, bra: Pairs, ket: Pairs) -> np.ndarray:
    """The matrix of o(1) + o(2)."""
    matrix = np.zeros((bra.size, ket.size))
    for moved, stays, sign in ((bra.p, bra.q, 1), (bra.q, bra.p, bra.spin)):
        for source, fixed, phase in ((ket.p, ket.q, 1), (ket.q, ket.p, ket.spin)):
            rows, columns = np.nonzero(stays[:, None] == fixed)
            elements = operator[moved[rows], source[columns]] * bra.norms[rows] * ket.norms[columns]
            matrix[rows, columns] += sign * phase * elements
    return matrix


def pair_hamiltonian(hamiltonian: Hamiltonian, pairs: Pairs) -> np.ndarray:
    """The matrix of 1/r₁₂ + [h(1) + h(2)]/(N − 1), whose sum over all pairs is the Hamiltonian."""
    orbitals = np.arange(len(hamiltonian.one))
    high, low = np.maximum.outer(orbitals, orbitals), np.minimum.outer(orbitals, orbitals)
    packed = high * (high + 1) // 2 + low
    with_p, with_q = packed[:, pairs.p], packed[:, pairs.q]
    matrix = hamiltonian.two[with_p[pairs.p], with_q[pairs.q]]
    matrix += pairs.spin * hamiltonian.two[with_q[pairs.p], with_p[pairs.q]]
    matrix *= np.outer(pairs.norms, pairs.norms)
    matrix += pair_operator(hamiltonian.one / (hamiltonian.electrons - 1), pairs, pairs)
    return matrix


class TwoElectrons:
    """The singlets of two electrons in one irrep, whose Hamiltonian is held whole."""

    def __init__(self, hamiltonian: Hamiltonian, irrep: int) -> None:
        self._pairs = Pairs.of(hamiltonian.irreps, SINGLET, irrep)
        self._matrix = pair_hamiltonian(hamiltonian, self._pairs)
        self.size = self._pairs.size
        self.diagonal = self._matrix.diagonal().copy()

    def multiply(self, vectors: np.ndarray) -> np.ndarray:
        return vectors @ self._matrix

    def lowest_block(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        return np.arange(self.size), self._matrix

    def one_electron(self, operator: np.ndarray, vectors: np.ndarray, target: Self) -> np.ndarray:
        return vectors @ pair_operator(operator, target._pairs, self._pairs).T
