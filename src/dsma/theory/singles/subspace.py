"""A growing subspace of one irrep's singles, in which Ω is built from products alone.

The dressed equations hold matrix square roots, of A − B and of Ω, which no product gives. They are
taken inside the subspace. What a root would carry outside it (its *leak*) is estimated to first
order, with the outer block replaced by its diagonal, and joins the subspace until nothing is left.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from dsma.theory.orbitals import Array, Singles
from dsma.theory.singles.casida import Adiabatic, diagonalise, response_products
from dsma.theory.singles.response import Solution, solve_irrep
from dsma.theory.system import LocalSystem

if TYPE_CHECKING:
    from dsma.theory.dressing.matrices import Corner, Dressing

SHIFTS = (1.0, 0.1, 8.0, 0.4, 2.5)  # hartree; values of t, taken in turn


def estimated_energies(system: LocalSystem, singles: Singles) -> Array:
    """ν less the electron–hole attraction: nearly the diagonal of A − B, and below that of A."""
    energies = singles.energies
    for weight, factors in system.exchange:
        densities = np.einsum("ppk->pk", factors)
        energies = energies - weight * (densities @ densities.T)[singles.i, singles.a]
    return np.maximum(energies, 0.01)


@dataclass(frozen=True)
class _Root:
    """(A−B)^½ inside the subspace, and its leak, both acting on subspace coordinates."""

    inside: Array
    leak: Array
    resolvent: Array  # the same as ``leak``, for (A − B + t)⁻¹


class Subspace:
    def __init__(self, system: LocalSystem, singles: Singles) -> None:
        self.system, self.singles = system, singles
        self.diagonal = estimated_energies(system, singles)[:, None]
        self.basis = self.plus = self.minus = np.zeros((len(singles), 0))
        self._shifts = cycle(SHIFTS)
        self._corners: dict[Corner, Array] = {}

    def extend(self, vectors: Array, floor: float) -> int:
        """Add the new directions in which ``vectors`` exceed ``floor``; return how many."""
        directions, sizes, _ = np.linalg.svd(self.outside(vectors), full_matrices=False)
        new = np.linalg.qr(self.outside(directions[:, sizes > floor]))[0]
        if new.shape[1]:
            plus, minus = response_products(self.system, self.singles, new)
            self.basis = np.hstack([self.basis, new])
            self.plus, self.minus = np.hstack([self.plus, plus]), np.hstack([self.minus, minus])
        return new.shape[1]

    def outside(self, vectors: Array) -> Array:
        return vectors - self.basis @ (self.basis.T @ vectors)

    def solve(self, dressing: Dressing | None, count: int) -> Solution:
        """The lowest roots within the subspace."""
        basis = self.basis
        small = diagonalise(self.singles, basis.T @ self.plus, basis.T @ self.minus)
        columns = (basis @ block for block in (small.vectors, small.plus, small.minus))
        adiabatic = Adiabatic(self.singles, small.energies, *columns)
        corner = None
        if dressing is not None and dressing.corner is not None:
            corner = self._corner_image(dressing.corner) @ small.vectors
        return solve_irrep(adiabatic, dressing, count, corner)

    def corrections(self, solution: Solution, dressing: Dressing | None) -> Array:
        """Vectors that each root still lacks, of shape (kind, single, root)."""
        (adiabatic, roots), d, root = solution, self.diagonal, self._root()
        modes = self.basis.T @ adiabatic.vectors
        stretched = root.inside @ modes
        pushed = self.basis.T @ self.plus @ stretched
        leaks = root.leak @ modes, root.leak @ pushed
        omega_leak = np.sqrt(d) * (d * leaks[0] + self.outside(self.plus) @ stretched) + leaks[1]

        g, omega = roots.singles, roots.energies
        gaps = np.maximum(np.abs(d - omega), 0.02)
        source = np.zeros((len(d), len(omega)))
        if dressing is not None:
            v = dressing.couplings[self.singles.flat]
            source = v @ roots.doubles
        if dressing is None or dressing.corner is None:
            step = self.outside(omega_leak / (d + adiabatic.energies) @ g + source) / gaps
        else:
            source = dressing.corner.product(self.singles, source) + v @ (
                v.T @ (adiabatic.vectors @ g) + dressing.doubles @ roots.doubles
            )
            step = self.outside(omega_leak @ g + source) / (gaps * (d + omega))
        return np.array([step, self._leak(root, modes @ g), self._leak(root, pushed @ g)])

    def quadratic_form(self, vectors: Array) -> tuple[Array, Array]:
        """vᵀ Ω v for columns v inside the subspace, and the leak of (A−B)^½ v."""
        root, coordinates = self._root(), self.basis.T @ vectors
        stretched = root.inside @ coordinates
        values = np.sum(stretched * (self.basis.T @ self.plus @ stretched), axis=0)
        return values, self._leak(root, coordinates)

    def _root(self) -> _Root:
        stiffness, modes = np.linalg.eigh(self.basis.T @ self.minus)
        roots = np.sqrt(np.abs(stiffness))
        residuals, shift = self.outside(self.minus) @ modes, next(self._shifts)
        leak = residuals / (np.sqrt(self.diagonal) + roots)
        resolvent = residuals / ((self.diagonal + shift) * (stiffness + shift))
        return _Root(modes * roots @ modes.T, leak @ modes.T, resolvent @ modes.T)

    def _leak(self, root: _Root, coordinates: Array) -> Array:
        """Search directions as long as the leak of (A−B)^½ on these vectors.

        The leak itself can fall inside the subspace before it vanishes. A square root is an
        integral of resolvents over t, and their corrections cannot, so one of them takes over.
        """
        leak, other = root.leak @ coordinates, root.resolvent @ coordinates
        sizes = np.linalg.norm(leak, axis=0)
        stalled = np.linalg.norm(self.outside(leak), axis=0) < 0.3 * sizes
        return np.where(stalled, other * sizes / (np.linalg.norm(other, axis=0) + 1e-100), leak)

    def _corner_image(self, corner: Corner) -> Array:
        known = self._corners.get(corner, self.basis[:, :0])
        if known.shape[1] < self.basis.shape[1]:
            new = corner.product(self.singles, self.basis[:, known.shape[1] :])
            known = self._corners[corner] = np.hstack([known, new])
        return known
