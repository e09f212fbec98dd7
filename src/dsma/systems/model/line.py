"""The 1D model's space: v = x²/2 + γ|x| and a soft-Coulomb interaction, on finite elements.

Each element carries Gauss–Lobatto polynomials, and one element ends at x = 0. The kink of |x| then
lies on a joint, and the error falls exponentially with the polynomials' order.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial import legendre

from dsma.theory.orbitals import Array, leading_signs

PARITIES = ("Ag", "Au")
WALL = 30.0  # hartree; the box ends where the potential reaches this


@dataclass(frozen=True)
class Line:
    """A function is held as its values at ``points`` times the square roots of ``weights``."""

    points: Array
    weights: Array
    kinetic: Array
    external: Array

    @classmethod
    def build(cls, gamma: float, elements: int = 6, order: int = 8) -> Self:
        """``elements`` on each side of the origin."""
        width = (np.sqrt(gamma**2 + 2 * WALL) - gamma) / elements
        polynomial = legendre.Legendre.basis(order)
        nodes = np.concatenate([[-1], np.sort(polynomial.deriv().roots().real), [1]])
        values = polynomial(nodes)
        local_weights = width / (order * (order + 1) * values**2)
        slopes = values[:, None] / values / (nodes[:, None] - nodes + np.eye(order + 1))
        slopes -= np.diag(slopes.sum(axis=1))
        local_kinetic = 2 / width**2 * slopes.T * local_weights @ slopes

        size = 2 * elements * order + 1
        points, weights, kinetic = np.zeros(size), np.zeros(size), np.zeros((size, size))
        for element in range(2 * elements):
            span = slice(element * order, (element + 1) * order + 1)
            points[span] = width * (element - elements + (nodes + 1) / 2)
            weights[span] += local_weights
            kinetic[span, span] += local_kinetic
        points, weights = points[1:-1], weights[1:-1]
        kinetic = kinetic[1:-1, 1:-1] / np.sqrt(np.outer(weights, weights))
        return cls(points, weights, kinetic, points**2 / 2 + gamma * np.abs(points))

    @property
    def interaction(self) -> Array:
        return 1 / np.sqrt((self.points[:, None] - self.points) ** 2 + 1)

    def eigenstates(self, potential: Array) -> tuple[Array, Array, Array]:
        """Energies, orbitals as columns, and parities (0 even, 1 odd) in an even potential."""
        size = len(self.points)
        hamiltonian, unit = self.kinetic + np.diag(potential), np.eye(size)
        found = []
        for parity, count in enumerate((size // 2 + 1, size // 2)):
            basis = (unit + (-1) ** parity * unit[::-1])[:, :count]
            basis /= np.linalg.norm(basis, axis=0)
            values, vectors = np.linalg.eigh(basis.T @ hamiltonian @ basis)
            found.append((values, basis @ vectors, np.full(count, parity)))
        energies, orbitals, parities = (np.hstack(part) for part in zip(*found, strict=True))
        order = np.argsort(energies.round(9), kind="stable")
        return energies[order], (orbitals * leading_signs(orbitals))[:, order], parities[order]
